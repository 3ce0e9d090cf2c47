import logging
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = [
    "support.browser",
    "support.campaign_files",
    "support.designs",
    "support.hosts",
    "support.no_locks",
    "support.own_code",
    "support.processes",
    "support.ray_cluster",
    "support.reports",
    "support.small_study",
]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Files that start processes go first, so that no core idles while the last of them waits."""
    waiting = {item.path for item in items if {"spawn", "cluster", "site"} & set(item.fixturenames)}
    items.sort(key=lambda item: item.path not in waiting)


class Answer(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)


@pytest.fixture
def project():
    return Path(__file__).parent.parent


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file in an empty working directory."""
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).lstrip("\n").encode())
        return path

    return write


@pytest.fixture
def cli(write, monkeypatch, capsys):
    """The command line, in this process."""
    from orchestrator.cli import main

    log = logging.getLogger("manyfront")
    for name in ("handlers", "propagate", "level"):
        monkeypatch.setattr(log, name, getattr(log, name))

    def cli(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["manyfront", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as end:
            main()
        answer = Answer(end.value.code or 0, *capsys.readouterr())
        assert answer.status == status, answer.err
        return answer

    return cli


@pytest.fixture
def run(cli):
    """`manyfront run`, without Ray or MLflow."""
    return lambda *arguments, **expected: cli("run", *arguments, "--serial", "--no-tracking", **expected)


@pytest.fixture
def spawn(write, tmp_path):
    """The command line in a process of its own, with checkpoints every `slice` seconds.

    It takes no work for short, so that Ray and MLflow run as they do in a long campaign.
    """
    children = []

    def spawn(*arguments, slice=60, grace=30, **options):
        code = "import orchestrator.cli as cli, orchestrator.tasks.checkpoints as jobs; "
        code += f"import orchestrator.scheduling.pool as pool; pool.GRACE = {grace}; "
        code += "import orchestrator.placement as placement; placement.SHORT_SECONDS = 0; "
        code += f"jobs.SLICE_SECONDS = {slice}; cli.main()"
        log = tmp_path / f"log-{len(children)}.txt"
        with log.open("w") as file:
            command = [sys.executable, "-P", "-c", code, *map(str, arguments)]
            children.append(child := subprocess.Popen(command, stdout=file, stderr=file, **options))
        child.said = lambda: log.read_text("utf-8", "replace")
        return child

    yield spawn
    for child in children:
        child.terminate()
        child.wait(60)


@pytest.fixture
def until():
    def until(condition, seconds=240):
        end = time.monotonic() + seconds
        while not (value := condition()):
            assert time.monotonic() < end, "waited in vain"
            time.sleep(0.05)
        return value

    return until


@pytest.fixture
def bits():
    """Everything about a folder's cells that must not depend on how they were run."""
    from orchestrator import open_results

    def bits(folder):
        results = open_results(folder)
        cells = {}
        for row in results.summary.query("status == 'done'").to_dict("records"):
            cell = row["cell_id"]
            history = results.history([cell]).drop(columns="cpu_seconds")
            arrays = [part.tobytes() for part in results.solutions(cell)]
            scores = [repr(row[name]) for name in results.indicators]
            cells[cell] = (
                *arrays,
                row["evaluations"],
                scores,
                history.to_csv(),
                results.migrations([cell]).to_csv(),
            )
        return cells

    return bits

import runpy
from pathlib import Path

import pytest

from orchestrator.baselines import shipped

STUDY = """
name: study
algorithms: [nsga2, random]
problems: [zdt1, mw5]
population: 10
evaluations: 200
seeds: 3
indicators: [igd, hv]
history: 4
"""


@pytest.fixture(scope="session")
def script():
    return runpy.run_path(str(Path(__file__).parents[3] / "benchmarks/baselines.py"))


@pytest.fixture(scope="session")
def made(script, tmp_path_factory):
    """A folder with the pieces of a small study in `pieces`, and its real runs in `work/study.yaml`."""
    home = tmp_path_factory.mktemp("baselines")
    (home / "study.yaml").write_text(STUDY)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        script["make"]("study.yaml", [], Path("work"), Path("pieces"), "serial")
    return home


@pytest.fixture
def real(made, write, monkeypatch):
    """Ships the small study's pieces in place of the real ones, and gives the folder of its real runs."""
    monkeypatch.setattr(shipped, "PIECES", made / "pieces")
    write("study.yaml", STUDY)
    return made / "work/study.yaml"

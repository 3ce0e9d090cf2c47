"""Real Ray on this machine: the same bits however a campaign is placed, interrupted or harmed."""

import ipaddress
import os
import signal
from pathlib import Path

import numpy as np

from algorithms import get_algorithm
from orchestrator import minimize, open_results
from problems import get_problem

RUN = "run", "study.yaml", "--no-tracking", "--out"

# Stops and records any Python connection beyond loopback, in every process of a run.
GUARD = """
import os, sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo"):
        address = arguments if event == "socket.getaddrinfo" else arguments[1]
        if isinstance(address, tuple) and address[0] not in ("127.0.0.1", "::1", "localhost", None):
            print(event, address, file=open(os.environ["CONTACTS"], "a"))
            raise OSError("beyond loopback")

sys.addaudithook(watch)
"""


def test_one_and_two_workers_at_once_among_files_that_shadow_ours(study, spawn, write, bits, tmp_path):
    expected = study()
    Path("slow").unlink()
    for name in ("problems", "algorithms", "experiments", "orchestrator"):
        write(f"{name}.py", "raise SystemExit('shadowed')")
    (deep := tmp_path / ("t" * 100)).mkdir()
    one_core = {"preexec_fn": lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])}
    one = spawn(*RUN, "one", env=os.environ | {"TMPDIR": str(deep)}, **one_core)
    two = spawn(*RUN, "two", "--workers", 2, slice=0.002)
    assert (one.wait(), two.wait()) == (0, 0), one.said() + two.said()
    assert "on 1 worker" in one.said()
    assert bits("one") == bits("two") == expected


def test_interrupted_by_every_signal_and_resumed(study, spawn, until, done, family, bits, run):
    expected = study()
    for number, placement in ((signal.SIGKILL, ()), (signal.SIGTERM, ()), (signal.SIGINT, ("--serial",))):
        before, child = done(), spawn(*RUN, "out", *placement, slice=0.1)
        kin = family(child.pid)
        until(
            lambda: (
                done() > before
                and kin.living() is not None
                and list(Path("out").glob("checkpoints/*.pickle"))
            )
        )
        child.send_signal(number)
        assert child.wait() == (-9 if number == signal.SIGKILL else 130), child.said()
        assert "Traceback" not in child.said()
        if number != signal.SIGKILL:
            until(lambda: not kin.living(), 20)
    assert "resuming from its checkpoint" in child.said()
    run("study.yaml", "--out", "out")
    assert bits("out") == expected
    assert not list(Path("out").glob("checkpoints/*"))


def test_crashes_and_hangs_are_retried_and_then_recorded(write, spawn, run):
    write(
        "bad.py",
        """
        import os, pathlib, signal, time

        def crash(x):
            return os._exit(1)

        def first_time(name):
            mark = pathlib.Path(__file__).with_name(name)
            return not mark.exists() and not mark.touch()

        def hang(x):
            if len(x) == 10 and first_time("deaf"):  # as in a library's own C code
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
            return time.sleep(1000 * (len(x) == 10)) or x

        def once(x):
            return os._exit(1) if len(x) == 10 and first_time("died") else x
    """,
    )
    entries = [
        f"{{name: 'bad.py:{name}', lower: [0, 0], upper: 1, objectives: 2}}"
        for name in ("crash", "hang", "once")
    ]
    write(
        "study.yaml",
        f"algorithms: random\nproblems: [{', '.join(entries)}]\nN: 10\nevaluations: 20\ntimeout: 3\n",
    )
    write("warm.yaml", "algorithms: random\nproblems: zdt1\npopulation: 10\nevaluations: 20\n")
    run("warm.yaml")
    child = spawn(*RUN, "out", "--workers", 2, grace=10)
    assert child.wait() == 1, child.said()
    errors = open_results("out").summary["error"].fillna("").to_list()
    assert errors == ["its worker died (4 tries)", "it ran past its timeout (4 tries)", ""]


def test_a_default_run_stays_on_loopback(write, spawn, family, tmp_path):
    write("guard/sitecustomize.py", GUARD)
    write("study.yaml", "algorithms: nsga2\nproblems: zdt1\nseeds: 4\n")
    # MLflow would switch its telemetry off by itself under pytest or CI, and so hide a fault.
    plain = {
        name: os.environ[name]
        for name in ("PATH", "HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")
        if name in os.environ
    }
    child = spawn(
        "run",
        "study.yaml",
        env=plain | {"PYTHONPATH": str(tmp_path / "guard"), "CONTACTS": str(tmp_path / "contacts")},
    )
    kin, addresses = family(child.pid), set()
    while child.poll() is None:
        for member in (kin.root, *kin.living()):
            addresses |= {
                end
                for link in kin.ask(member.net_connections) or ()
                for end in (link.laddr, link.raddr)
                if end
            }
        kin.ask(lambda: kin.root.cpu_percent(0.2))
    assert child.returncode == 0, child.said()
    assert len(addresses) > 5
    hosts = {ipaddress.ip_address(address.ip) for address in addresses}
    assert all((getattr(host, "ipv4_mapped", None) or host).is_loopback for host in hosts), hosts
    assert not Path("contacts").exists(), Path("contacts").read_text()
    assert Path("results/study/mlflow.db").exists()


def test_islands_on_ray_from_python():
    problem, algorithm = get_problem("zdt1"), get_algorithm("nsga2", population=20)
    options = {"evaluations": 2000, "islands": {"count": 5, "interval": 100}}
    here, there = minimize(problem, algorithm, **options), minimize(problem, algorithm, workers=2, **options)
    assert np.array_equal(here.x, there.x)
    assert here.migrations == there.migrations

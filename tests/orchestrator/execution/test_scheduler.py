from orchestrator import open_results
from support.small_study import RUN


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

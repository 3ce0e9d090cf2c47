import re
from pathlib import Path

SOLVERS = """
    import os, time

    def slow(a):
        time.sleep(0.05)
        return [a, 1 - a]

    def crash(a):
        os._exit(1)
"""


def test_a_dry_run_extrapolates_a_slow_solver_and_outlives_a_crash(write, cli):
    write("s.py", SOLVERS)
    problems = ", ".join(
        f"{{name: 's.py:{name}', variables: {{a: [0, 1]}}, objectives: 2}}" for name in ("slow", "crash")
    )
    write("s.yaml", f"{{algorithms: random, problems: [{problems}], evaluations: 72000, seeds: 10}}")
    said = cli("run", "s.yaml", "--dry-run", "--workers", 5).out
    work, wall = (int(hours) for hours in re.findall(r"(\d+):\d\d:\d\d", said))
    assert 10 <= work < 24  # the solver alone sleeps for ten hours
    assert wall == work // 5
    assert "Left out: 10 cells" in said
    assert not Path("results").exists()


def test_the_size_is_near_what_is_written(write, cli, run):
    write(
        "s.yaml", "{algorithms: nsga2, problems: dtlz2, M: [3, 8], evaluations: 3000, seeds: 9, history: 3}"
    )
    estimate = float(re.search(r"([\d.]+) MB", cli("run", "s.yaml", "--dry-run").out)[1])
    run("s.yaml")
    assert 0.5 < sum(path.stat().st_size for path in Path("results").rglob("*")) / 1e6 / estimate < 2

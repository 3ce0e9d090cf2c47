from pathlib import Path

import pytest

from experiments.config.indicator_entries import TAKEN
from orchestrator import open_results, run_campaign

CODE = """
    from pathlib import Path

    WEIGHT = float(Path(__file__).with_name("weight.txt").read_text())

    def total(points, power=1):
        points **= power  # its own copy
        return WEIGHT * points.sum()

    def lean(x, f):
        return x[:, 0].mean() - f[:, 1].mean()

    def reach(f, front):
        return len(front)

    def wrong(f):
        return f

    def unclear(a, b):
        return 0

    def model(x):
        return x
"""
STUDY = """{name: s, algorithms: [nsga2, random], problems: zdt1, N: 8, evaluations: 80, seeds: 2, history: 2,
    indicators: [%s]}"""


@pytest.fixture
def study(write):
    write("mine.py", CODE), write("weight.txt", "2")
    return lambda indicators: write("s.yaml", STUDY % indicators)


def test_it_scores_objectives_and_variables_and_follows_edits(study, write, run, cli):
    said = run(study("{name: 'mine.py:total', power: 2, maximize: true}, 'mine.py:lean', igd"))
    assert "total: median (IQR) of 2 runs; larger is better" in said.out
    results = open_results("results/s")
    for row in results.summary.itertuples():
        x, f = results.solutions(row.cell_id)
        assert (row.total, row.lean) == (2 * (f**2).sum(), x[:, 0].mean() - f[:, 1].mean())
    assert set(results.history()["indicator"]) == {"total", "igd"}
    assert [path.read_text() for path in Path("results/s/code").glob("*/mine.py")] == [
        Path("mine.py").read_text()
    ]

    write("weight.txt", "4")
    assert "4 already" in run("s.yaml").err
    doubled = (2 * results.summary["total"]).to_list()
    assert open_results("results/s").summary["total"].to_list() == doubled

    Path("mine.py").unlink()  # the folder needs no code, and runs none
    cli("score", "results/s"), cli("merge", "results/s", "--out", "both"), cli("report", "both")
    assert open_results("both").summary["total"].to_list() == doubled
    assert list(Path("both/code").glob("*/mine.py"))


def test_it_is_added_later_and_sees_the_pooled_front(study, write, run, cli):
    problem = "[{name: 'mine.py:model', lower: [0, 0], upper: 1, objectives: 2}]"
    run(write("s.yaml", STUDY.replace("zdt1", problem) % "'mine.py:reach'"))
    assert open_results("results/s").summary["reach"].nunique() == 1
    cli("score", "results/s", "--indicator", "mine.py:lean")
    assert open_results("results/s").summary[["reach", "lean"]].notna().all().all()


def test_a_fault_costs_no_result(study, run):
    assert "must give one finite number" in run(study("igd, 'mine.py:wrong'")).err
    assert open_results("results/s").summary["igd"].notna().sum() == 4


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("'mine.py:unclear'", "its parameter 'b' gets nothing"),
        ("'mine.py:absent'", "It defines: total"),
        ("{name: 'mine.py:total', powr: 2}", "Did you mean 'power'"),
        ("{name: 'mine.py:total', label: seed}", "cannot name a column"),
    ],
)
def test_mistakes_are_refused_at_once(study, run, entry, words):
    assert words in run(study(entry), status=2).err
    assert not Path("results").exists()


def test_a_live_function_sees_designs_by_name_and_its_source_is_kept(write):
    def model(size, alloy):
        return [size, len(alloy) - size]

    def cast_share(designs):
        return (designs["alloy"] == "cast").mean()

    problem = {
        "name": model,
        "variables": {"size": [0, 1], "alloy": {"choice": ["cast", "duplex"]}},
        "objectives": 2,
    }
    campaign = {
        "algorithms": "nsga2",
        "problems": [problem],
        "N": 8,
        "evaluations": 160,
        "indicators": [cast_share],
    }
    results = run_campaign(campaign, "out", serial=True, tracking=False)
    assert (
        results.summary["cast_share"][0]
        == (results.designs(results.summary["cell_id"][0])["alloy"] == "cast").mean()
        > 0
    )
    assert all("def cast_share(designs)" in path.read_text() for path in Path("out/code").glob("*/*.py"))
    assert len(list(Path("out/code").iterdir())) == 2
    assert set(results.runs) - TAKEN == {"cast_share"}

import pytest

from experiments.published import cec2017
from support.reports import frame


def test_the_rule_for_a_reproduced_cell():
    assert cec2017.tolerance("1.2260e-01", 0.01, 31) == pytest.approx(0.04 * (2 / 31) ** 0.5 + 5e-6)
    verdicts = [
        cec2017.verdict(ours, 31, "1.0000e+00", 0.1, sign) for ours, sign in ((1.1, 1), (1.11, 1), (1.11, -1))
    ]
    assert verdicts == ["reproduced", "worse", "better"]


def test_a_slice_of_the_2017_table_is_reproduced(run, cli):
    run("cec2017", "--problems", "maf1,maf6,maf12", "--objectives", 5, "--seeds", 5)
    verdicts = frame(cli("compare", "results/cec2017", "--format", "csv"))
    assert verdicts["verdict"].to_list() == ["reproduced"] * 6
    board = cli("leaderboard", "results/cec2017").out
    assert "partial: 6 of the 90" in board
    assert "runs 5, not 31" in board
    assert "GSRA (2017)" in cli("table", "results/cec2017", "--entrants").out


def test_another_protocol_is_not_comparable(write, run, cli):
    write("c.yaml", "algorithms: maoea-cs\nproblems: maf1\nobjectives: 5\nevaluations: 300\n")
    run("c.yaml")
    verdict = frame(cli("compare", "results/c", "--format", "csv"))["verdict"][0]
    assert verdict.startswith("not comparable: population 100, not 125")
    assert "edition current, not 2017" in cli("leaderboard", "results/c").out

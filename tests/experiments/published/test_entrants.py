from pathlib import Path

import pytest

from experiments.published.entrants import official_ranks, submitted
from orchestrator import open_results
from support.reports import frame


def test_the_official_ranks_of_2018_give_its_podium():
    scores = (1 / official_ranks("cec2018")).sum().nlargest(3).to_dict()
    assert scores == pytest.approx({"CVEA3": 54.54, "AMPDEA": 33.32, "BCE-IBEA": 31.13}, abs=0.005)


def test_copied_runs_count_once():
    counts = submitted("cec2017-all")["count"]
    assert len(counts) == 620
    assert (set(counts["AGE-II"]), set(counts["MaOEA-CS"])) == ({1}, {31})


def test_a_corner_of_2017_is_reproduced(run, cli):
    run(
        "cec2017-all", "--problems", "maf1", "--objectives", 5, "--seeds", 2, "--algorithms", "rsea,knea,rvea"
    )
    verdicts = frame(cli("compare", "results/cec2017-all", "--format", "csv"))
    assert verdicts["verdict"].to_list() == ["reproduced"] * 6
    assert "among these 3 entrants, over 2 of the 90" in cli("leaderboard", "results/cec2017-all").out
    for axes in open_results("results/cec2017-all").plot("verdicts").axes:
        assert [(marks.get_gid(), len(marks.get_xdata())) for marks in axes.lines] == [("reproduced", 3)]


@pytest.mark.slow
def test_2018_is_compared_by_means_or_else_by_order(run, cli):
    run("cec2018", "--problems", "maf1", "--objectives", 5, "--seeds", 4, "--algorithms", "cvea3,rvea")
    said = cli("compare", "results/cec2018").out
    assert "RVEA, 2 cells: 2 reproduced" in said
    assert "at 5%: 2 agrees" in said
    cli("plot", "results/cec2018", "--kind", "verdicts")
    drawn = {path.stem for path in Path("results/cec2018/figures").iterdir()}
    assert drawn == {"verdicts-cec2018", "verdicts-cec2018-pairs"}

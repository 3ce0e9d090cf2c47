import moocore
import pytest

from orchestrator import open_results
from support.reports import frame


def test_our_hypervolume_stands_beside_the_authors(run, cli):
    run("real-world", "--problems", "re21", "--algorithms", "nsga2", "--seeds", 1)
    (row,) = frame(cli("compare", "results/real-world", "--format", "csv")).to_dict("records")
    results = open_results("results/real-world")
    ideal, nadir = [1237.84142, 0.00276142375], [2886.36956, 0.04]
    f = (results.solutions(results.summary["cell_id"][0])[1] - ideal) / [
        b - a for a, b in zip(ideal, nadir, strict=True)
    ]
    assert row["median_hv"] == pytest.approx(moocore.hypervolume(f, ref=1.1))
    assert row["median_hv"] == pytest.approx(row["their_hv"], rel=0.005)

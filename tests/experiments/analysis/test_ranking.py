import numpy as np
import pytest

from experiments.analysis.ranking import by_instance, overall, shares_of_best
from experiments.analysis.scores import Scores
from orchestrator import open_results


@pytest.mark.parametrize(
    ("losses", "shares"),
    [
        ([2, 8, np.inf], [1, 0.25, 0]),
        ([-0.8, -0.2, 0, np.inf], [1, 0.25, 0, 0]),
        ([0, 0, 3], [1, 1, 0]),
        ([-1, 1], [np.nan, np.nan]),
    ],
)
def test_shares(losses, shares):
    np.testing.assert_array_equal(shares_of_best(np.array(losses, float)), shares)


@pytest.mark.parametrize("indicator", ["igd", "hv"])
def test_against_pandas(folder, indicator):
    results = open_results(folder)
    medians = results.runs.pivot_table(indicator, ["instance", "objectives"], "label", "median")
    totals = (
        overall(by_instance(Scores(results, indicator).cells.items())).set_index("label").loc[medians.columns]
    )
    ratios = (
        medians.div(medians.max(axis=1), axis=0)
        if indicator == "hv"
        else medians.rdiv(medians.min(axis=1), axis=0)
    )
    assert totals["rank"].to_list() == pytest.approx(
        medians.rank(axis=1, ascending=indicator == "igd").mean().to_list()
    )
    assert totals["share"].to_list() == pytest.approx(ratios.mean().to_list())

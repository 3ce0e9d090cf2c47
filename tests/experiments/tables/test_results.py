import pytest
from scipy.stats import PermutationMethod, mannwhitneyu

from orchestrator import open_results
from support.reports import HOSTILE, frame


def test_the_table_holds_the_statistics_of_the_summary(folder, cli):
    runs = open_results(folder).summary.query("problem == 'zdt1'")
    ours, control = (runs.query("algorithm == @name")["hv"] for name in ("nsga2", "random"))
    row = frame(cli("table", folder, "--indicator", "HV", "--format", "csv")).iloc[1]
    assert [row["mean"], row["std"], row["median"]] == pytest.approx([ours.mean(), ours.std(), ours.median()])
    assert row["p"] == pytest.approx(mannwhitneyu(ours, control, method=PermutationMethod()).pvalue)
    distances = cli(
        "table", folder, "--problems", "zdt1", "--algorithms", "nsga2,random", "--statistic", "mean"
    ).out
    best = runs.query("algorithm == 'nsga2'")["igd"]
    assert f"*{best.mean():.4e} ({best.std():.2e}) +" in distances
    assert "1/0/0" in distances
    assert (
        "0/1/0"
        in cli(
            "table", folder, "--problems", "zdt1", "--algorithms", "nsga2,random", "--control", HOSTILE
        ).out
    )

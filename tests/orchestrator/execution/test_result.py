import numpy as np
import pandas as pd

from orchestrator import open_results
from support.own_code import BOX


def test_runs_without_a_feasible_solution_stay_in_the_table(solve, cli):
    assert "2 infeasible" in solve("hopeless", BOX + ", constraints: 1").out
    cli("report", "hopeless")


def test_failed_evaluations_are_counted_and_never_reported(solve):
    solve("patchy")
    summary = open_results("patchy").summary
    assert (summary["failed_evaluations"] > 0).all()
    assert np.isfinite(summary[["igd", "hv"]]).all(axis=None)
    assert np.stack(pd.read_parquet("patchy/archives")["f"])[:, 0].max() <= 0.5

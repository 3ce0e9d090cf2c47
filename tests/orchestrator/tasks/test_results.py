from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator import open_results
from support.own_code import BOX


def test_runs_without_a_feasible_solution_stay_in_the_table(solve, cli):
    assert "2 infeasible" in solve("hopeless", BOX + ", constraints: 1").out
    cli("report", "hopeless"), cli("export", "hopeless")
    results = open_results("hopeless")
    designs = results.designs(results.summary["cell_id"][0])
    assert len(designs) == 10
    assert designs["g1"].to_list() == (designs["x1"] + 1).to_list() == sorted(designs["violation"])
    assert designs["violation"].max() < 1.05
    assert len(list(Path("hopeless/export/least-violating").rglob("*.csv"))) == 2


def test_a_cell_fails_if_every_evaluation_does(solve):
    assert "every evaluation gave NaN" in solve("broken", status=1).err


def test_a_comparison_as_a_constraint_is_named_before_the_run_and_under_the_table(solve):
    answer = solve("upside_down", BOX + ", constraints: 2, vectorized: false")
    assert answer.err.index("constraint 1 gives only True and False") < answer.err.index("2 cells")
    assert "True counts as violated" in answer.out


def test_failed_evaluations_are_counted_and_never_reported(solve):
    solve("patchy")
    summary = open_results("patchy").summary
    assert (summary["failed_evaluations"] > 0).all()
    assert np.isfinite(summary[["igd", "hv"]]).all(axis=None)
    assert np.stack(pd.read_parquet("patchy/archives")["f"])[:, 0].max() <= 0.5

import numpy as np
import pandas as pd
import pytest

from experiments.analysis.curves import curve, quartiles


@pytest.mark.parametrize("sign", [1, -1])
def test_quartiles_are_numpys_with_a_very_bad_value_for_each_missing_one(sign):
    values = np.array([3, np.nan, 1, 4, 2, 6, np.nan])
    naive = np.quantile(np.nan_to_num(values, nan=sign * 1e9), [0.5, 0.25, 0.75])
    expected = np.where(np.abs(naive) > 1e6, np.nan, naive)
    assert list(quartiles(values, sign).values()) == pytest.approx(expected, nan_ok=True)


def test_a_curve_starts_when_most_runs_are_feasible():
    runs = {"a": [0.8, 0.2, 0.1], "b": [np.nan, 0.9, 0.3], "c": [np.nan, np.nan, 0.7, 0.6]}
    rows = [(cell, mark, mark, 0, value) for cell, own in runs.items() for mark, value in enumerate(own)]
    history = pd.DataFrame(rows, columns=["cell_id", "mark", "evaluations", "cpu_seconds", "value"])
    assert curve(history, 1)["median"].to_list() == pytest.approx([np.nan, 0.9, 0.3], nan_ok=True)

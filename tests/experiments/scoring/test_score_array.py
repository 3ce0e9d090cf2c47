import numpy as np
import pytest

import manyfront as mf

F, FRONT = np.array([[0, 3], [2, 1]]), np.array([[0, 2], [1, 1], [2, 0]])


def test_values_by_hand():
    assert mf.score(F, "igd", reference=FRONT) == 1
    assert mf.score(F, "hv", reference=[4, 4]) == 8
    assert mf.score(-F, "hv", reference=[-4, -4], maximize=[True, True]) == 8
    assert mf.score(F * [1, -1], "IGD+", reference=FRONT * [1, -1], maximize=[False, True]) == 1


def test_an_array_scores_as_its_cell_does(finished):
    results = mf.open_results("results/study")
    row = results.summary.query("problem == 'wfg4' and objectives == 3").iloc[0]
    f, problem = results.solutions(row["cell_id"])[1], mf.get_problem("wfg4", objectives=3)
    assert [mf.score(f, name, problem=problem) for name in ("igd", "hv")] == [row["igd"], row["hv"]]


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (F, {}, "needs `reference`"),
        (F, {"problem": mf.get_problem("dtlz2", objectives=3)}, "M = 2"),
        (F, {"reference": FRONT.T}, r"got shape \(2, 3\)"),
        ([[1, np.nan]], {"reference": FRONT}, "row 0 holds NaN"),
        (F * 1j, {"reference": FRONT}, "real numbers"),
    ],
)
def test_mistakes(f, options, message):
    with pytest.raises(mf.InputError, match=message):
        mf.score(f, **options)

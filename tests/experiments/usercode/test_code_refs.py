import numpy as np

from orchestrator import open_results
from support.own_code import BOX


def test_a_function_of_a_batch_or_a_point_and_a_class_agree(solve):
    solve("batch"), solve("point", BOX + ", vectorized: false"), solve("Locked", "objectives: 2, top: 1")
    first, *others = (open_results(name) for name in ("batch", "point", "Locked"))
    for other in others:
        assert np.array_equal(*(each.solutions(each.summary["cell_id"][0])[0] for each in (first, other)))

import numpy as np
import pandas as pd
import pytest

import manyfront as mf
from support.designs import NAMES, calls, only_cell

# No design of the pump is as good as the first. The second lies outside the bounds.
KNOWN = pd.DataFrame(
    [[0.2, 3, "cast", 0.001, 0.01, 50, 70], [0.9, 3, "cast", 0.001, 0.001, 60, 70]],
    columns=[*NAMES, "cost", "head", "noise"],
)


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet"])
def test_known_designs_are_free_and_only_those_within_the_bounds_are_results(form, pump, run):
    getattr(KNOWN, {"xlsx": "to_excel"}.get(form, f"to_{form}"))(f"known.{form}", index=False)
    run(pump(entry={"known": f"known.{form}"}), "--out", "out")
    assert only_cell()["evaluations"] == 40
    assert not {(0.2, 3, "cast", 0.001), (0.9, 3, "cast", 0.001)} & set(calls())
    assert (
        mf.open_results("out").designs()[KNOWN.columns].to_numpy().tolist() == KNOWN[:1].to_numpy().tolist()
    )


def test_another_folder_gives_all_that_it_has_evaluated(pump, run):
    run(pump(), "--out", "first")
    run(pump(entry={"known": "first"}, evaluations=8, seeds=[2]), "--out", "out")
    first, second = (mf.open_results(each).evaluations()[NAMES] for each in ("first", "out"))
    assert len(first) < len(second) <= len(first) + 8
    assert len(first.merge(second)) == len(first)


def test_a_malformed_row_is_refused_before_any_work(pump, run):
    KNOWN.assign(head=[50, "high"]).to_csv("known.csv", index=False)
    assert "row 3, column head: got 'high'" in run(pump(entry={"known": "known.csv"}), status=2).err
    assert not calls()


def test_designs_outside_the_bounds_inform_the_model():
    def evaluate(a, b):
        seen.append(b)
        return {"f": a + 5 * (b - 0.7) ** 2, "g": 1 - a + 5 * (b - 0.7) ** 2}

    seen, points = [], np.random.default_rng(1).random((30, 2)) * [0.3, 1] + [1.01, 0]
    known = pd.DataFrame([{"a": a, "b": b} | evaluate(a, b) for a, b in points])
    problem = mf.get_problem(evaluate, variables={"a": [0, 1], "b": [0, 1]}, objectives=["f", "g"])
    mf.minimize(problem, mf.get_algorithm("tessera-gp", initial=1), evaluations=4, known=known)
    assert np.median(seen[-3:]) == pytest.approx(0.7, abs=0.05)


def test_minimize_evaluates_its_start_designs_first():
    seen = []
    problem = mf.get_problem(lambda a: seen.append(a) or (a, 1 - a), variables={"a": [0, 1]}, objectives=2)
    mf.minimize(problem, "nsga2", evaluations=20, start=pd.DataFrame({"a": [0.125, 0.875]}))
    assert {0.125, 0.875} <= set(seen[:3])

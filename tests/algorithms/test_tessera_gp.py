import moocore
import numpy as np
import pytest

import manyfront as mf

VARIABLES = {
    "a": [0, 1],
    "b": [0, 1],
    "cells": {"log_integer": [1, 1000]},
    "alloy": {"choice": ["x", "best", "y"]},
}


def evaluate(a, b, cells, alloy):
    waste = 4 * (b - 0.3) ** 2 + (np.log10(cells) - 2) ** 2 + (alloy != "best")
    return {"f": a + waste, "g": 1 - a + waste}


def share(designs):
    """The true front is the line f + g = 1, under which 0.71 of the square up to 1.1 is left."""
    f = [list(evaluate(**each).values()) for each in designs[list(VARIABLES)].to_dict("records")]
    return moocore.hypervolume(f, ref=1.1) / 0.71


def solve(function=evaluate, algorithm="tessera-gp", evaluations=40, **keys):
    problem = mf.get_problem(function, variables=VARIABLES, objectives=["f", "g"], **keys)
    return mf.minimize(problem, algorithm, evaluations=evaluations)


def test_with_40_evaluations_of_mixed_variables_it_passes_nsga2_with_200():
    assert share(solve().designs()) > max(share(solve(algorithm="nsga2", evaluations=200).designs()), 0.8)


def test_it_gets_near_the_front_through_noise():
    def noisy(**design):
        return {name: value + np.random.normal(0, 0.05) for name, value in evaluate(**design).items()}

    assert share(solve(noisy).designs()) > 0.65


def test_it_learns_where_evaluations_fail_and_where_they_are_feasible():
    seen = []

    def limited(**design):
        seen.append(design["a"])
        return (
            evaluate(**design) | {"size": design["a"]}
            if design["a"] > 0.3
            else dict.fromkeys(["f", "g", "size"], np.nan)
        )

    solve(limited, constraints={"size": {"at_most": 0.6}})
    assert np.mean([0.3 < a <= 0.6 for a in seen[20:]]) > 0.55  # by chance, 0.3


def test_the_designs_of_a_batch_are_apart():
    seen = []
    problem = mf.get_problem(
        lambda x: seen.append(x.copy()) or np.column_stack((x[:, 0], 1 - x[:, 0] + x[:, 1])),
        lower=[0, 0],
        upper=[1, 1],
        objectives=2,
    )
    mf.minimize(problem, mf.get_algorithm("tessera-gp", batch=4), evaluations=12)
    assert [len(x) for x in seen[-3:]] == [6, 4, 2]
    assert np.diff(np.sort(seen[-2][:, 0])).min() > 0.03


@pytest.mark.parametrize("name", ["tessera-gp", "nsga2"])
def test_a_larger_budget_begins_with_the_designs_of_a_smaller(name):
    def designs(evaluations):
        seen = []
        solve(lambda **design: seen.append(design) or evaluate(**design), name, evaluations)
        return seen

    assert designs(24)[: len(few := designs(20))] == few

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from problems import get_problem
from problems.registry import members
from problems.suites.real_world_models import cab_in_crash

GOLDEN = Path(__file__).parents[2] / "data/golden/real-world"


def golden(name):
    table = pd.read_csv(GOLDEN / f"{name}.csv")
    return [table.filter(regex=f"^{part}").to_numpy() for part in "xfg"]


def close(values):
    return pytest.approx(values, rel=1e-9, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("name", [*members("re21-61"), *members("cre21-51")])
def test_values(name):
    x, f, violations = golden(name.upper())
    ours, g = get_problem(name).simulate(x)
    assert ours == close(f)
    assert np.maximum(g, 0) == close(violations)


def test_the_car_cab_and_its_noise():
    x, f, _ = golden("RE91_noisy")
    assert np.transpose(cab_in_crash(x.T[:7], x.T[7:])[0]) == close(f)
    x, f, _ = golden("RE91")
    first, second = (get_problem("re91").evaluate(x) for _ in range(2))
    assert first[:, 0] == close(f[:, 0])
    assert (first[:, 1] != second[:, 1]).all()


def test_variables_have_their_true_kinds():
    kinds = {name: [each.kind for each in get_problem(name)._naming.variables] for name in ("re25", "cre25")}
    assert kinds == {"re25": ["integer", "real", "listed"], "cre25": ["integer"] * 4}
    assert (len(members("re21-91")), len(members("cre21-51"))) == (16, 8)

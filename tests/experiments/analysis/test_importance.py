from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import manyfront as mf
from experiments.analysis.importance import importance


@pytest.fixture
def lab(write):
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.uniform(-np.pi, np.pi, (200, 3)), columns=list("abc"))
    table["ishigami"] = np.sin(table.a) * (1 + 0.1 * table.c**4) + 7 * np.sin(table.b) ** 2
    table["noise"] = rng.random(200)
    mf.Optimizer(
        "lab", variables={name: [-np.pi, np.pi] for name in "abc"}, objectives=["ishigami", "noise"]
    ).tell(table)
    return mf.open_results("lab").evaluated()


def test_the_indices_of_the_ishigami_function_are_the_known_ones(lab):
    found = importance(lab, 0)
    assert found.indices == pytest.approx([0.558, 0.442, 0.244], abs=0.06)
    assert found.explained > 0.9


def test_a_model_of_noise_is_said_to_explain_little(lab):
    assert importance(lab, 1).explained < 0.2


def test_the_figure_names_the_variables(lab, cli):
    cli("plot", "lab", "--kind", "importance", "--format", "svg", "--out", "figures")
    (path,) = Path("figures").iterdir()
    assert "ishigami" in path.read_text()

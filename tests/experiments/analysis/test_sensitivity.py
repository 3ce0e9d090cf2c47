import numpy as np
import pytest

from experiments.analysis.sensitivity import sobol_indices
from support.campaign_files import CLEAN, settings


def test_sobol_indices_of_the_ishigami_function(read):
    ranges = "{mutation_eta: [0, 1], crossover_eta: [0, 1], mutation_decay: [1, 2]}"
    campaign = read(
        CLEAN.replace("[nsga2]", f"[{{name: nsga2, sobol: {{samples: 1024, ranges: {ranges}}}}}]")
    )
    names = ["mutation_eta", "crossover_eta", "mutation_decay"]
    a, b, c = (np.array([settings(campaign, name) for name in names]) - [[0.5], [0.5], [1.5]]) * 2 * np.pi
    indices = sobol_indices(names, np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a))
    for column, known in (("first_order", [0.3139, 0.4424, 0]), ("total", [0.5576, 0.4424, 0.2437])):
        assert indices[column].to_list() == pytest.approx(known, abs=0.03)
        assert (abs(indices[column] - known) < indices[f"{column}_ci"]).all()

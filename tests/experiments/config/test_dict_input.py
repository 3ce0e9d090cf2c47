import numpy as np
import pytest

import manyfront as mf
from experiments.config.campaign import load
from support.campaign_files import ids

YAML = """
algorithms: [nsga2, {name: picea-g, n_goals: 100*M}, {name: smpso, inertia: 0.3}]
problems: [zdt1, {name: wfg4, objectives: 3, k: 4}]
seeds: [1, 2, 3]
evaluations: 1e3
"""


def test_a_dict_and_objects_give_the_cells_of_the_file(read):
    campaign = {
        "algorithms": [
            "NSGA-II",
            {"name": "picea-g", "n_goals": "100*M"},
            mf.get_algorithm("smpso", inertia=0.3),
        ],
        "problems": (mf.get_problem("zdt1"), mf.get_problem("wfg4", objectives=3, k=np.int64(4))),
        "seeds": np.arange(1, 4),
        "evaluations": 1e3,
    }
    assert ids(load(campaign)) == ids(read(YAML))
    assert ids(read(load(campaign).text)) == ids(read(YAML))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 3}, r"campaign\['seed'\]: unknown key 'seed'. Did you mean 'seeds'"),
        ({"algorithms": [{"name": "nsga2", "population": 1}]}, r"\[0\]\['population'\].*got 1"),
        ({"evaluations": object()}, "a setting is a number, text, a list or a dict"),
        ({"algorithms": [len]}, "must be a subclass of"),
    ],
)
def test_a_mistake_is_told_by_its_place(change, message):
    with pytest.raises(mf.InputError, match=message):
        load({"algorithms": ["nsga2"], "problems": ["zdt1"]} | change)


def test_a_dict_that_holds_itself_is_refused():
    campaign = {"algorithms": ["nsga2"], "problems": []}
    campaign["problems"].append(campaign)
    with pytest.raises(mf.InputError, match="limit of 20 levels"):
        load(campaign)

import json

import pytest

from experiments.campaign.campaign import load
from support.short_runs import NAMES, STORED, numbers, revision


@pytest.mark.parametrize("name", NAMES)
def test_results_change_only_with_the_revision(name):
    stored_revision, *stored = json.loads(STORED.read_text()).get(name, [None])
    assert revision(name) == stored_revision, (
        "run tests/support/short_runs.py to store this revision's numbers"
    )
    assert numbers(name) == pytest.approx(stored, rel=1e-7), f"{name} gives other results: raise its revision"


def test_settings_that_a_revision_spared_keep_the_one_before():
    entered = {"name": "maoea-cs", "normalize": False, "label": "entered"}
    mixed = entered | {
        "label": "mixed",
        "islands": {"count": 2, "mix": [{"normalize": False}, {"normalize": True}]},
    }
    campaign = load({"algorithms": ["maoea-cs", entered, mixed], "problems": "zdt1"})
    assert [each.revisions["maoea-cs"] for each in campaign.configurations] == [2, 1, 2]
    assert not any(each.outdated for each in campaign.configurations)

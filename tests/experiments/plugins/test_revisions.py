import json

import pytest

from support.short_runs import NAMES, STORED, numbers, revision


@pytest.mark.parametrize("name", NAMES)
def test_results_change_only_with_the_revision(name):
    stored_revision, *stored = json.loads(STORED.read_text()).get(name, [None])
    assert revision(name) == stored_revision, (
        "run tests/support/short_runs.py to store this revision's numbers"
    )
    assert numbers(name) == pytest.approx(stored, rel=1e-7), f"{name} gives other results: raise its revision"

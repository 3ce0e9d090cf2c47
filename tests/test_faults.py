"""The long fault check: `make test-faults`."""

import random
import time
from pathlib import Path

import pytest

from orchestrator.store.archives import read_archive


def finished():
    """Each cell's measured time, which no second run of it would repeat, and its front."""
    records = (read_archive(path)[1] for path in Path("out").glob("archives/*.parquet"))
    return {record["cell_id"]: (record["seconds"], record["front"]) for record in records}


@pytest.mark.slow
def test_fifty_kills_lose_repeat_and_change_nothing(study, spawn, family, until, bits, done):
    expected, chance = study(seeds=50), random.Random(1)
    arguments = "run", "study.yaml", "--no-tracking", "--workers", 2, "--out", "out"
    child, known = None, {}
    victims = ["driver"] * 10 + ["actor"] * 40
    chance.shuffle(victims)
    for victim in victims:
        if child is None:
            kin = family((child := spawn(*arguments, slice=0.2)).pid)
            until(lambda: done() > len(known))  # so that the kills fall among finished cells
        workers = until(lambda: kin.workers(".work"))
        time.sleep(chance.uniform(0, 1.5))
        assert child.poll() is None, child.said()
        if victim == "driver":
            orphans = kin.living()
            child.kill(), child.wait(), kin.kill(orphans)
            child = None
        else:
            kin.kill([chance.choice(workers)])
        now = finished()
        assert now.items() >= known.items()
        known = now
    print(f"{len(known)} of {len(expected)} cells finished during the kills")
    Path("slow").unlink()
    if child:
        child.wait()
    assert spawn(*arguments).wait() == 0
    assert 0 < len(known) < len(expected)
    assert finished().items() >= known.items()
    assert bits("out") == expected

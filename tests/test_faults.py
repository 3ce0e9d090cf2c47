"""The long fault check: `make test-faults KILLS=N`. Nothing finished may be lost, repeated or changed."""

import multiprocessing
import os
import random
import shutil
import sys
import time
from collections import Counter
from pathlib import Path

import pytest

from orchestrator import open_results, run_campaign
from orchestrator.cli import main
from orchestrator.store.archives import read_archive
from problems import InputError
from support.processes import SLOW, STUDY

pytestmark = pytest.mark.slow

KILLS = int(os.environ.get("KILLS", 50))
SHARES = {"actor": 0.34, "driver": 0.04, "node": 0.02, "merge": 0.3, "score": 0.3}
COUNTS = {victim: max(1, round(share * KILLS)) for victim, share in SHARES.items()}


class Finished:
    """Each cell's front, and its measured time, which no second run of it would repeat."""

    def __init__(self, folder):
        self.folder, self.cells, self.stamps = Path(folder), {}, {}

    def check(self):
        paths = {path.stem: path for path in self.folder.glob("archives/*.parquet")}
        assert paths.keys() >= self.cells.keys()
        for cell, path in paths.items():
            if self.stamps.get(cell) != (stamp := path.stat().st_mtime_ns):
                record, self.stamps[cell] = read_archive(path)[1], stamp
                facts = record["seconds"], record["front"]
                assert self.cells.setdefault(cell, facts) == facts
        return len(self.cells)


def test_kills_of_the_driver_its_actors_and_their_nodes(cluster, study, spawn, family, until, bits):
    victims = [victim for victim in ("actor", "driver", "node") for _ in range(COUNTS[victim])]
    expected, chance, finished = study(seeds=10 + len(victims) // 2), random.Random(1), Finished("out")
    chance.shuffle(victims)
    arguments = "run", "study.yaml", "--no-tracking", "--out", "out"
    cluster("add"), cluster("add")
    child, killed = None, set()
    for victim in victims:
        if child is None:
            child = spawn(*arguments, "--address", cluster.address, env=cluster.variables, slice=0.2)
            before = finished.check()
            until(lambda: finished.check() > before)  # so that the kills fall among finished cells
        workers = until(lambda: sorted(set(cluster.kin.workers(".work")) - killed, key=lambda each: each.pid))
        time.sleep(chance.uniform(0, 1))
        assert child.poll() is None, child.said()
        if victim == "driver":
            child.kill(), child.wait()
            child = None
            until(lambda: not cluster.kin.workers())  # its demand ends with it
        elif victim == "node":
            cluster("remove"), cluster("add")
        else:
            killed.add(worker := chance.choice(workers))
            cluster.kin.kill([worker])
        finished.check()
    print(f"{dict(Counter(victims))}: {len(finished.cells)} of {len(expected)} cells finished meanwhile")
    assert 0 < len(finished.cells) < len(expected)
    Path("slow").unlink()
    if child:
        child.wait()
    assert spawn(*arguments).wait() == 0
    assert finished.check() == len(expected)
    assert bits("out") == expected


def forked(*arguments):
    """A command that starts at once, since this process has imported all that it needs."""

    def command():
        sys.argv, sys.stdout, sys.stderr = ["manyfront", *arguments], *[Path(os.devnull).open("w")] * 2  # noqa: SIM115
        main()

    (child := multiprocessing.get_context("fork").Process(target=command)).start()
    return child


class Killer:
    """Kills commands at moments spread over the time that a whole one takes."""

    def __init__(self, *arguments):
        began, self.chance, self.kills = time.monotonic(), random.Random(1), 0
        (child := forked(*arguments)).join()
        self.seconds = time.monotonic() - began
        assert child.exitcode == 0

    def has_killed(self, *arguments):
        (child := forked(*arguments)).join(self.chance.uniform(0, self.seconds))
        child.kill(), child.join()
        assert child.exitcode in (0, -9)
        self.kills += child.exitcode == -9
        return child.exitcode == -9


@pytest.fixture
def shards(write, project):
    write("costly.py", SLOW), write("mine.py", (project / "examples/own_code/mine.py").read_text())
    write("study.yaml", STUDY.replace("seeds: 2", "seeds: 4"))
    for out, shard in {"whole": None, "s1": "1/2", "s2": "2/2"}.items():
        run_campaign("study.yaml", out, shard=shard, serial=True, tracking=False)


def test_kills_during_a_merge(shards, bits):
    arguments, expected = ("merge", "s1", "s2", "--out", "out"), bits("whole")
    killer = Killer(*arguments)
    while killer.kills < COUNTS["merge"]:
        shutil.rmtree("out")
        finished = Finished("out")
        while killer.has_killed(*arguments):
            finished.check()
        assert bits("out") == expected
    print(f"merge: {killer.kills} kills")


def test_kills_during_scoring(shards, bits, run):
    def scoring(point, folder="whole"):
        return "score", folder, "--indicator", f"{{name: hv, reference: {point}}}"

    tables, finished, expected = [], Finished("whole"), bits("whole")
    for point in (5, 9):
        killer = Killer(*scoring(point))
        tables.append(repr(open_results("whole").table("hv")))
    while killer.kills < COUNTS["score"]:
        killer.has_killed(*scoring(killer.chance.choice([5, 9])))
        finished.check()
        try:
            assert repr(open_results("whole").table("hv")) in tables
        except InputError as refusal:
            assert "not yet on one convention" in str(refusal)
    run("study.yaml", "--out", "whole")
    assert bits("whole") == expected
    print(f"score: {killer.kills} kills")

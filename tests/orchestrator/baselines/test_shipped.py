"""The pieces that ship, and the command that makes them."""

import json
import shutil
from pathlib import Path

import pytest

from experiments.model.cells import Cells
from experiments.model.revisions import REVISIONS
from experiments.scoring.conventions import basis_of, read_conventions
from experiments.scoring.indicators import needs_optimum
from orchestrator import run_campaign
from orchestrator.baselines.matching import Matches
from orchestrator.baselines.shipped import pieces
from orchestrator.driver import load_campaign
from orchestrator.store import baselines
from orchestrator.store.archives import reference_of
from orchestrator.verification.verifying import verify

PRESETS = sorted({path.parent.name for path in pieces()})


def outdated(preset, paths):
    """Return the names of the pieces that hold a run which the preset would not take."""
    campaign = load_campaign(preset)
    taken = Matches(campaign.cells(), campaign.indicators, {}, {}).taken
    return [path.name for path in paths if baselines.read(path).keys() - taken.keys()]


@pytest.mark.parametrize("preset", PRESETS)
def test_no_revision_has_outdated_a_piece(preset):
    own = [path for path in pieces() if path.parent.name == preset]
    assert not outdated(preset, own), f"make them again with `python benchmarks/baselines.py {preset}`"


@pytest.mark.parametrize("preset", PRESETS)
def test_every_cell_of_a_preset_is_shipped(preset):
    held = {cell for path in pieces() if path.parent.name == preset for cell in baselines.read(path)}
    assert not sum(cell.id not in held for cell in load_campaign(preset).cells())


def test_an_outdated_piece_is_found(real, monkeypatch):
    monkeypatch.setitem(REVISIONS, "random", 2)
    assert outdated("study.yaml", pieces()) == ["random.parquet"]


@pytest.mark.parametrize("preset", PRESETS)
def test_the_scores_rest_on_todays_reference_fronts(preset):
    campaign = load_campaign(preset)
    problems = {each.config_id: each.job.problem for each in campaign.configurations}
    held = (each for path in pieces() if path.parent.name == preset for each in baselines.read(path).values())
    for problem, conventions in {(problems[each.config_id], each.conventions) for each in held}:
        reference, used = (
            reference_of(problem, needs_optimum(campaign.indicators)),
            read_conventions(conventions),
        )
        for label, indicator in campaign.indicators.items():
            assert basis_of(used[label]) == basis_of(indicator.convention(reference))


def test_they_are_small_and_say_what_made_them():
    assert 0 < sum(path.stat().st_size for path in pieces()) < 10**7
    for text in {each.versions for path in pieces() for each in baselines.read(path).values()}:
        assert {"manyfront", "numpy", "numba", "python", "processor"} <= json.loads(text).keys()


def test_shipped_cells_can_be_run_again(write):
    chosen = {"algorithms": ["nsga2"], "problems": ["re21"], "seeds": 2}
    results = run_campaign("real-world", serial=True, tracking=False, baselines=True, **chosen)
    reruns = verify(results.path, 2, False)[-1].counts
    assert reruns["same bits"] + reruns["differs by machine"] == 2


def test_the_command_runs_only_what_a_piece_lacks(real, made, script, write, monkeypatch):
    out = Path(shutil.copytree(made / "pieces", "pieces"))
    before = (piece := out / "study.yaml/nsga2.parquet").read_bytes()
    script["make"]("study.yaml", [], Path("work"), out, "serial")
    assert (piece.read_bytes(), Path("work").exists()) == (before, False)
    write("study.yaml", Path("study.yaml").read_text().replace("zdt1", "zdt2"))
    script["make"]("study.yaml", ["nsga2"], Path("work"), out, "serial")
    assert len(list(Path("work/study.yaml/archives").iterdir())) == 3
    wanted = Cells(
        [group for group in load_campaign("study.yaml").cells().groups if group[0].label == "nsga2"]
    )
    assert baselines.read(piece).keys() == {cell.id for cell in wanted}


def test_list_shows_what_ships(real, cli):
    assert "study.yaml  nsga2, random  12" in cli("list", "baselines").out

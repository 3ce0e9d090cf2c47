from pathlib import Path

import pytest

from orchestrator.driver import Driver, load_campaign
from orchestrator.placement import Placement
from problems import InputError

GRID = {"algorithms": ["nsga2", "random"], "problems": "zdt1", "evaluations": 200, "seeds": 3}


def driver(out=None, shard=None, **keys):
    return Driver(load_campaign(GRID | keys), out, shard, False)


def test_nothing_is_written_before_the_plan_and_only_what_is_lacking_is_run(write):
    first = driver("out", seeds=2)
    first.folder.scan(), first.check()
    assert (len(first.missing()), list(Path().iterdir())) == (4, [])
    first.run(Placement(serial=True), False, None)
    with driver("out").planned() as pending:
        assert sorted((cell.configuration.label, cell.seed) for cell in pending.cells) == [
            ("nsga2", 3),
            ("random", 3),
        ]


@pytest.mark.parametrize(
    ("name", "shard", "folder"),
    [("../up and away", None, "up-and-away"), ("...", None, "campaign"), ("a", "2/3", "a-shard-2-of-3")],
)
def test_the_default_folder_has_a_safe_name(write, name, shard, folder):
    assert driver(shard=shard, name=name).folder.path == Path("results", folder).absolute()


def test_a_folder_holds_the_shard_of_one_campaign(write):
    driver("out", "1/2", name="first").run(Placement(serial=True), False, None)
    with (
        pytest.raises(InputError, match="holds a shard of first"),
        driver("out", "2/2", name="other").planned(),
    ):
        pass


def test_two_drivers_cannot_hold_one_folder(write):
    with driver("out").planned(), pytest.raises(InputError, match="in use"), driver("out").planned():
        pass


def test_cut_can_be_swept_like_the_other_run_keys(write, run):
    write(
        "c.yaml",
        "algorithms: [{name: nsga2, sweep: {cut: [truncation, tiles]}}]\nproblems: zdt1\nevaluations: 200",
    )
    assert {"cut=truncation", "cut=tiles"} <= set(run("c.yaml").out.replace("*", "").split())

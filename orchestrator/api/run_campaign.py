"""`run_campaign`, which runs a campaign from Python."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from orchestrator.driver import Driver, load_campaign
from orchestrator.placement import Placement
from orchestrator.store.results import Results
from problems.support.settings import InputError


def run_campaign(
    campaign: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    algorithms: Sequence[str] = (),
    problems: Sequence[str] = (),
    objectives: Sequence[int] = (),
    seeds: int | str | Sequence[int] | None = None,
    add_algorithms: Sequence[Any] = (),
    workers: int | None = None,
    serial: bool = False,
    address: str | None = None,
    shard: str | None = None,
    tracking: bool = True,
    tracking_uri: str | None = None,
    refresh: bool = False,
    backend: str = "auto",
    baselines: bool = False,
    assume_unchanged: bool = False,
) -> Results:
    """Run the cells of a campaign that `out` lacks, as `manyfront run` does.

    Args:
        campaign: A file, a preset, or a dict with a file's keys. In a dict, an algorithm or a problem may
            be a class, an object or a function, alone or as the `name` of its entry.
        out: The results folder. By default, results/<name>.
        algorithms: Run only these algorithms.
        problems: Only these problems.
        objectives: Only these M.
        seeds: In place of the campaign's: a count, a range such as "101-105", or a list.
        add_algorithms: More algorithms, each as in a dict's `algorithms`.
        workers: How many cells run at once. By default, one for each usable core.
        serial: Run in this process, without Ray.
        address: A running Ray cluster: "auto", or "HOST:PORT".
        shard: Run only slice "I/N" of the cells.
        tracking: Whether to export to MLflow.
        tracking_uri: Where. By default, to a file in `out`.
        refresh: Redo the results of older revisions.
        backend: What runs the cells: ray, local (plain processes), serial, or auto. It changes no result.
        baselines: Take the scores of the cells that ship with manyfront, and run only the rest.
        assume_unchanged: Keep the results after an edit to your code or data that changes no answer.

    Returns:
        The `Results` of the whole folder. A cell that failed is a row of their summary.

    Raises:
        InputError: The campaign or an option is not allowed. No work has started then.
    """
    placement = Placement(workers, serial, address, backend)
    if any(isinstance(names, str | int) for names in (algorithms, problems, objectives, add_algorithms)):
        raise InputError("algorithms, problems, objectives and add_algorithms each take a list")
    grid = load_campaign(campaign, seeds=seeds, added=add_algorithms).narrowed(
        algorithms, problems, objectives
    )
    driver = Driver(grid, out, shard, refresh, baselines, assume_unchanged)
    driver.run(placement, tracking, tracking_uri)
    return Results(driver.folder)

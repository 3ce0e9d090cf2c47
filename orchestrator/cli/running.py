"""Commands that run cells, or tend the folder that holds them."""

import shlex
import signal
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from orchestrator.cli import options
from orchestrator.cli.options import emit, names, say

if TYPE_CHECKING:
    from orchestrator.campaigns import Driver

app = Typer()

_PLAN_ROWS = 200


@app.command()
def run(
    campaign: Annotated[
        str, Argument(metavar="CAMPAIGN", help="A YAML file, or a preset from `manyfront list`.")
    ],
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: results/<name>.")] = None,
    algorithms: options.Algorithms = None,
    problems: options.Problems = None,
    objectives: options.Objectives = None,
    seeds: Annotated[
        str | None, Option(metavar="N", help="5 for seeds 1 to 5, or a range such as 101-105.")
    ] = None,
    add_algorithm: Annotated[
        list[str] | None, Option(metavar="NAME", help="One more, such as mine.py:Mine.")
    ] = None,
    workers: Annotated[int | None, Option(metavar="N", help="Default: all usable cores.")] = None,
    serial: Annotated[bool, Option("--serial", help="Run in this process, without Ray.")] = False,
    address: Annotated[
        str | None, Option(metavar="ADDR", help="A running Ray cluster: auto, or HOST:PORT.")
    ] = None,
    shard: Annotated[str | None, Option(metavar="I/N", help="Run slice I of N, for a job array.")] = None,
    refresh: Annotated[bool, Option("--refresh", help="Redo the results of older revisions.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Check the campaign and show the plan.")] = False,
    no_tracking: Annotated[bool, Option("--no-tracking", help="Skip MLflow.")] = False,
    tracking_uri: options.TrackingUri = None,
) -> None:
    """Run a campaign: only the cells that its folder lacks."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    from experiments.campaign.campaign import load
    from orchestrator.campaigns import Driver
    from orchestrator.cluster.placement import Placement

    placement = Placement(workers, serial, address)
    grid = load(campaign, seeds=seeds, added=add_algorithm or ())
    driver = Driver(grid.narrowed(names(algorithms), names(problems), names(objectives)), out, shard, refresh)
    if dry_run:
        _show_plan(driver)
        return
    try:
        driver.run(placement, not no_tracking, tracking_uri)
    except KeyboardInterrupt:
        say("Interrupted. Finished cells are saved, and the same command does the rest.")
        raise Exit(130) from None
    _conclude(driver, shlex.quote(str(out or driver.folder.path.relative_to(Path.cwd()))))


def _show_plan(driver: "Driver") -> None:
    from experiments.tables.table import Table

    driver.folder.scan()
    driver.check()
    missing = Counter(cell.configuration.config_id for cell in driver.missing())
    chosen = driver.campaign.configurations
    rows = [
        [*each.key, each.variables, each.population, each.job.evaluations, missing[each.config_id]]
        for each in chosen[:_PLAN_ROWS]
    ]
    title = f"{driver.campaign.name}: {len(driver.cells):,} cells, {missing.total():,} to run"
    title += f" in {driver.folder.path}"
    notes = [f"And {len(chosen) - _PLAN_ROWS:,} more configurations."] if chosen[_PLAN_ROWS:] else []
    emit(
        [Table(title, ["Algorithm", "Problem", "M", "D", "Population", "Evaluations", "To run"], rows, notes)]
    )


def _conclude(driver: "Driver", folder: str) -> None:
    from experiments.tables.verdicts import STUDIES
    from experiments.tables.views import headline
    from orchestrator.status import failure_tables
    from orchestrator.store.results import Results

    results, failed = Results(driver.folder), len(driver.missing())
    if driver.shard[1] > 1:
        say("When all shards have ended: manyfront merge SHARD_DIRS... --out DIR")
    elif failed < len(driver.cells):
        emit(headline(results) + failure_tables(driver.folder))
        steps = ["compare"] if results.name in STUDIES else []
        steps += ["leaderboard"] if results.name == "cec2017" else []
        steps += ["table", "plot", "report", "ui"]
        say("\nNext:\n" + "\n".join(f"  manyfront {step} {folder}" for step in steps))
    if failed:
        say(f"{failed:,} of {len(driver.cells):,} cells failed; `manyfront status {folder}` lists them.")
        raise Exit(1)


@app.command()
def status(folder: options.Directory) -> None:
    """Show progress and failures."""
    from orchestrator.status import failure_tables, progress_table
    from orchestrator.store.results import open_results

    opened = open_results(folder).folder
    emit([progress_table(opened), *failure_tables(opened)])


@app.command()
def score(folder: options.Directory, indicator: options.Indicators = None) -> None:
    """Add indicators, or compute them all again, without running anything."""
    from experiments.campaign.indicator_entries import indicators_from
    from orchestrator.store.folder import Folder
    from orchestrator.store.rescoring import rescore, warn_of_errors

    opened, wanted = Folder(folder), indicators_from(names(indicator))
    with opened.writing():
        # A bare name keeps the options that the folder has for it.
        opened.indicators |= {
            k: new for k, new in wanted.items() if new.changed() or k not in opened.indicators
        }
        opened.manifest["unfollowed"] = sorted(opened.indicators.keys() - opened.followed - wanted.keys())
        count = rescore(opened, list(wanted or opened.indicators))
        warn_of_errors(opened)
    say(f"Scored {count:,} cells on {', '.join(wanted or opened.indicators)}.")


@app.command()
def merge(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Results folders, such as shards.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder that gets all their cells.")],
) -> None:
    """Join results folders, and report gaps and conflicts. It can be repeated."""
    from orchestrator.exchange import merging
    from orchestrator.status import failure_tables, progress_table

    report = merging.merge(folders, out)
    for problem in (*(f"conflict: {text}." for text in report.conflicts), *report.notes):
        say(f"warning: {problem}")
    say(f"Added {report.added:,} cells to {out}.")
    emit([progress_table(report.folder), *(failures := failure_tables(report.folder))])
    if report.conflicts or failures:
        raise Exit(1)

"""Commands that run cells, or show and update the folder that holds them."""

import signal
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from orchestrator.cli import options
from orchestrator.cli.options import emit, names, say, shell_word

if TYPE_CHECKING:
    from experiments.tables.table import Table
    from orchestrator.driver import Driver
    from orchestrator.placement import Placement

app = Typer()

_PLAN_ROWS = 200
_START_SECONDS = 8  # the time that Ray and MLflow take to start
_MOST_CELLS_SHOWN = 200_000  # beyond this, making the table takes more memory than the run


@app.command()
def run(
    campaign: options.Campaign,
    out: options.OutFolder = None,
    algorithms: options.Algorithms = None,
    problems: options.Problems = None,
    objectives: options.Objectives = None,
    seeds: options.Seeds = None,
    add_algorithm: options.Added = None,
    workers: options.Workers = None,
    backend: options.Backend = "auto",
    serial: options.Serial = False,
    address: options.Address = None,
    shard: Annotated[str | None, Option(metavar="I/N", help="Run slice I of N, for a job array.")] = None,
    refresh: options.Refresh = False,
    baselines: options.Baselines = False,
    assume_unchanged: options.AssumeUnchanged = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Check the campaign, and show the plan, its time and its size.")
    ] = False,
    no_tracking: options.NoTracking = False,
    tracking_uri: options.TrackingUri = None,
) -> None:
    """Run a campaign: only the cells that its folder lacks."""
    from orchestrator.tasks.interrupts import handle_stop_signals

    handle_stop_signals(signal.default_int_handler)
    from orchestrator.driver import Driver, load_campaign
    from orchestrator.placement import Placement

    placement = Placement(workers, serial, address, backend)
    grid = load_campaign(campaign, seeds=seeds, added=add_algorithm or ())
    grid = grid.narrowed(names(algorithms), names(problems), names(objectives))
    driver = Driver(grid, out, shard, refresh, baselines, assume_unchanged)
    if dry_run:
        _show_plan(driver, placement)
        return
    try:
        driver.run(placement, not no_tracking, tracking_uri, lambda: show_results(driver))
    except KeyboardInterrupt:
        say("Interrupted. Finished cells are saved, and the same command does the rest.")
        raise Exit(130) from None
    conclude(driver, out)


def _show_plan(driver: "Driver", placement: "Placement") -> None:
    from experiments.tables.table import Table
    from problems.support.text import plural

    driver.folder.scan()
    driver.check()
    placement.expect(driver.work().seconds)
    missing = Counter(cell.configuration.config_id for cell in driver.missing())
    chosen = driver.campaign.configurations
    rows = [
        [*each.key, each.variables, each.population, each.job.evaluations, missing[each.config_id]]
        for each in chosen[:_PLAN_ROWS]
    ]
    title = f"{driver.campaign.name}: {plural(len(driver.cells), 'cell')}, {missing.total():,} to run"
    title += f" in {driver.folder.path}"
    notes = [f"And {len(chosen) - _PLAN_ROWS:,} more configurations."] if chosen[_PLAN_ROWS:] else []
    header = ["Algorithm", "Problem", "M", "D", "Population", "Evaluations", "To run"]
    emit([Table(title, header, rows, notes, keys=3), *baseline_tables(driver)])
    if missing:
        print(f"\n{_estimate(driver, placement)}")


def baseline_tables(driver: "Driver") -> "list[Table]":
    """Return what a dry run says of the baselines: which cells are taken, and why the others are not."""
    from experiments.tables.table import Table
    from problems.support.text import plural

    if not (matches := driver.matches):
        return []
    chosen = (cell.configuration for cell in driver.cells if cell.id in matches.taken)
    rows = [
        [label, count, "taken"]
        for label, count in Counter(each.group or each.label for each in chosen).items()
    ]
    rows += [[label, count, f"run, since {why}"] for (label, why), count in matches.reasons().items()]
    notes = [f"And {len(rows) - _PLAN_ROWS:,} more rows."] if rows[_PLAN_ROWS:] else []
    title = f"The baselines give {plural(len(matches.taken), 'cell')}"
    return [Table(title, ["Algorithm", "Cells", "They are"], rows[:_PLAN_ROWS], notes)]


def _estimate(driver: "Driver", placement: "Placement") -> str:
    from orchestrator.estimate import PATIENCE, estimate
    from orchestrator.scheduling.progress import duration_text
    from problems.support.text import plural

    say("Timing a few cells.")
    work = driver.work()
    found = estimate(work, driver.campaign.indicators)
    unknown = f"{plural(found.untimed, 'cell')}, whose trial failed or gave no answer within {PATIENCE:.0f} s"
    if found.untimed == len(work.cells):
        return f"There is no estimate for the {unknown}."
    size = f"{found.size / 1e9:,.1f} GB" if found.size >= 1e9 else f"{max(found.size / 1e6, 0.1):.1f} MB"
    text = f"Estimated: {duration_text(found.seconds)} of work, and {size} of disk."
    text += f" The cells add about {plural(found.files, 'file')}."
    groups = work.by_resources()
    if all(sizes := [placement.size(needs) or 0 for needs in groups]):
        costs = [own.cells.total(lambda each: each.cost) for own in groups.values()]
        seconds = (
            found.seconds * sum(cost / size for cost, size in zip(costs, sizes, strict=True)) / sum(costs)
        )
        seconds = max(seconds, found.longest) + (_START_SECONDS if placement.backend == "ray" else 0)
        text += f" On {plural(max(sizes), 'worker')}, that takes about {duration_text(seconds)}."
    return text + (f" Left out: {unknown}." if found.untimed else "")


def typed(driver: "Driver", out: Path | None) -> str:
    """Return the results folder as the user would type it."""
    return shell_word(str(out or Path(*driver.folder.path.parts[-2:])))


def show_results(driver: "Driver") -> None:
    """Print the tables with which a campaign ends."""
    from experiments.tables.designs import front_table
    from experiments.tables.footnotes import notes_on_runs
    from experiments.tables.views import headline
    from orchestrator.status import failure_tables
    from orchestrator.store.results import Results

    if driver.shard[1] > 1 or len(driver.missing()) == len(driver.cells):
        return
    results, is_design = Results(driver.folder), _is_design_problem(driver)
    # The scores of one algorithm on a design problem would measure its fronts against themselves.
    is_alone = is_design and not results.configurations[1:]
    has_scores = len(driver.folder.summary.rows) <= _MOST_CELLS_SHOWN and not is_alone
    tables = headline(results) if has_scores else []
    if is_design:
        tables.append(front_table(results.evaluated(), [] if has_scores else notes_on_runs(results)))
    emit(tables + failure_tables(driver.folder))


def _is_design_problem(driver: "Driver") -> bool:
    own = driver.folder.plan.current()
    return bool(len({each.key[1:] for each in own}) == 1 and own[0].record and own[0].schema.variables)


def conclude(driver: "Driver", out: Path | None) -> None:
    """Name the next steps, and exit with 1 if cells have failed."""
    from experiments.tables.verdicts import STUDIES
    from problems.support.text import plural

    own, name = driver.folder.plan.current(), driver.campaign.name
    failed, folder = len(driver.missing()), typed(driver, out)
    if driver.shard[1] > 1:
        say("When all shards have ended: manyfront merge SHARD_DIRS... --out DIR")
    elif failed < len(driver.cells):
        is_design = _is_design_problem(driver)
        steps = ["compare"] if name in STUDIES else []
        steps += ["leaderboard"] if name.startswith("cec201") else []
        steps += ["choose"] if is_design else []
        steps += ["export --variables"] if any(each.names for each in own) else []
        steps += ["plot", "report"] if is_design and not own[1:] else ["table", "plot", "report", "ui"]
        say("\nNext:\n" + "\n".join(f"  manyfront {step} {folder}" for step in steps))
    if failed:
        cells = plural(len(driver.cells), "cell")
        say(f"{failed:,} of {cells} failed; `manyfront status {folder}` lists them.")
        raise Exit(1)


@app.command()
def status(folder: options.Readable) -> None:
    """Show what is done, running, queued, failed and missing."""
    from orchestrator.status import status_tables
    from orchestrator.store.results import open_results

    emit(status_tables(open_results(folder).folder))


@app.command()
def score(folder: options.Directory, indicator: options.Indicators = None) -> None:
    """Add indicators, or compute them all again, without running anything."""
    from experiments.config.indicator_entries import indicators_from
    from experiments.model.own_indicators import can_score, code_of_indicators
    from orchestrator.store.code_copies import keep_code
    from orchestrator.store.folder import Folder
    from orchestrator.store.rescoring import rescore, warn_of_errors
    from problems.support.text import plural

    opened, wanted = Folder(folder), indicators_from(names(indicator))
    with opened.writing():
        # A bare name keeps the options that the folder has for it.
        opened.indicators |= {
            k: new for k, new in wanted.items() if new.changed() or k not in opened.indicators
        }
        opened.manifest["unfollowed"] = sorted(opened.indicators.keys() - opened.followed - wanted.keys())
        labels = [label for label in wanted or opened.indicators if can_score(opened.indicators[label])]
        keep_code(opened, code_of_indicators(wanted))
        count = rescore(opened, labels)
        warn_of_errors(opened)
    say(f"Scored {plural(count, 'cell')} on {', '.join(labels) or 'nothing'}.")


@app.command()
def merge(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Results folders, such as shards.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder that gets all their cells.")],
) -> None:
    """Join results folders, and report gaps and conflicts. It can be repeated."""
    from orchestrator.exchange import merging
    from orchestrator.status import failure_tables, status_tables
    from problems.support.text import plural

    report = merging.merge(folders, out)
    for problem in (*(f"conflict: {text}." for text in report.conflicts), *report.notes):
        say(f"warning: {problem}")
    say(f"Added {plural(report.added, 'cell')} to {out}.")
    emit(status_tables(report.folder))
    if (
        report.conflicts
        or failure_tables(report.folder)
        or (report.of_shards and report.folder.counts()["missing"])
    ):
        raise Exit(1)

"""Commands for Slurm."""

from typing import Annotated

from typer import Exit, Option, Typer

from orchestrator.cli import options
from orchestrator.cli.options import emit, names, say
from orchestrator.cli.running import baseline_tables, conclude, show_results, typed

app = Typer()


@app.command()
def submit(
    campaign: options.Campaign,
    jobs: Annotated[
        int | None, Option(metavar="N", help="Independent jobs, on one node each. Default: 1.")
    ] = None,
    nodes: Annotated[
        int | None, Option(metavar="K", help="Instead, one job with Ray across K nodes.")
    ] = None,
    cpus: options.Cpus = None,
    time: options.TimeLimit = options.USUAL_TIME,
    out: options.OutFolder = None,
    sbatch: options.Sbatch = None,
    wait: Annotated[bool, Option("--wait", help="Stay until it ends, with the exit status of run.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Check the campaign and print the scripts.")] = False,
    algorithms: options.Algorithms = None,
    problems: options.Problems = None,
    objectives: options.Objectives = None,
    seeds: options.Seeds = None,
    add_algorithm: options.Added = None,
    refresh: options.Refresh = False,
    baselines: options.Baselines = False,
    assume_unchanged: options.AssumeUnchanged = False,
    no_tracking: options.NoTracking = False,
    tracking_uri: options.TrackingUri = None,
) -> None:
    """Run a campaign on Slurm: only the cells that its folder lacks."""
    from orchestrator.driver import Driver, load_campaign
    from orchestrator.slurm import finishing, submitting
    from orchestrator.slurm.scripts import Request
    from orchestrator.status import status_tables
    from orchestrator.tracking.location import tracking_uri_for
    from problems.support.text import plural
    from problems.support.unused import warn_unused

    request = Request.of(jobs, nodes, cpus, time, sbatch or [])
    grid = load_campaign(campaign, seeds=seeds, added=add_algorithm or ())
    grid = grid.narrowed(names(algorithms), names(problems), names(objectives))
    driver = Driver(grid, out, None, refresh, baselines, assume_unchanged)
    uri = None if no_tracking else tracking_uri_for(driver.folder.path, tracking_uri)
    warn_unused({"--tracking-uri": no_tracking and tracking_uri}, "tracking is turned off")
    warn_unused({"--wait": dry_run and wait}, "a dry run submits nothing")
    folder = typed(driver, out)
    if dry_run:
        print(submitting.dry_run(driver, request), end="")
        if tables := baseline_tables(driver):  # standard output holds only the scripts
            say(options.rendered(tables))
        return
    if submission := submitting.submit(driver, request, uri):
        say(
            f"Submitted {plural(submission.shares, 'job')} as {submission.work}, "
            f"to be followed by {submission.finish}."
        )
        say(f"  manyfront status {folder}\n  manyfront cancel {folder}")
        if not wait:
            return
        try:
            submission = submitting.wait(driver.folder.path)
        except KeyboardInterrupt:
            say("No longer waiting. The jobs go on.")
            raise Exit(130) from None
        if finishing.count_left(submission, driver.folder.scan()):
            emit(status_tables(driver.folder))
            say(f"The jobs' logs are in {submission.path()}. The same command submits only what is not done.")
            raise Exit(130 if submission.is_cancelled else 1)
    else:
        say("Nothing is left to submit.")
        finishing.track(driver.folder, uri)
    show_results(driver)
    conclude(driver, out)


@app.command()
def cancel(folder: options.Directory) -> None:
    """End a submitted campaign's jobs. What is finished is kept, and submit goes on from there."""
    from orchestrator.slurm import submitting
    from orchestrator.status import progress_table

    if ended := submitting.cancel(folder):
        say("Its jobs have ended.")
        emit([progress_table(ended)])
    else:
        say(f"{folder} has no jobs on Slurm.")

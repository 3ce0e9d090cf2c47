"""The command that tunes an algorithm's settings."""

import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option, Typer

from orchestrator.cli import options
from orchestrator.cli.options import emit, names, say
from orchestrator.cli.running import conclude, show_results

if TYPE_CHECKING:
    from orchestrator.driver import Driver

app = Typer()


@app.command()
def tune(
    campaign: options.Campaign,
    runs: Annotated[int, Option(metavar="N", help="The most cells that the races may run.")],
    test: Annotated[list[str], Option(metavar="P,Q", help="The problems that are kept for the test.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: results/<name>-tuning.")] = None,
    algorithm: Annotated[
        str | None, Option(metavar="LABEL", help="Which one, if several have `tune`.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", min=0, help="The seed of the tuner's own choices.")] = 1,
    workers: options.Workers = None,
    backend: options.Backend = "auto",
    serial: options.Serial = False,
    address: options.Address = None,
    jobs: Annotated[
        int | None, Option(metavar="N", help="Submit each round to Slurm, as so many jobs.")
    ] = None,
    cpus: options.Cpus = None,
    time: options.TimeLimit = options.USUAL_TIME,
    sbatch: options.Sbatch = None,
    no_tracking: options.NoTracking = False,
    tracking_uri: options.TrackingUri = None,
) -> None:
    """Search the `tune` ranges of an algorithm, and test the best settings against its default ones."""
    from orchestrator.tasks.interrupts import handle_stop_signals

    handle_stop_signals(signal.default_int_handler)
    from experiments.analysis.scores import Scores
    from experiments.config.tuning import Tuning
    from experiments.tables.tuning import tuning_table
    from orchestrator.api import tune as tuning
    from orchestrator.driver import read_campaign_file
    from orchestrator.placement import Placement
    from orchestrator.slurm.scripts import Request
    from orchestrator.slurm.submitting import run_to_the_end
    from orchestrator.store.results import Results
    from orchestrator.tracking.location import tracking_uri_for
    from problems.support.unused import warn_unused

    placement = Placement(workers, serial, address, backend)
    request = None if jobs is None else Request.of(jobs, None, cpus, time, sbatch or [])
    if request:
        warn_unused(
            {"--workers": workers, "--serial": serial, "--address": address, "--backend": backend != "auto"},
            "Slurm runs the cells",
        )
    else:
        warn_unused(
            {"--cpus": cpus, "--time": time != options.USUAL_TIME, "--sbatch": sbatch}, "--jobs is not given"
        )

    def run(driver: "Driver", is_test: bool) -> None:
        is_tracked = is_test and not no_tracking
        if request:
            run_to_the_end(
                driver, request, tracking_uri_for(driver.folder.path, tracking_uri) if is_tracked else None
            )
        else:
            driver.run(placement, is_tracked, tracking_uri if is_test else None)

    given = Tuning(read_campaign_file(campaign), names(test), algorithm)
    try:
        with placement.keeping_workers():
            driver = tuning.tune(given, out, runs, seed, run)
    except KeyboardInterrupt:
        say("Interrupted. Finished cells are saved, and the same command does the rest.")
        raise Exit(130) from None
    results = Results(driver.folder)
    show_results(driver)
    print()
    emit([tuning_table(results.folder.race(), Scores(results))])
    conclude(driver, out)

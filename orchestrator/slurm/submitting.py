"""`submit` and `cancel`, on the login node.

The jobs write straight into the results folder, each its own cells, so nothing that they finish ever waits
for a merge. A last job scores the cells together and tracks them.
"""

import contextlib
import logging
import math
import re
import shlex
import shutil
import time
from dataclasses import replace
from pathlib import Path

import psutil

from orchestrator import slurm_commands
from orchestrator.driver import Driver
from orchestrator.pending_cells import PendingCells
from orchestrator.slurm import scripts
from orchestrator.slurm.finishing import finish, track
from orchestrator.slurm.scripts import Request
from orchestrator.slurm.submitted_campaign import SubmittedCampaign
from orchestrator.store import files
from orchestrator.store.folder import Folder
from orchestrator.store.submission import Submission
from orchestrator.support.resources import SLURM_PAUSE
from problems.support.settings import InputError
from problems.support.text import plural

_OF_EARLIER_JOBS = re.compile(r"cancelled|(again|idle|running)-\d+|cells-\d+\.txt")
_LONGEST_CANCEL, _FOLDER_PAUSE = 120, 3  # seconds

log = logging.getLogger("manyfront")


def dry_run(driver: Driver, request: Request) -> str:
    """Return the scripts, each with the command that would submit it."""
    driver.folder.scan()
    driver.check(request.check)
    missing, path = len((work := driver.work()).cells), driver.folder.path
    log.info(f"{driver.campaign.name}: {plural(len(driver.cells), 'cell')}, {missing:,} to run in {path}.")
    request = replace(request, jobs=max(1, min(request.jobs, missing))).for_workers(
        work.by_resources(), work.demand
    )
    submission, parts = Submission(str(path), "", request.jobs, request.options), []
    for name, text in scripts.scripts(request, driver.campaign.name, path).items():
        options = ["--dependency=afterany:JOB"] if name == "finish.sh" else []
        command = scripts.command(submission, name, text, *options)
        first, rest = text.split("\n", 1)
        parts.append("\n".join([first, *(f"# {line}" for line in shlex.join(command).split("\n")), rest]))
    return "\n".join(parts)


def submit(driver: Driver, request: Request, tracking_uri: str | None) -> Submission | None:
    """Submit the cells that the folder lacks. Return None if there are none."""
    slurm_commands.call("sbatch", "--version")
    request = _within_array_limit(request)
    folder, is_new = driver.folder, not driver.folder.path.exists()
    try:
        with driver.planned(request.check) as work:
            return _queue(driver, work, request, tracking_uri) if work.cells else None
    except slurm_commands.SlurmError:
        if is_new:
            shutil.rmtree(folder.path, ignore_errors=True)
        raise


def run_to_the_end(driver: Driver, request: Request, tracking_uri: str | None) -> None:
    """Submit the cells that the folder lacks, and wait until each is done or has failed."""
    if Submission.active_in(driver.folder.path):  # an earlier call was interrupted while it waited
        wait(driver.folder.path)
    if not submit(driver, request, tracking_uri):
        track(driver.folder, tracking_uri)
        return
    submission = wait(driver.folder.path)
    if submission.is_cancelled:
        raise KeyboardInterrupt
    ended = driver.folder.scan().summary.rows
    if any(cell.id not in ended for cell in driver.cells):
        advice = f"Their logs are in {submission.path()}, and the same command goes on"
        raise slurm_commands.SlurmError(f"Slurm's jobs have ended before their cells. {advice}")


def _within_array_limit(request: Request) -> Request:
    size = slurm_commands.setting("MaxArraySize")
    if not size.isdecimal() or request.jobs < int(size):  # the highest index is one below it
        return request
    if int(size) < 2:
        raise InputError(
            f"this cluster allows no job arrays (MaxArraySize is {size}), and submit needs one. "
            "Submit `manyfront run`, with --shard for several jobs, in a script of your own"
        )
    log.warning(
        f"--jobs {request.jobs} is cut to {int(size) - 1}, since this cluster's MaxArraySize is {size}."
    )
    return replace(request, jobs=int(size) - 1)


def _queue(driver: Driver, work: PendingCells, request: Request, tracking_uri: str | None) -> Submission:
    folder, shares = driver.folder, work.cells.split(request.jobs)
    most = max(replace(work, cells=share).demand for share in shares)
    request = replace(request, jobs=len(shares)).for_workers(work.by_resources(), most)
    user, uid = psutil.Process().username(), slurm_commands.own_uid()
    submission = Submission(str(folder.path), user, len(shares), request.options, uid=uid)
    for path in [path for path in submission.path().glob("*") if _OF_EARLIER_JOBS.fullmatch(path.name)]:
        path.unlink()
    texts = scripts.scripts(request, driver.campaign.name, folder.path)
    texts |= {f"cells-{k}.txt": "\n".join(cell.id for cell in share) for k, share in enumerate(shares, 1)}
    files.write_together(
        [(str(submission.path(name)), text.encode(errors="surrogateescape")) for name, text in texts.items()]
    )
    SubmittedCampaign(work, request, tracking_uri).save(submission)
    try:
        submission.save()
        scripts.queue_work(submission, "--hold")
        submission.cluster_name = slurm_commands.setting("ClusterName", submission)
        scripts.queue_finish(submission)
        for cell in work.cells.where(lambda cell: folder.summary.status(cell.id) == "failed"):
            folder.drop_failure(cell.id)  # a job tries each cell once, however often it is requeued
        if not {"--hold", "-H"} & set(request.options):
            slurm_commands.release(submission)
    except BaseException:
        with contextlib.suppress(slurm_commands.SlurmError):
            slurm_commands.cancel(submission)
        submission.is_active = False
        submission.save()
        raise
    return submission


def wait(folder: Path) -> Submission:
    """Wait until Slurm has none of the campaign's jobs."""
    told, asked_at, pause = "", -math.inf, 1.0
    while submission := Submission.read(folder):
        # The folder tells when the last job is about to end. Until then, Slurm is rarely asked.
        if time.monotonic() - asked_at >= (SLURM_PAUSE if submission.is_active else pause):
            asked_at, pause = time.monotonic(), pause if submission.is_active else min(2 * pause, SLURM_PAUSE)
            try:
                jobs = slurm_commands.queued(submission)
            except slurm_commands.SlurmError as error:  # a busy controller is no reason to give up
                if not submission.is_active:
                    return submission
                log.warning(" ".join(str(error).split()))
                continue
            if not jobs and submission == Submission.read(folder):
                # Its finishing job did not get so far.
                if submission.is_active and not submission.is_cancelled:
                    finish(submission, SubmittedCampaign.load(submission))
                return submission
            if (news := slurm_commands.in_words(jobs)) != told:
                log.info(told := news)
        time.sleep(_FOLDER_PAUSE)
    raise files.StoreError(f"{folder} has been moved or deleted")


def cancel(path: Path) -> Folder | None:
    """End the jobs and score what they have finished. Return None if there were no jobs."""
    Folder(path)  # this refuses anything but a results folder
    if not (submission := Submission.active_in(path)):
        return None
    slurm_commands.queued(submission)  # this refuses if the jobs are another cluster's
    submission.path("cancelled").touch()
    end, pause = time.monotonic() + _LONGEST_CANCEL, 1.0
    while jobs := slurm_commands.queued(submission := Submission.read(path) or submission):
        if time.monotonic() > end:
            raise files.StoreError(
                f"the jobs have not ended yet; try again later. {slurm_commands.in_words(jobs)}"
            )
        if any(job.state != "completing" for job in jobs):
            slurm_commands.cancel(submission)
        time.sleep(pause := min(1.5 * pause, SLURM_PAUSE))
    return finish(submission, None)

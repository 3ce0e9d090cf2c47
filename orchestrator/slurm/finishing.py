"""The last step of a submitted campaign, which runs however its jobs have ended."""

import logging

from experiments.model.own_indicators import with_code
from orchestrator.slurm.submitted_campaign import SubmittedCampaign
from orchestrator.store.folder import Folder
from orchestrator.store.rescoring import rescore, warn_of_errors
from orchestrator.store.submission import Submission
from orchestrator.tracking.background import tracked_in_background


def finish(submission: Submission, order: SubmittedCampaign | None) -> Folder:
    """Score the cells together, track them, and release the folder. After `cancel`, `campaign` is None."""
    with (folder := Folder(submission.folder)).writing(as_submitted=True):
        jobs = [each.job for each in order.work.cells.configurations[:1]] if order else []
        folder.indicators = with_code(folder.indicators, (own for job in jobs for own in job.indicators))
        rescore(folder)
        warn_of_errors(folder)
    track(folder, order.tracking_uri if order else None)
    submission.is_active = False
    submission.save()
    if left := count_left(submission, folder):
        logging.getLogger("manyfront").warning(
            f"Cells that are not done: {left:,}. The same command submits only those."
        )
    return folder


def track(folder: Folder, uri: str | None) -> None:
    if uri and folder.summary.rows:
        with tracked_in_background(folder.path, uri):  # the export happens when the block ends
            pass


def count_left(submission: Submission, folder: Folder) -> int:
    cells = (cell for share in range(1, submission.shares + 1) for cell in submission.cells(share))
    return sum(not folder.summary.has_archive(cell) for cell in cells)

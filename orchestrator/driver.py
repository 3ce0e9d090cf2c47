"""The driver, which plans a campaign, runs the cells that its folder lacks, and scores them."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path

from algorithms import ALGORITHMS
from experiments.config.campaign import Campaign, CampaignFile, load
from experiments.config.filters import parse_shard
from experiments.model.cells import Cells, Configuration
from experiments.scoring.reference import Reference
from orchestrator import slurm_commands
from orchestrator.baselines.matching import Matches
from orchestrator.exchange.known_designs import read_known
from orchestrator.exchange.reference_fronts import read_reference_front
from orchestrator.exchange.start_designs import read_start
from orchestrator.pending_cells import PendingCells, Writer
from orchestrator.placement import Placement
from orchestrator.preflight import Trial, try_problems, warn_if_narrow
from orchestrator.store.baselines import Baseline
from orchestrator.store.code_copies import earlier_code_notes, keep_code
from orchestrator.store.evaluated import keep_known
from orchestrator.store.file_names import default_folder
from orchestrator.store.folder import Folder
from orchestrator.store.harmless_edits import HarmlessEdits
from orchestrator.store.inputs import keep_campaign
from orchestrator.store.loaded_files import LoadedFiles
from orchestrator.store.older_revisions import with_older_results
from orchestrator.store.plan_changes import plan_change_notes
from orchestrator.store.recorded import answers_for, has_answered, record_notes
from orchestrator.store.references import keep_references, references_of
from orchestrator.store.rescoring import rescore, warn_of_errors
from orchestrator.tasks.file_warnings import FileWarnings
from orchestrator.tracking.background import tracked_in_background
from orchestrator.tracking.location import tracking_uri_for
from problems.evaluation_options import Resources
from problems.support.settings import InputError
from problems.support.text import plural
from problems.support.unused import warn_unused

_SHOWN = 10  # the most remarks that are shown

log = logging.getLogger("manyfront")

load_campaign = partial(load, read_start=read_start, read_known=read_known, read_front=read_reference_front)
read_campaign_file: Callable[[str], CampaignFile] = partial(CampaignFile, **load_campaign.keywords)


class Driver:
    """Runs one campaign in one results folder. Nothing is written before `planned` is entered."""

    def __init__(
        self,
        campaign: Campaign,
        out: str | Path | None,
        shard: str | None,
        refresh: bool,
        baselines: bool = False,
        assume_unchanged: bool = False,
    ) -> None:
        self.campaign = self._as_read = campaign
        self.refresh, self.takes_baselines, self.assume_unchanged = refresh, baselines, assume_unchanged
        self.shard = parse_shard(shard) if shard else (1, 1)
        default = default_folder(campaign.name, "-shard-{}-of-{}".format(*self.shard) if shard else "")
        self.folder = Folder(default if out is None else out, may_be_new=True)
        if self.folder.path.resolve() in campaign.start_paths:
            rule = "Its designs would change with every run, and so make new cells; choose another --out"
            raise InputError(f"{self.folder.path} is both the results folder and `start` or `known`. {rule}")
        self.cells = Cells([])
        """The campaign's cells, which `check` fills in."""
        self.matches: Matches | None = None
        """The cells that are taken from the baselines, which `check` fills in if they are asked for."""
        self._references: dict[str, Reference] = {}
        self._trials: dict[str, Trial] = {}
        self._notes = FileWarnings()

    @property
    def _taken(self) -> Mapping[str, Baseline]:
        return self.matches.taken if self.matches else {}

    def missing(self) -> Cells:
        """Return the cells that must be run."""
        taken = self._taken
        return self.cells.where(lambda cell: cell.id not in taken and self.folder.lacks(cell))

    def check(self, check_needs: Callable[[Resources], object] = bool) -> None:
        """Check the campaign against what the folder holds, and make a trial call of each user's problem."""
        folder = self.folder
        if self.shard[1] > 1 and folder.is_shard and folder.manifest["name"] != self.campaign.name:
            raise InputError(
                f"{folder.path} holds a shard of {folder.manifest['name']}; choose another --out"
            )
        folder.plan.follow_seeds(self.campaign.seeds, folder.summary.seeds())
        campaign = LoadedFiles(folder, self.campaign.working_folder).applied_to(
            self._as_read, self.assume_unchanged
        )
        self.campaign, notes = with_older_results(
            campaign, folder, self.shard, self.refresh, self.takes_baselines
        )
        self.cells = self.campaign.cells(self.shard)
        if self.takes_baselines:
            lacking = self.cells.where(lambda cell: not folder.summary.has_archive(cell.id))
            self.matches = Matches(lacking, campaign.indicators, folder.indicators, folder.summary.baselines)
        for note in notes:
            log.warning(note)
        self._references = references_of(self.campaign.whole_grid)
        for name in {each.algorithm for each in self.cells.configurations} & ALGORITHMS.keys():
            ALGORITHMS[name]._check_installed()
        if _on_users_problems(self.campaign.whole_grid):
            for needs in (work := self.work()).by_resources():
                check_needs(needs)
            warnings, remarks = record_notes(folder, work.cells.configurations)
            for note in warnings:
                log.warning(note)
            for note in remarks[:_SHOWN]:
                log.info(note)
            self._try_out(work)

    def _try_out(self, work: PendingCells) -> None:
        wanted, self._trials = _on_users_problems(work.cells.configurations), {}
        tried = self.folder.manifest.get("tried", {})
        for key, each in wanted.items():
            # A trial is not repeated if it is costly, or if the record shows all that it would.
            if isinstance(tried.get(key), bool):
                self._trials[key] = Trial(tried[key], True)
            elif each.record in tried and has_answered(self.folder, each):
                self._trials[key] = Trial(*tried[each.record])
        self._trials |= try_problems(
            {key: work.job(each) for key, each in wanted.items() if key not in self._trials}, self._notes
        )
        spread = {
            each.group or each.label: each
            for each in work.cells.configurations
            if each.job.options.parallel > 1
        }
        for name, each in spread.items():
            warn_if_narrow(work.job(each), name)

    @contextlib.contextmanager
    def planned(self, check_needs: Callable[[Resources], object] = bool) -> Iterator[PendingCells]:
        """Lock the folder, record the campaign's plan in it, and yield the cells that are left to run.

        Before anything is written, `check_needs` may refuse what the workers of some cells need.
        """
        slurm_commands.release_if_ended(self.folder.path)
        with self.folder.writing(partial(self.check, check_needs)):
            self._record_plan()
            if taken := self._taken:
                self.folder.put_baselines(list(taken.values()))
            problem_ids = (each.problem_id for each in self.campaign.whole_grid)
            keep_references(self.folder, self._references, problem_ids)
            rescore(self.folder)  # so that an interruption leaves no score that rests on dropped cells
            work = self.work()
            cells, done = plural(len(self.cells), "cell"), len(self.cells) - len(work.cells) - len(taken)
            log.info(f"{self.campaign.name}: {cells}, {done:,} already in {self.folder.path}.")
            if self.matches:
                rest = f" `run --dry-run` says why {len(work.cells):,} must run." if work.cells else ""
                log.info(f"Took {plural(len(taken), 'cell')} from the baselines.{rest}")
            for remark in sorted({each.remark for each in work.cells.configurations} - {""})[:_SHOWN]:
                log.info(remark)
            for remark in work.remarks_on_threads():
                log.info(remark)
            yield work

    def run(
        self,
        placement: Placement,
        tracking: bool,
        tracking_uri: str | None,
        show: Callable[[], object] = bool,
    ) -> None:
        """Run the missing cells. `show` is called once they are stored, before MLflow is up to date."""
        # A shard holds only some seeds of each configuration, so it is tracked after the merge.
        uri = tracking_uri_for(self.folder.path, tracking_uri) if tracking and self.shard[1] == 1 else None
        if not uri:
            reason = "a shard is tracked only after the merge" if tracking else "tracking is turned off"
            warn_unused({"--tracking-uri": tracking_uri}, reason)
        with contextlib.ExitStack() as tracked:
            with self.planned(placement.size) as work:
                # Short work is over before anyone looks at MLflow, so the export leaves the cores to it.
                is_short = placement.expect(work.seconds)
                if uri and not is_short:
                    tracked.enter_context(tracked_in_background(self.folder.path, uri, show))
                if work.cells:
                    self._run_cells(work, placement)
                warn_of_errors(self.folder)
            if is_short or not uri:
                show()
            if is_short and uri:
                tracked.enter_context(tracked_in_background(self.folder.path, uri))

    def _run_cells(self, work: PendingCells, placement: Placement) -> None:
        for needs, own in work.by_resources().items():
            placement.remark_on(max(each.job.options.parallel for each in own.cells.configurations), needs)
        Writer(work, self.folder, self.folder.path / ".running").run(placement.open)
        rescore(self.folder)
        keep_campaign(self.folder, self.campaign)  # with the files that the cells have loaded

    def work(self) -> PendingCells:
        """Return the cells that the folder lacks. `check` must have been called."""
        campaign = self.campaign
        return PendingCells(
            self.missing(),
            campaign.working_folder,
            campaign.timeout,
            self._references,
            self._trials,
            self.folder.path,
            self._notes,
        )

    def _record_plan(self) -> None:
        campaign, folder = self.campaign, self.folder
        ran = folder.summary.seeds()
        folder.plan.follow_seeds(campaign.seeds, ran)
        folder.plan.made = time.time()
        left = folder.plan.adopt(campaign.planned_grid(), ran)
        for note in (
            *plan_change_notes(left, campaign.whole_grid, HarmlessEdits(folder.manifest)),
            *earlier_code_notes(folder, left, campaign.whole_grid),
        ):
            log.warning(note)
        followed = folder.followed
        others = {
            label: kept for label, kept in folder.indicators.items() if label not in campaign.indicators
        }
        folder.indicators = campaign.indicators | others
        folder.manifest |= {"name": campaign.name, "description": campaign.description, "shard": self.shard}
        history = campaign.whole_grid[0].job.history
        unfollowed = campaign.indicators.keys() - history.indicators if history.marks else set()
        folder.manifest["unfollowed"] = sorted(unfollowed | (others.keys() - followed))
        for key, each in _on_users_problems(campaign.whole_grid).items():
            if trial := self._trials.get(key):
                costly = {key: trial.writes_beside_code} if trial.is_costly else {}
                folder.manifest["tried"] = (
                    folder.manifest.get("tried", {}) | costly | {each.record: trial[:2]}
                )
                if trial.call:
                    entries = answers_for(folder, each, is_slow=False).entries_of(trial.call, 0)
                    folder.record(each.record_part.name).add(entries)
        code = {ref for each in campaign.configurations for ref in each.job.users_code}
        HarmlessEdits(folder.manifest).note(code)  # a new folder got its manifest after the check
        folder.save_plan()
        keep_campaign(folder, campaign)
        keep_known(folder, campaign.configurations)
        LoadedFiles(folder, campaign.working_folder).note_imports(campaign)
        keep_code(folder, code)


def _on_users_problems(configurations: Iterable[Configuration]) -> dict[str, Configuration]:
    """Return one configuration for each problem of the user's, by the problem's id."""
    return {each.problem_id: each for each in configurations if each.job.problem.source}

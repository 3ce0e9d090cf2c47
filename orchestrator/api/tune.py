"""Runs a tuning: each round of its races as a campaign in `trials/`, and then the test.

Nothing of the races is saved but their cells. A tuning that is started again takes the same decisions,
and finds those cells in the folder.
"""

import contextlib
import json
import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments.config.tuning import Tuning
from experiments.model.cells import Configuration, cell_id
from experiments.scoring.indicators import Variables
from experiments.scoring.reference import Reference
from experiments.tuning.race import Candidate, Tuner
from experiments.tuning.summary import summary_of
from orchestrator.driver import Driver
from orchestrator.store import archives, files
from orchestrator.store.file_names import RACE, TUNED_CAMPAIGN, default_folder
from orchestrator.store.folder import Folder
from orchestrator.store.references import load_reference
from problems.support.arrays import Floats
from problems.support.settings import InputError
from problems.support.text import plural

FIRST_SEED = 1_000_001
"""The races' seeds begin here, far from those that a campaign has for its test."""

log = logging.getLogger("manyfront")


def tune(
    tuning: Tuning, out: Path | None, runs: int, seed: int, run: Callable[[Driver, bool], None]
) -> Driver:
    """Race and then test, and return the test's driver. `run` is told whether its campaign is the test."""
    tuner = Tuner(tuning.ranges, len(tuning.training), runs, seed)
    folder = Folder(out or default_folder(tuning.file.name, "-tuning"), may_be_new=True)
    if not (folder.path / RACE).exists() and (folder.path / TUNED_CAMPAIGN).exists():
        raise InputError(f"{folder.path / TUNED_CAMPAIGN} would be overwritten; choose another --out")
    trials = _Trials(tuning, folder.path / "trials", lambda driver: run(driver, False))
    log.info(f"Tuning on {plural(len(tuning.training), 'instance')}, with the trials in {trials.path}.")
    for number in range(1, tuner.races + 1):
        with trials.quietly():
            tuner.race(number, trials.losses)
        best = ", ".join(f"{name}={value}" for name, value in tuner.elites[0].settings.items())
        log.info(
            f"Race {number} of {tuner.races}, after {tuner.spent:,} runs: {best or 'the default'} leads."
        )
    folder.write(RACE, json.dumps(summary_of(tuner, trials.losses), indent=1).encode())
    driver = Driver(tuning.comparison(tuner.elites[0].settings), folder.path, None, refresh=False)
    try:
        run(driver, True)
    finally:
        if (kept := folder.path / "campaign.used.yaml").exists():
            folder.write(TUNED_CAMPAIGN, files.read_bytes(kept))
    return driver


class _Trials:
    def __init__(self, tuning: Tuning, path: Path, run: Callable[[Driver], None]) -> None:
        self.tuning, self.path, self._run = tuning, path, run
        self._label, self._indicator = next(iter(tuning.file.indicators.items()))
        # In this order, the first blocks of a large grid are not all of one problem.
        self._order = np.random.default_rng(0).permutation(len(tuning.training))
        self._configurations: dict[Candidate, list[Configuration]] = {}
        self._ids: dict[str, str] = {}
        """The configurations' ids in the folder, which differ after some edits to a user's code."""
        self._tried: set[tuple[str, int]] = set()
        self._folder, self._said = Folder(path, may_be_new=True), set[str]()

    @contextlib.contextmanager
    def quietly(self) -> Iterator[None]:
        """Let through only warnings, and each only once, since all rounds would say the same."""

        def is_new(record: logging.LogRecord) -> bool:
            is_said = record.levelno < logging.WARNING or record.getMessage() in self._said
            self._said.add(record.getMessage())
            return not is_said

        log.addFilter(is_new)
        try:
            yield
        finally:
            log.removeFilter(is_new)

    def losses(self, candidates: Sequence[Candidate], blocks: int) -> Floats:
        for each in (each for each in candidates if each not in self._configurations):
            self._configurations[each] = self.tuning.trials(each.settings)
        rows = [k for k, each in enumerate(candidates) if self._configurations[each]]
        count, losses = len(self._order), np.full((len(candidates), blocks), np.inf)
        by_instance = [
            [
                replace(
                    self._configurations[candidates[k]][instance],
                    seeds=_seeds(len(range(turn, blocks, count))),
                )
                for k in rows
            ]
            for turn, instance in enumerate(self._order[:blocks])
        ]
        self._run_new([each for own in by_instance for each in own])
        for turn, own in enumerate(by_instance):
            losses[rows, turn::count] = self._on_instance(own)
        if np.isinf(losses).all() and not any(
            row["status"] == "done" for row in self._folder.summary.rows.values()
        ):
            raise InputError(f"all trials have failed; `manyfront status {self.path}` says why")
        return losses

    def _run_new(self, wanted: list[Configuration]) -> None:
        """Run the cells that no earlier round has asked for. So one that has failed is not tried again."""
        new = [
            replace(each, seeds=seeds)
            for each in wanted
            if (seeds := tuple(seed for seed in each.seeds if (each.config_id, seed) not in self._tried))
        ]
        if new:
            driver = Driver(self.tuning.round(new), self.path, None, refresh=True)
            self._run(driver)
            self._folder = driver.folder
            for each, kept in zip(new, driver.campaign.configurations, strict=True):
                self._ids[each.config_id] = kept.config_id
                self._tried.update((each.config_id, seed) for seed in each.seeds)

    def _on_instance(self, own: list[Configuration]) -> Floats:
        folder = self._folder
        cells = [cell_id(self._ids[each.config_id], seed) for each in own for seed in each.seeds]
        scores = {
            cell: row[self._label]
            for cell in cells
            if (row := folder.summary.rows[cell]).has_archive and row["points"]
        }
        if scores:
            (described, *_) = (
                each for each in folder.plan.configurations if each.config_id == self._ids[own[0].config_id]
            )
            if (reference := load_reference(folder, described)).unknown:
                scores = self._against_each_other(list(scores), reference)
        losses = self._indicator.sign * np.array([scores.get(cell) for cell in cells], float)
        return np.where(np.isnan(losses), np.inf, losses).reshape(len(own), -1)

    def _against_each_other(self, cells: list[str], reference: Reference) -> dict[str, float]:
        """Score on the front of these cells alone. The folder's own depends on what else it holds."""
        paths = (self.path / archives.path_of("archives", cell) for cell in cells)
        results = [archives.stored_result(*archives.read_archive(path)) for path in paths]
        pooled = reference.pooling(each.f for each in results)
        return {
            cell: self._indicator.score(each.f, pooled, int(cell, 16), Variables(each.x, each.schema))[
                "value"
            ]
            for cell, each in zip(cells, results, strict=True)
        }


def _seeds(count: int) -> tuple[int, ...]:
    return tuple(range(FIRST_SEED, FIRST_SEED + count))

"""Scores stored cells again when the folder's indicators or reference fronts have changed."""

import functools
import json
import logging
from collections import Counter, defaultdict
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from experiments.model.cells import Configuration, title_of
from experiments.model.own_indicators import can_score
from experiments.model.result import Snapshot
from experiments.scoring.conventions import Convention, basis_of, read_conventions
from experiments.scoring.indicators import Variables
from experiments.scoring.reference import GIVEN_FRONT, Reference
from orchestrator.store import archives, files
from orchestrator.store.archives import CellFiles, Record, path_of, read_archive
from orchestrator.store.baselines import Baseline
from orchestrator.store.folder import Folder
from orchestrator.store.references import load_reference, save_reference
from orchestrator.store.summary_row import Row
from problems.registry import PROBLEMS
from problems.support.settings import InputError
from problems.support.text import plural

_NO_FRONT = (
    "a run that was taken from the baselines has no front to score; `run` without --baselines makes one"
)

log = logging.getLogger("manyfront")


def rescore(folder: Folder, again: Collection[str] = ()) -> int:
    """Score what is missing or out of date, and `again` in any case. Return how many cells changed."""
    described = {each.config_id: each for each in folder.plan.current()}
    by_problem: dict[str, list[Row]] = defaultdict(list)
    for row in folder.current_rows():
        if row["status"] == "done":
            by_problem[described[row["config_id"]].problem_id].append(row)
    scorable = {label for label, indicator in folder.indicators.items() if can_score(indicator)}
    scorer = _Scorer(folder, scorable & {*again, *folder.manifest.get("scoring", ())})
    for rows in by_problem.values():
        scorer.score(described[rows[0]["config_id"]], rows)
    if scorer.baselines:
        folder.put_baselines(scorer.baselines)
    if folder.manifest.pop("scoring", None):
        folder.save_plan()
    for label, count in scorer.without_history.items():
        log.warning(
            f"{plural(count, 'cell')} stored no fronts during the run, so {label} has no history there. "
            "To get one, add it to the campaign's `history` and run the campaign again."
        )
    return scorer.changed


def warn_of_errors(folder: Folder) -> None:
    texts = {row["conventions"] for row in folder.current_rows()}
    used = (item for text in texts for item in json.loads(text).items())
    for label, error in sorted({(label, each["error"]) for label, each in used if "error" in each}):
        log.warning(f"Some cells have no {label}: {error}.")


class _Scorer:
    def __init__(self, folder: Folder, again: set[str]) -> None:
        self.folder, self.again = folder, again
        self.changed = 0
        self.without_history = Counter[str]()
        self.baselines: list[Baseline] = []
        """The baselines that have lost a score, and are still to be stored."""

    def score(self, configuration: Configuration, rows: list[Row]) -> None:
        """Score all the cells of one problem."""
        folder = self.folder
        is_stored = (folder.path / path_of("references", configuration.problem_id)).exists()
        is_built_in = configuration.problem in PROBLEMS and not is_stored
        if is_built_in and all(map(self._is_settled, {row["conventions"] for row in rows})):
            return
        reference = load_reference(folder, configuration)
        taken, rows = [row for row in rows if row.is_baseline], [row for row in rows if row.has_archive]
        if reference.unknown:
            reference = reference.pooling(folder.front(row["cell_id"]) for row in rows)
            save_reference(folder, configuration.problem_id, reference)
        self._drop_unlike_scores(taken, reference)
        outdated = functools.cache(functools.partial(self._outdated, reference))
        stale = [(row["cell_id"], labels) for row in rows if (labels := outdated(row["conventions"]))]
        if len(stale) > 100:
            log.info(f"Scoring {len(stale):,} cells of {title_of(*configuration.key[1:])}.")
        self._announce({label for _, labels in stale for label in labels})
        for cell, labels in stale:
            self._score_cell(cell, labels, reference)
        self.changed += len(stale)

    def _drop_unlike_scores(self, taken: list[Row], reference: Reference) -> None:
        """Take away the scores of baselines that are on another convention, since they cannot be renewed."""
        wanted = {label: each.convention(reference) for label, each in self.folder.indicators.items()}

        @functools.cache
        def lost_from(conventions: str) -> dict[str, Convention]:
            used = read_conventions(conventions)
            return {
                label: convention | {"error": _NO_FRONT}
                for label, convention in wanted.items()
                if label not in used or basis_of(used[label]) != basis_of(convention)
            }

        for row in taken:
            if lost := lost_from(row["conventions"]):
                old = self.folder.summary.baselines[row.cell_id]
                values = {label: value for label, value in old.values.items() if label not in lost}
                curves = {label: curve for label, curve in old.curves.items() if label not in lost}
                new = old.with_scores(json.loads(old.conventions) | lost, values, curves)
                self.baselines.append(new if curves.keys() == old.curves.keys() else new._replace(kept=""))

    def _announce(self, labels: set[str]) -> None:
        """Record what is being scored, since a kill could leave a history and its archive different."""
        if not labels <= (announced := set(self.folder.manifest.get("scoring", ()))):
            self.folder.manifest["scoring"] = sorted(labels | announced)
            self.folder.save_plan()

    def _is_settled(self, conventions: str) -> bool:
        """Return whether the scores are complete and rest on a true front, without building that front."""
        used = read_conventions(conventions)
        return all(
            self._is_whole(label, used)
            and not used[label]["pooled"]
            and GIVEN_FRONT not in used[label]["against"]
            and (used[label]["indicator"], used[label]["revision"]) == (indicator.spec(), indicator.revision)
            for label, indicator in self.folder.indicators.items()
        )

    def _is_whole(self, label: str, used: dict[str, Convention]) -> bool:
        if label in self.again or label not in used or "error" in used[label]:
            return False
        return used[label].get("followed", True) or label not in self.folder.followed

    def _outdated(self, reference: Reference, conventions: str) -> list[str]:
        used = read_conventions(conventions)
        return [
            label
            for label, indicator in self.folder.indicators.items()
            if not self._is_whole(label, used)
            or basis_of(used[label]) != basis_of(indicator.convention(reference))
        ]

    def _score_cell(self, cell: str, labels: list[str], reference: Reference) -> None:
        folder = self.folder
        table, record = read_archive(folder.path / path_of("archives", cell))
        indicators = {label: folder.indicators[label] for label in labels}
        result = archives.stored_result(table, record)
        record["indicators"] |= archives.scores(
            cell, result.f, reference, indicators, Variables(result.x, result.schema)
        )
        contents = {}
        try:
            if (history := folder.tables.read("history", cell)) is not None:
                contents["history"] = files.encode(self._history(history, record, labels, reference))
        except files.DamagedError as error:
            raise InputError(f"{error}. Delete {path_of('archives', cell)} to run the cell again") from None
        folder.update(
            [
                CellFiles(
                    Row.of_record(record), contents | {"archives": archives.encode_archive(table, record)}
                )
            ]
        )

    def _history(self, old: pa.Table, record: Record, labels: list[str], reference: Reference) -> pa.Table:
        """Return the history with `labels` scored again, and note in `record` what it now has."""
        folder, cell = self.folder, record["cell_id"]
        had = set(old["indicator"].to_pylist())
        wanted = [label for label in labels if label in had | folder.followed]
        if (snapshots := folder.tables.read("snapshots", cell)) is None:
            before = read_conventions(folder.summary.rows[cell]["conventions"])
            lost = [
                label
                for label in wanted
                if label not in had & before.keys()
                or basis_of(before[label]) != basis_of(record["indicators"][label]["convention"])
            ]
            self.without_history.update(lost)
            if had.intersection(lost):
                record["kept"] = " ".join(
                    word for word in record["kept"].split() if word in ("archive", "evaluations")
                )
            return _without(old, lost)
        for label in set(labels) - set(wanted):
            record["indicators"][label]["convention"]["followed"] = False
        f, marks = archives.matrix(snapshots, "f", len(reference.signs)), snapshots["mark"].to_numpy()
        moments = zip(*(old[key].to_pylist() for key in Snapshot._fields[:3]), strict=True)
        history = [
            Snapshot(mark, spent, seconds, f[marks == mark])
            for mark, spent, seconds in dict.fromkeys(moments)
        ]
        new = archives.history_table(cell, history, reference, {k: folder.indicators[k] for k in wanted})
        both, order = pa.concat_tables([_without(old, wanted), new]), list(folder.indicators)
        places = [order.index(label) for label in both["indicator"].to_pylist()]
        return both.take(np.lexsort((places, both["mark"].to_numpy())))


def _without(history: pa.Table, labels: list[str]) -> pa.Table:
    return history.filter(
        pa.array([label not in labels for label in history["indicator"].to_pylist()], pa.bool_())
    )

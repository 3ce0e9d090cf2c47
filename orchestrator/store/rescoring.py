"""Bringing every cell's scores to the folder's indicators and reference fronts, without running it again."""

import functools
import json
import logging
from collections import defaultdict
from collections.abc import Collection

from experiments.campaign.cells import Configuration, title_of
from experiments.scoring.conventions import basis_of, read_conventions
from experiments.scoring.indicators import Indicator
from experiments.scoring.reference import Reference
from orchestrator.execution.result import Snapshot
from orchestrator.store import archives, files
from orchestrator.store.archives import CellFiles, path_of, read_archive
from orchestrator.store.folder import Folder
from orchestrator.store.references import load_reference, save_reference
from orchestrator.store.summary import Row
from problems.settings import InputError

log = logging.getLogger("manyfront")


def rescore(folder: Folder, again: Collection[str] = ()) -> int:
    """Score what is missing or out of date, and `again` in any case. Gives the number of cells changed."""
    described = {each.config_id: each for each in folder.plan.configurations}
    by_problem: dict[str, list[Row]] = defaultdict(list)
    for row in folder.summary.rows.values():
        if row["status"] == "done":
            by_problem[described[row["config_id"]].problem_id].append(row)
    changed = 0
    for rows in by_problem.values():
        configuration = described[rows[0]["config_id"]]
        if not again and _is_settled(folder, rows):
            continue
        reference = _reference(folder, configuration, rows)
        outdated = functools.cache(
            functools.partial(_outdated, folder.indicators, reference, frozenset(again))
        )
        stale = [row for row in rows if outdated(row["conventions"])]
        if len(stale) > 100:
            log.info(f"Scoring {len(stale):,} cells of {title_of(*configuration.key[1:])}.")
        for row in stale:
            _rescore_cell(folder, row["cell_id"], outdated(row["conventions"]), reference)
        changed += len(stale)
    _warn_of_errors(folder)
    return changed


def _warn_of_errors(folder: Folder) -> None:
    texts = {row["conventions"] for row in folder.summary.rows.values()}
    used = (item for text in texts for item in json.loads(text).items())
    for label, error in sorted({(label, each["error"]) for label, each in used if "error" in each}):
        log.warning(f"Some cells have no {label}: {error}.")


def _is_settled(folder: Folder, rows: list[Row]) -> bool:
    """Whether the scores are complete and rest on true fronts, which need not be built to see that."""
    wanted = {label: (indicator.spec(), indicator.revision) for label, indicator in folder.indicators.items()}
    for used in map(read_conventions, {row["conventions"] for row in rows}):
        final = {
            k: (each["indicator"], each["revision"])
            for k, each in used.items()
            if not each["pooled"] and "error" not in each
        }
        if final != wanted:
            return False
    return True


def _reference(folder: Folder, configuration: Configuration, rows: list[Row]) -> Reference:
    reference = load_reference(folder, configuration)
    if reference.unknown:
        reference = reference.pooling(folder.front(row["cell_id"]) for row in rows)
        save_reference(folder, configuration.problem_id, reference)
    return reference


def _outdated(
    indicators: dict[str, Indicator], reference: Reference, again: frozenset[str], conventions: str
) -> dict[str, Indicator]:
    used = read_conventions(conventions)
    return {
        label: indicator
        for label, indicator in indicators.items()
        if label in again
        or "error" in used.get(label, {"error": "missing"})
        or basis_of(used[label]) != basis_of(indicator.convention(reference))
    }


def _rescore_cell(folder: Folder, cell: str, outdated: dict[str, Indicator], reference: Reference) -> None:
    table, record = read_archive(folder.path / path_of("archives", cell))
    record["indicators"] |= archives.scores(cell, archives.scored_points(table, record), reference, outdated)
    contents = {}
    if (folder.path / path_of("snapshots", cell)).exists():
        try:
            contents["history"] = _history_anew(folder, cell, reference)
        except files.DamagedError as error:
            raise InputError(f"{error}. Delete {path_of('archives', cell)} to run the cell again") from None
    folder.put(CellFiles(record, contents | {"archives": files.encode(table, record)}))


def _history_anew(folder: Folder, cell: str, reference: Reference) -> bytes:
    old = files.read(folder.path / path_of("history", cell))[0].to_pydict()
    snapshots = files.read(folder.path / path_of("snapshots", cell))[0]
    f = archives.matrix(snapshots, "f", len(reference.signs))
    marks = snapshots["mark"].to_numpy()
    moments = dict.fromkeys(zip(old["mark"], old["evaluations"], old["cpu_seconds"], strict=True))
    history = [Snapshot(mark, spent, seconds, f[marks == mark]) for mark, spent, seconds in moments]
    followed = {label: folder.indicators[label] for label in dict.fromkeys(old["indicator"])}
    return archives.history_file(cell, history, reference, followed)

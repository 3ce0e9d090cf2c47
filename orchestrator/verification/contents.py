"""Checks the files of a results folder against each other, and scores every front again."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from experiments.model.cells import Cell
from experiments.model.own_indicators import can_score
from experiments.model.result import Result
from experiments.scoring.conventions import basis_of, read_conventions
from experiments.scoring.indicators import Variables
from experiments.scoring.reference import Reference
from orchestrator.baselines.shipped import shipped
from orchestrator.store import archives, files
from orchestrator.store.baselines import Baseline, parsed
from orchestrator.store.packs import CHECKSUMS, differing_files, listed_checksums
from orchestrator.store.results import Results
from orchestrator.store.summary_row import Record, Row
from orchestrator.verification.checks import Check, compared


class StoredRun(NamedTuple):
    cell: Cell
    result: Result
    record: Record


def checksums(results: Results) -> list[Check]:
    """Check the list of a pack's files. A folder that was never packed has none."""
    if not (results.path / CHECKSUMS).exists():
        return []
    check, changed = Check("Packed files"), list(differing_files(results.path))
    for name in changed:
        check.count("altered", f"{name} is not as it was packed")
    check.counts["same bits"] = len(listed_checksums(results.path).keys() - set(changed))
    return [check]


def stored_runs(results: Results, check: Check) -> Iterator[StoredRun]:
    """Yield the finished runs of the tables whose archives are sound, instance by instance."""
    folder, listed = results.folder, _summary_file(results)
    for message in folder.summary.damaged.values():
        check.count("altered", message.removeprefix(str(folder.path)).lstrip("/\\"))
    for name in listed.keys() - folder.summary.rows.keys() - {path.stem for path in folder.summary.damaged}:
        check.count("altered", f"the summary lists the cell {name}, whose archive is gone")
    described = {each.config_id: each for each in results.configurations}
    rows = (row for row in folder.current_rows() if row.has_archive)
    for row in sorted(rows, key=lambda row: described[row["config_id"]].problem_id):
        cell = Cell(row.cell_id, described[row["config_id"]], row["seed"])
        try:
            table, record = archives.read_archive(results.path / archives.path_of("archives", cell.id))
        except files.DamagedError:
            check.count("altered", f"the archive of {cell} does not match its checksum")
            continue
        if not _is_as_listed(Row.of_record(record), listed):
            check.count("altered", f"the summary differs from the archive of {cell}")
        elif record["configuration"]["algorithm"] != cell.configuration.algorithm:
            check.count("altered", f"the plan names another algorithm than the archive of {cell}")
        else:
            check.count("same bits")
            yield StoredRun(cell, archives.stored_result(table, record), record)


def _is_as_listed(row: Row, listed: Mapping[str, Record]) -> bool:
    keys = ("config_id", "seed", "points", *json.loads(row["conventions"]))
    return row.cell_id not in listed or all(listed[row.cell_id].get(key) == row[key] for key in keys)


def taken_runs(results: Results, check: Check) -> Iterator[Cell]:
    """Compare each run that was taken from the baselines with the one that ships, and yield its cell."""
    described, summary = {each.config_id: each for each in results.configurations}, results.folder.summary
    if not (rows := [row for row in results.folder.current_rows() if row.is_baseline]):
        return
    originals, listed = shipped(described), _summary_file(results)
    for row in rows:
        cell = Cell(row.cell_id, described[row["config_id"]], row["seed"])
        taken, original = summary.baselines[cell.id], originals.get(cell.id)
        if not _is_as_listed(row, listed):
            check.count("altered", f"the summary differs from the baseline of {cell}")
        elif parsed(taken.configuration)["algorithm"] != cell.configuration.algorithm:
            check.count("altered", f"the plan names another algorithm than the baseline of {cell}")
        elif original is None or original.versions != taken.versions:
            check.count("not checked", "this release ships no baselines from the same code and processor")
        elif _is_part_of(taken, original):
            check.count("same bits")
        else:
            check.count("altered", f"{cell} differs from the baseline that ships with manyfront")
        yield cell


def _is_part_of(taken: Baseline, original: Baseline) -> bool:
    """Return whether every score of `taken`, at its end and at its marks, is one of `original`."""

    def numbers(each: Baseline) -> set[tuple[str, int | None, str]]:
        used = {k: json.dumps(own) for k, own in parsed(each.conventions).items() if "error" not in own}
        ends = {(used[label], None, repr(value)) for label, value in each.values.items() if label in used}
        return ends | {
            (used[label], mark, repr(value))
            for label, curve in each.curves.items()
            for mark, value in zip(each.marks.tolist(), curve.tolist(), strict=True)
        }

    unscored = [taken.values[k] for k, own in parsed(taken.conventions).items() if "error" in own]
    is_the_run = (taken.front, taken.points) == (original.front, original.points)
    return is_the_run and all(map(math.isnan, unscored)) and numbers(taken) <= numbers(original)


def _summary_file(results: Results) -> dict[str, Record]:
    """Return the finished cells of `summary.parquet`, which others read without looking at the archives."""
    try:
        rows = files.read(results.path / "summary.parquet")[0].to_pylist()
    except files.DamagedError:  # it is only a cache, and nobody can read this one
        return {}
    return {row["cell_id"]: row for row in rows if row["status"] == "done"}


def score_again(run: StoredRun, results: Results, reference: Reference, check: Check) -> None:
    conventions = read_conventions(Row.of_record(run.record)["conventions"])
    variables = Variables(run.result.x, run.result.schema)
    for label, used in conventions.items():
        indicator = results.indicators[label]
        if not can_score(indicator):
            check.count("not checked", f"{label} is a function of the authors")
        elif basis_of(used) != basis_of(indicator.convention(reference)):
            check.count("not checked", f"{label} is from an older revision or another reference front")
        else:
            scores = archives.scores(run.cell.id, run.result.f, reference, {label: indicator}, variables)
            stored, again = run.record["indicators"][label]["value"], scores[label]["value"]
            outcome = compared(stored, again)
            what = f"{label} of {run.cell} is stored as {stored}, but its front gives {again}"
            check.count(outcome, what if outcome == "altered" else "")

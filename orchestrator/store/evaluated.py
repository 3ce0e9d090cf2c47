"""Gathers all that a folder knows of a problem's designs: from its record, and from its cells."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from experiments.analysis.designs import Designs, Evaluation
from experiments.model.cells import Configuration, cell_id
from experiments.model.record import Entry, RecordPart, design_of, key_of
from experiments.model.result import Result
from orchestrator.store import archives, files
from orchestrator.store.folder import Folder
from orchestrator.store.recorded import entries_of, result_names_of
from orchestrator.store.references import load_reference
from problems.schema import Schema
from problems.support.arrays import Floats
from problems.support.hashing import digest

OPTIMIZER = "optimizer"
"""The key under which the manifest has the problem and the algorithm of ask and tell."""
BY_HAND = RecordPart(digest(OPTIMIZER), "told")
"""Where the results of ask and tell are recorded."""


def told_designs(folder: Folder) -> Designs:
    schema = Schema.from_facts(folder.manifest[OPTIMIZER]["names"])
    objectives, constraints = ([each.name for each in own] for own in (schema.objectives, schema.constraints))
    signs = np.array([-1.0 if each.direction == "max" else 1.0 for each in schema.objectives])
    evaluations = [_evaluation(each, schema, [], None) for each in entries_of(folder, BY_HAND)]
    variables = [each.name for each in schema.variables]
    return Designs(folder.manifest["name"], schema, variables, objectives, signs, constraints, evaluations)


def evaluated_designs(folder: Folder, configurations: list[Configuration], title: str) -> Designs:
    """Return the evaluations of the one instance that these configurations are on."""
    first = next((each for each in configurations if not each.is_imported), configurations[0])
    schema, problem = first.schema, first.settings["problem"]
    variables, objectives = schema.names("x", first.variables), schema.names("f", first.objectives)
    entries = [each for record in _records(configurations) for each in entries_of(folder, record)]
    box = None if schema.variables or problem.get("lower") is None else (problem["lower"], problem["upper"])
    widths = [len(each.values) - len(objectives) for each in entries if isinstance(each.values, list)]
    count = len(schema.constraints) or problem.get("constraints") or (widths[-1] if widths else 0)
    constraints = schema.names("g", count if isinstance(count, int) else 0)
    evaluations = [_evaluation(each, schema, objectives + constraints, box) for each in entries]
    evaluations = [each for each in evaluations if each.design.keys() == set(variables)]
    known = {key_of(each.design) for each in evaluations}
    for x, f, g, errors in _rows_of_cells(folder, configurations):
        if g is not None and not (constraints or entries):
            constraints = schema.names("g", g.shape[1])
        for k in range(len(f)):
            if not (design := schema.design(x[k])) or key_of(design) not in known:
                # Where a front has no constraint values, it is known only that they are met.
                limits = _met(schema, len(constraints)) if g is None else g[k].tolist()
                results = dict(zip(constraints, limits, strict=False)) | dict(
                    zip(objectives, f[k].tolist(), strict=True)
                )
                evaluations.append(Evaluation(None, design, results, error=errors[k]))
                known.add(key_of(design))
    signs = load_reference(folder, first).signs
    return Designs(title, schema, variables, objectives, signs, constraints, evaluations)


def _met(schema: Schema, count: int) -> list[float]:
    bounds = [each.at_most if each.at_least is None else each.at_least for each in schema.constraints]
    return [bound or 0.0 for bound in bounds] or [0.0] * count


def _records(configurations: list[Configuration]) -> Iterable[RecordPart]:
    """Return the parts of the record that count: today's version of the code, and the `known` designs."""
    own = [each for each in configurations if each.record]
    known = (known_record(each) for each in own if "known" in each.settings["run"])
    return dict.fromkeys((*known, *(each.record_part for each in own[:1])))


def known_record(each: Configuration) -> RecordPart:
    """Return where a configuration's `known` designs are in its record. They answer no other cell's calls."""
    return each.record_part._replace(version=f"known: {each.settings['run']['known']}")


def _evaluation(entry: Entry, schema: Schema, names: list[str], box: tuple[Any, Any] | None) -> Evaluation:
    values = entry.values or {}
    results = values if isinstance(values, dict) else dict(zip(names, values, strict=False))
    results = results if isinstance(values, dict) or len(values) == len(names) else {}
    if isinstance(design := entry.design, dict):
        is_allowed = schema.row_of(design) is not None
    else:
        fits = box is not None and all(np.size(bound) in (1, len(design)) for bound in box)
        is_allowed = box is None or (fits and bool(np.array_equal(np.clip(design, *box), design)))
        design = Schema().design(np.array(design))
    return Evaluation(entry.id, design, results, is_allowed, entry.error, entry.seconds or None)


def _rows_of_cells(
    folder: Folder, configurations: list[Configuration]
) -> Iterator[tuple[Floats, Floats, Floats | None, list[str | None]]]:
    """Yield x, f, g and the errors of each cell's kept evaluations, and of its front."""
    for each in configurations:
        for cell in (cell_id(each.config_id, seed) for seed in each.seeds):
            with contextlib.suppress(files.DamagedError):
                table = files.read(folder.path / archives.path_of("evaluations", cell))[0]
                x, f, g = (
                    archives.matrix(table, key, len(table[key][0]) if len(table) else 0) for key in "xfg"
                )
                yield x, f, g, table["error"].to_pylist()
            if result := _result(folder, cell):
                whole = result.with_all_designs()
                x, f, g = whole.least_violating or (whole.x, whole.f, whole.g)  # type: ignore[assignment]
                yield x, f, g, [None] * len(f)


def _result(folder: Folder, cell: str) -> Result | None:
    if folder.summary.has_archive(cell):
        return archives.stored_result(
            *archives.read_archive(folder.path / archives.path_of("archives", cell))
        )
    so_far = folder.unfinished(cell) if cell in folder.checkpoints.cell_ids else None
    return so_far[0] if so_far else None


def keep_known(folder: Folder, configurations: Iterable[Configuration]) -> None:
    """Give the `known` designs their numbers in the record."""
    for record, each in {
        known_record(each): each for each in configurations if each.record and each.job.known
    }.items():
        name, version = record
        schema, known = each.schema, each.job.known
        names = result_names_of(each)
        if known and not entries_of(folder, record):
            for x, values in zip(known.x, known.values.tolist(), strict=True):
                has_failed = np.isnan(values).all()
                results = None if has_failed else dict(zip(names, values, strict=True))
                folder.record(name).add(
                    [Entry(design_of(schema, x), results, "failed" if has_failed else None, version)]
                )
    folder.write_records()

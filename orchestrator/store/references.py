"""Stores pooled reference fronts and those of users' problems, so that scoring runs no user's code."""

import json
from dataclasses import replace

import numpy as np
import pyarrow as pa

from algorithms.evaluation.random_state import GlobalRandomState
from experiments.model.cells import Configuration
from experiments.scoring.indicators import needs_optimum
from experiments.scoring.reference import Reference
from experiments.usercode.code_refs import CodeRef
from experiments.usercode.errors import users_code
from orchestrator.store import files
from orchestrator.store.archives import matrix, path_of, reference_of
from orchestrator.store.folder import Folder
from problems.registry import PROBLEMS
from problems.support.settings import InputError


def users_reference(problem: CodeRef) -> Reference:
    with users_code(problem.name), problem.active(), GlobalRandomState(0).activate():
        return replace(Reference.of(problem.build(), with_optimum=True), fixed=False)


def load_reference(folder: Folder, configuration: Configuration) -> Reference:
    try:
        table, known = files.read(folder.path / path_of("references", configuration.problem_id))
    except files.DamagedError as error:
        if configuration.problem not in PROBLEMS:
            raise InputError(f"{error}. Running the campaign again restores it") from None
        settings = {key: value for key, value in configuration.settings["problem"].items() if key != "name"}
        ref = CodeRef("problem", configuration.problem, None, json.dumps(settings))
        return reference_of(ref, needs_optimum(folder.indicators))
    signs = np.array(known["signs"])
    front = matrix(table, "f", len(signs)) * signs if len(table) else None
    anti_ideal = np.array(known["anti_ideal"]) * signs if known["anti_ideal"] else None
    scale = np.array(known["ideal_and_nadir"]) * signs if "ideal_and_nadir" in known else None
    return Reference(signs, front, known["pooled"], anti_ideal, known["optimum"], False, scale)


def save_reference(folder: Folder, problem_id: str, reference: Reference) -> None:
    signs = reference.signs
    points = [] if reference.front is None else list(reference.front * signs)
    known = {"signs": signs.tolist(), "pooled": reference.pooled, "optimum": reference.optimum}
    known["anti_ideal"] = None if reference.anti_ideal is None else (reference.anti_ideal * signs).tolist()
    if reference.ideal_and_nadir is not None:
        known["ideal_and_nadir"] = (reference.ideal_and_nadir * signs).tolist()
    table = pa.table({"f": pa.array(points, pa.list_(pa.float64()))})
    folder.write(path_of("references", problem_id), files.encode(table, known))

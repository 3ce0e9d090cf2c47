"""Evaluates stored designs and runs stored cells again. The authors' code runs only from a `CampaignCopy`."""

import contextlib
import functools
import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from algorithms import ALGORITHMS, get_algorithm
from experiments.config.campaign import Campaign
from experiments.model.cells import Cell, Configuration, cell_id
from experiments.model.job import OUT_OF_TIME
from experiments.model.result import Result
from experiments.usercode.errors import users_code
from orchestrator.api.minimize import minimize
from orchestrator.api.run_campaign import run_campaign
from orchestrator.driver import load_campaign
from orchestrator.store.code_copies import kept_algorithm
from orchestrator.store.folder import Folder
from orchestrator.store.harmless_edits import HarmlessEdits
from orchestrator.store.summary_row import Record
from problems import Problem, get_problem
from problems.problem import simulate_checked, traits
from problems.registry import PROBLEMS
from problems.support.arrays import Floats
from problems.support.settings import InputError

_NEEDS_CODE = "they need the authors' code or files, which only --run-code uses"
_ROUNDING = 1e-9  # of a violation
_OF_MINIMIZE = {"evaluations", "scored", "scored_size", "cut", "islands"}


class CannotRepeat(Exception):
    """Its text says why."""


class CampaignCopy:
    """The campaign, code and data in a temporary folder, where the code does not write among the results."""

    def __init__(self, folder: Folder, home: Path) -> None:
        self.folder, self.home = folder, home
        for name in ("inputs", "code"):
            with contextlib.suppress(FileNotFoundError):
                shutil.copytree(folder.path / name, home / name)
        with contextlib.suppress(FileNotFoundError):
            shutil.copy(folder.path / "campaign.used.yaml", home)

    @functools.cached_property
    def campaign(self) -> Campaign:
        with contextlib.chdir(self.home):
            return load_campaign(self.home / "campaign.used.yaml")

    def answers(self, configuration: Configuration, x: Floats) -> tuple[Problem, Floats, Floats]:
        """Return the authors' problem, with its objectives and constraint values at `x`."""
        own = (each for each in self.campaign.whole_grid if each.key[1:] == configuration.key[1:])
        if (found := next(own, None)) is None:
            raise CannotRepeat("their problem is not in the folder's campaign")
        ref = found.job.problem
        with contextlib.chdir(self.campaign.working_folder), users_code(ref.name), ref.active():
            return ref.build(), *simulate_checked(ref.build(), x)

    def run(self, cell: Cell) -> Result:
        each, added = cell.configuration, []
        if each.key not in {own.key for own in self.campaign.whole_grid}:
            kept = kept_algorithm(self.folder, each).replace(
                self.folder.path.as_posix(), self.home.as_posix(), 1
            )
            entry = {"name": kept or each.algorithm, "label": each.label}
            added = [_settings(each.settings["algorithm"]) | entry]
        with contextlib.chdir(self.home):
            results = run_campaign(
                self.home / "campaign.used.yaml",
                self.home / "results" / cell.id,
                algorithms=[each.label],
                problems=[each.instance],
                objectives=[each.objectives],
                seeds=[cell.seed],
                add_algorithms=added,
                serial=True,
                tracking=False,
            )
        edits = HarmlessEdits(self.folder.manifest)
        same = [own for own in results.configurations if own.key == each.key]
        same = [
            own
            for own in same
            if _as_json(edits, own) == _as_json(edits, each) or own.config_id == each.config_id
        ]
        if (
            not same
            or results.folder.summary.status(again := cell_id(same[0].config_id, cell.seed)) != "done"
        ):
            errors = results.runs["error"].dropna()
            raise CannotRepeat(
                next(iter(errors), "the folder's campaign and files no longer give these cells")
            )
        return results.result(again)


def _as_json(edits: HarmlessEdits, each: Configuration) -> str:
    return json.dumps(edits.by_version(each.settings), sort_keys=True)


def _settings(recorded: Record) -> dict[str, Any]:
    return {key: value for key, value in recorded.items() if key not in ("name", "code", "data_files")}


def _has_built_in_problem(each: Configuration) -> bool:
    return each.problem in PROBLEMS and "code" not in each.settings["problem"]


def built_in_problem(each: Configuration) -> Problem | None:
    return (
        get_problem(each.problem, **_settings(each.settings["problem"]))
        if _has_built_in_problem(each)
        else None
    )


def evaluate_again(each: Configuration, x: Floats, copy: CampaignCopy | None) -> Floats:
    """Return the objectives of the designs, with NaN for one that is infeasible."""
    if each.problem in each.outdated:
        raise CannotRepeat("their problem has a newer revision")
    if problem := built_in_problem(each):
        if traits(problem).may_draw:
            raise CannotRepeat("their problem is noisy")
        f, g = simulate_checked(problem, x)
    elif copy:
        problem, f, g = copy.answers(each, x)
        if not np.array_equal(f, copy.answers(each, x)[1], equal_nan=True):
            raise CannotRepeat("their problem is noisy")
    else:
        raise CannotRepeat(_NEEDS_CODE)
    return np.where(traits(problem).schema.violation(g)[:, np.newaxis] > _ROUNDING, np.nan, f)


def _is_plain(each: Configuration) -> bool:
    """Return whether built-in code and the recorded settings are all that a configuration needs."""
    run, algorithm = each.settings["run"], each.settings["algorithm"]
    is_built_in = each.algorithm in ALGORITHMS and "code" not in algorithm and _has_built_in_problem(each)
    return (
        is_built_in and run.keys() - {"time_budget"} <= _OF_MINIMIZE and "mix" not in run.get("islands", {})
    )


def obstacle(each: Configuration, notes: str, may_run_code: bool) -> str:
    """Return why a cell cannot be run again, or nothing if it can."""
    if each.is_imported:
        return "they were made with other tools"
    if each.outdated:
        return "they are from an older revision"
    if OUT_OF_TIME in notes:
        return "they ended at a time budget"
    if each.settings["algorithm"].get("asynchronous") is True and each.record:
        return "they are asynchronous"
    return "" if may_run_code or _is_plain(each) else _NEEDS_CODE


def run_again(cell: Cell, copy: CampaignCopy | None) -> Result:
    each = cell.configuration
    try:
        if _is_plain(each):
            algorithm = get_algorithm(each.algorithm, **_settings(each.settings["algorithm"]))
            run = {key: value for key, value in each.settings["run"].items() if key in _OF_MINIMIZE}
            return minimize(built_in_problem(each), algorithm, seed=cell.seed, **run)
        assert copy
        return copy.run(cell)
    except InputError as error:
        raise CannotRepeat(str(error)) from None

"""Finds the problem instance that imported runs belong to."""

import difflib
from dataclasses import replace
from typing import Any

import numpy as np

from experiments.campaign.cells import Configuration
from experiments.campaign.problem_entries import Instance
from experiments.plugins.recipes import Recipe
from experiments.scoring.reference import Reference
from orchestrator.store.folder import Folder
from orchestrator.store.references import load_reference
from problems.hashing import digest
from problems.problem import MAX_OBJECTIVES
from problems.registry import PROBLEMS
from problems.settings import InputError, fold
from problems.text import checked_label


class Rows:
    """The instances for an import. A folder's own is used if it fits, so that the runs share its tables."""

    def __init__(self, folder: Folder, edition: str | None) -> None:
        self.folder, self.edition = folder, edition
        self.known: list[Configuration] = []
        self.orders: dict[str, list[str]] = {}
        self.new_references: dict[str, Reference] = {}
        """The references of problems that are known only by their name."""

    def look(self) -> None:
        """Learn the folder's instances. The folder must have been scanned."""
        self.orders = self.folder.manifest.get("columns", {})
        self.known = list({each.key[1:]: each for each in self.folder.plan.current()}.values())

    def name_of(self, given: str) -> str | None:
        """Return the label or the problem that `given` spells."""
        names = [*(name for each in self.known for name in (each.instance, each.problem)), *PROBLEMS]
        return given if given in names else next((name for name in names if fold(name) == fold(given)), None)

    def problem_of(self, given: str) -> str:
        name = self.name_of(given) or given
        return next((each.problem for each in self.known if each.instance == name), name)

    def require_no_misspelling(self, given: str) -> None:
        names = {fold(name): name for name in (*PROBLEMS, *(each.instance for each in self.known))}
        for near in difflib.get_close_matches(fold(given)[:100], names, n=1, cutoff=0.8):
            advice = "For a problem of your own, put its name in the files' names"
            raise InputError(f"unknown problem '{given}'. Did you mean '{names[near]}'? {advice}")

    def reference(self, row: Configuration) -> Reference:
        return self.new_references.get(row.problem_id) or load_reference(self.folder, row)

    def order(self, row: Configuration, names: list[str]) -> list[int]:
        """Return the column order that puts objectives with these `names` as they were first imported."""
        first = self.orders.setdefault(row.problem_id, names) if names else []
        is_shuffled = sorted(first) == sorted(set(names)) and len(first) == row.objectives
        return list(map(names.index, first)) if is_shuffled else list(range(row.objectives))

    def find(
        self, given: str, objectives: int, variables: int | None, maximize: list[bool] | None
    ) -> Configuration:
        name = self.name_of(given) or checked_label(given, "--problem")
        fitting = [
            each
            for each in self.known
            if each.objectives == objectives and name in (each.instance, each.problem)
        ]
        if name in PROBLEMS and variables:
            fitting = [
                each
                for each in fitting
                if each.variables == self._built_in(name, objectives, variables).variables
            ]
        fitting = [each for each in fitting if each.instance == name] or fitting
        if len({each.problem_id for each in fitting}) > 1:
            labels = ", ".join(f"'{each.instance}'" for each in fitting)
            raise InputError(
                f"{self.folder.path} has several instances of {name}; give --problem one of {labels}"
            )
        if not fitting:
            row = (
                self._built_in(name, objectives, variables)
                if name in PROBLEMS
                else self._own(name, objectives, maximize)
            )
            if any(each.key[1:] == row.key[1:] for each in self.known):
                row = replace(row, instance=f"{name} variables={row.variables}")
            self.known.append(row)
            fitting = [row]
        self._require_like(fitting[0], variables if name not in PROBLEMS else None, maximize)
        return fitting[0]

    def _require_like(self, row: Configuration, variables: int | None, maximize: list[bool] | None) -> None:
        edition = row.settings["problem"].get("edition")
        if self.edition and edition not in (None, self.edition):
            held = f"{self.folder.path} holds {row.instance} in the {edition} edition"
            raise InputError(f"{held}, not {self.edition}; choose another --out")
        if variables and row.variables not in (0, variables):
            raise InputError(f"it has D = {variables}, but {row.instance} has {row.variables}")
        if maximize is not None and maximize != (theirs := (self.reference(row).signs < 0).tolist()):
            raise InputError(
                f"it maximizes {_numbers(maximize)}, but {row.instance} maximizes {_numbers(theirs)}"
            )

    def _built_in(self, name: str, objectives: int, variables: int | None) -> Configuration:
        fields, label = PROBLEMS[name][0].model_fields, name
        settings: dict[str, Any] = {"objectives": objectives}
        settings |= {"edition": self.edition} if self.edition and "edition" in fields else {}
        made = Instance.of(Recipe("problem", name), settings)
        if variables and variables != made.problem.variables:
            if not fields.keys() & {"variables", "l"}:
                raise InputError(f"it has D = {variables}, but {name} has {made.problem.variables}")
            size = {"variables": variables} if "variables" in fields else {"l": variables - objectives + 1}
            made, label = (
                Instance.of(Recipe("problem", name), settings | size),
                f"{name} variables={variables}",
            )
        facts = made.recipe.identity | made.settings
        return _row(label, name, objectives, made.id, made.problem.variables, facts, made.revisions)

    def _own(self, name: str, objectives: int, maximize: list[bool] | None) -> Configuration:
        if objectives > MAX_OBJECTIVES:
            raise InputError(f"got {objectives} objectives; the limit is {MAX_OBJECTIVES}")
        facts = {"name": name, "objectives": objectives, "maximize": maximize or [False] * objectives}
        signs = np.where(facts["maximize"], -1.0, 1.0)  # type: ignore[call-overload]
        self.new_references[problem_id := digest(["imported", facts])] = Reference(signs, None, fixed=False)
        return _row(name, name, objectives, problem_id, 0, facts, {})


def imported(row: Configuration, label: str) -> Configuration:
    """Return the configuration for the runs of another tool's algorithm on this instance."""
    revisions = {row.problem: row.revisions.get(row.problem, 1)}
    bare = _row(
        row.instance,
        row.problem,
        row.objectives,
        row.problem_id,
        row.variables,
        row.settings["problem"],
        revisions,
    )
    settings = bare.settings | {"algorithm": {"name": label}}
    return replace(
        bare,
        config_id=digest(["imported", label, row.problem_id]),
        label=label,
        algorithm=label,
        settings=settings,
        names={part: own for part, own in row.names.items() if part == "objectives"},
    )


def _row(
    instance: str,
    problem: str,
    objectives: int,
    problem_id: str,
    variables: int,
    facts: dict[str, Any],
    revisions: dict[str, int],
) -> Configuration:
    settings = {"algorithm": {}, "problem": facts, "run": {}}
    return Configuration(
        "", "", instance, objectives, "", problem, problem_id, variables, None, settings, revisions=revisions
    )


def _numbers(maximize: list[bool]) -> str:
    return ", ".join(f"f{k + 1}" for k in np.flatnonzero(maximize)) or "nothing"

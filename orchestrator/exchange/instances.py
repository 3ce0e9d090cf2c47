"""Finds the problem instance that imported runs belong to."""

import difflib
from dataclasses import replace
from typing import Any

import numpy as np

from experiments.config.problem_entries import Instance
from experiments.model.cells import Configuration
from experiments.scoring.reference import Reference
from experiments.usercode.code_refs import CodeRef
from orchestrator.exchange import platemo
from orchestrator.store.folder import Folder
from orchestrator.store.references import load_reference
from problems.problem import MAX_OBJECTIVES
from problems.registry import PROBLEMS
from problems.schema import Schema
from problems.support.hashing import digest
from problems.support.settings import InputError, fold
from problems.support.text import checked_label


class Instances:
    """The instances for an import. A folder's own is used if it fits, so that the runs share its tables."""

    def __init__(self, folder: Folder, edition: str | None) -> None:
        self.folder, self.edition = folder, edition
        self.known: list[Configuration] = []
        self.orders: dict[str, list[str]] = {}
        self.new_references: dict[str, Reference] = {}
        """The references of problems that are known only by their name."""

    def read_folder(self) -> None:
        """Learn the folder's instances. The folder must have been scanned."""
        self.orders = self.folder.manifest.get("columns", {})
        # A campaign's own configuration is preferred, since it knows all of the problem's names.
        current = sorted(self.folder.plan.current(), key=lambda each: not each.is_imported)
        self.known = list({each.key[1:]: each for each in current}.values())

    def schema_of(self, given: str) -> Schema:
        """Return the names and the limits of the instance that `given` spells, if the folder has it."""
        name = self.name_of(given)
        fitting = sorted(
            (each for each in self.known if name in (each.instance, each.problem)),
            key=lambda each: each.instance != name,
        )
        return fitting[0].schema if fitting else Schema()

    def name_of(self, given: str) -> str | None:
        """Return the label or the problem that `given` spells."""
        names = [*(name for each in self.known for name in (each.instance, each.problem)), *PROBLEMS]
        spelled = (name for name in names if fold(name) == fold(given))
        return given if given in names else next(spelled, platemo.SPELLINGS.get(fold(given)))

    def problem_of(self, given: str) -> str:
        name = self.name_of(given) or given
        return next((each.problem for each in self.known if each.instance == name), name)

    def require_no_misspelling(self, given: str) -> None:
        names = {fold(name): name for name in (*PROBLEMS, *(each.instance for each in self.known))}
        for near in difflib.get_close_matches(fold(given)[:100], names, n=1, cutoff=0.8):
            advice = "For a problem of your own, put its name in the files' names"
            raise InputError(f"unknown problem '{given}'. Did you mean '{names[near]}'? {advice}")

    def reference(self, instance: Configuration) -> Reference:
        return self.new_references.get(instance.problem_id) or load_reference(self.folder, instance)

    def order(self, instance: Configuration, names: list[str]) -> list[int]:
        """Return the column order that puts objectives with these `names` as they were first imported."""
        first = self.orders.setdefault(instance.problem_id, names) if names else []
        is_shuffled = sorted(first) == sorted(set(names)) and len(first) == instance.objectives
        return list(map(names.index, first)) if is_shuffled else list(range(instance.objectives))

    def find(
        self,
        given: str,
        objectives: int,
        variables: int | None,
        maximize: list[bool] | None,
        settings: dict[str, Any],
    ) -> Configuration:
        """Return the instance that a run belongs to. A built-in problem gets these `settings`."""
        name = self.name_of(given) or checked_label(given, "--problem")
        fitting = [
            each
            for each in self.known
            if each.objectives == objectives
            and name in (each.instance, each.problem)
            and settings.items() <= each.settings["problem"].items()
        ]
        if name in PROBLEMS and variables:
            fitting = [
                each
                for each in fitting
                if each.variables == self._built_in(name, objectives, variables, settings).variables
            ]
        fitting = [each for each in fitting if each.instance == name] or fitting
        if len({each.problem_id for each in fitting}) > 1:
            labels = ", ".join(f"'{each.instance}'" for each in fitting)
            raise InputError(
                f"{self.folder.path} has several instances of {name}; give --problem one of {labels}"
            )
        if not fitting:
            instance = (
                self._built_in(name, objectives, variables, settings)
                if name in PROBLEMS
                else self._own(name, objectives, maximize)
            )
            if any(each.key[1:] == instance.key[1:] for each in self.known):
                instance = replace(instance, instance=f"{name} variables={instance.variables}")
            self.known.append(instance)
            fitting = [instance]
        self._require_like(fitting[0], variables if name not in PROBLEMS else None, maximize)
        return fitting[0]

    def _require_like(
        self, instance: Configuration, variables: int | None, maximize: list[bool] | None
    ) -> None:
        edition = instance.settings["problem"].get("edition")
        if self.edition and edition not in (None, self.edition):
            held = f"{self.folder.path} holds {instance.instance} in the {edition} edition"
            raise InputError(f"{held}, not {self.edition}; choose another --out")
        if variables and instance.variables not in (0, variables):
            raise InputError(f"it has D = {variables}, but {instance.instance} has {instance.variables}")
        if maximize is not None and maximize != (theirs := (self.reference(instance).signs < 0).tolist()):
            raise InputError(
                f"it maximizes {_numbers(maximize)}, but {instance.instance} maximizes {_numbers(theirs)}"
            )

    def _built_in(
        self, name: str, objectives: int, variables: int | None, own: dict[str, Any]
    ) -> Configuration:
        fields = PROBLEMS[name][0].model_fields
        label = " ".join([name, *(f"{key}={value}" for key, value in own.items())])
        settings = {"objectives": objectives} | own
        settings |= {"edition": self.edition} if self.edition and "edition" in fields else {}
        made = Instance.of(CodeRef("problem", name), settings)
        if variables and variables != made.problem.variables:
            if not fields.keys() & {"variables", "l"}:
                raise InputError(f"it has D = {variables}, but {name} has {made.problem.variables}")
            size = {"variables": variables} if "variables" in fields else {"l": variables - objectives + 1}
            made = Instance.of(CodeRef("problem", name), settings | size)
            label += f" variables={variables}"
        facts, variables = made.ref.identity | made.settings, made.problem.variables
        return _configuration(label, name, objectives, made.id, variables, facts, made.revisions)

    def _own(self, name: str, objectives: int, maximize: list[bool] | None) -> Configuration:
        if objectives > MAX_OBJECTIVES:
            raise InputError(f"got {objectives} objectives; the limit is {MAX_OBJECTIVES}")
        facts = {"name": name, "objectives": objectives, "maximize": maximize or [False] * objectives}
        signs = np.where(facts["maximize"], -1.0, 1.0)  # type: ignore[call-overload]
        self.new_references[problem_id := digest(["imported", facts])] = Reference(signs, None, fixed=False)
        return _configuration(name, name, objectives, problem_id, 0, facts, {})


def imported(instance: Configuration, label: str) -> Configuration:
    """Return the configuration for the runs of another tool's algorithm on this instance."""
    revisions = {instance.problem: instance.revisions.get(instance.problem, 1)}
    facts, m, d = instance.settings["problem"], instance.objectives, instance.variables
    bare = _configuration(instance.instance, instance.problem, m, instance.problem_id, d, facts, revisions)
    return replace(
        bare,
        config_id=digest(["imported", label, instance.problem_id]),
        label=label,
        algorithm=label,
        settings=bare.settings | {"algorithm": {"name": label}},
        names={part: own for part, own in instance.names.items() if part == "objectives"},
    )


def _configuration(
    label: str, name: str, m: int, problem_id: str, d: int, facts: dict[str, Any], revisions: dict[str, int]
) -> Configuration:
    """Return a configuration that has an instance with `m` objectives and `d` variables, and no algorithm."""
    settings = {"algorithm": {}, "problem": facts, "run": {}}
    return Configuration("", "", label, m, "", name, problem_id, d, None, settings, revisions=revisions)


def _numbers(maximize: list[bool]) -> str:
    return ", ".join(f"f{k + 1}" for k in np.flatnonzero(maximize)) or "nothing"

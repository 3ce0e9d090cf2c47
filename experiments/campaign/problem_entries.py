"""The `problems` of a campaign file, each built at each M."""

import inspect
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from experiments.campaign import values
from experiments.campaign.cells import revised
from experiments.campaign.document import LocatedError, Map, Node, located
from experiments.plugins.recipes import Recipe, problem_settings
from experiments.plugins.revisions import revisions_of
from problems.hashing import digest
from problems.problem import MAX_OBJECTIVES, Problem
from problems.registry import PROBLEMS
from problems.settings import InputError, fold

MAX_INSTANCES = 5000
_OVERRIDES = ("population", "evaluations")
_OWN_KEYS = ("label", "objectives", *_OVERRIDES)


@dataclass(frozen=True, eq=False)
class Instance:
    label: str
    recipe: Recipe
    problem: Problem
    family: str
    """Its id at revision 1."""
    settings: dict[str, Any]
    overrides: dict[str, Node]

    @property
    def id(self) -> str:
        return revised(self.family, revisions_of(self.recipe.name))

    @staticmethod
    def of(
        recipe: Recipe, settings: dict[str, Any], folder: Path = Path(), files: Sequence[Path] = ()
    ) -> "Instance":
        recipe = recipe.given(settings)
        problem = recipe.build()
        recipe = recipe.with_data(folder, files)
        if recipe.source is None:
            suite, number = PROBLEMS[recipe.name]
            resolved = suite(**settings).resolve(number)
            settings = resolved.model_dump(mode="json")
            essential = resolved.changed()
        elif kind := problem_settings(recipe):
            settings, essential = kind(**settings).model_dump(mode="json"), kind(**settings).changed()
        else:
            settings = essential = settings | {"objectives": problem.objectives}
        return Instance(recipe.name, recipe, problem, digest([recipe.identity, essential]), settings, {})


def instances(grid: dict[str, Node], folder: Path) -> list[Instance]:
    found: list[tuple[Instance, Node]] = []
    for node in values.listed(grid["problems"], "problems"):
        for instance in _at_each_m(node, grid, folder):
            found.append((instance, node))
            if len(found) > MAX_INSTANCES:
                raise LocatedError(node, f"more than the limit of {MAX_INSTANCES:,} problem instances")
    return _with_distinct_labels(found)


def _objective_counts(node: Node) -> list[int]:
    counts = [
        values.whole(item, "objectives", 2, MAX_OBJECTIVES) for item in values.listed(node, "objectives")
    ]
    if len(set(counts)) < len(counts):
        raise LocatedError(node, f"objectives: got {values.shown(node)}; a number is given twice")
    return counts


def _at_each_m(node: Node, grid: dict[str, Node], folder: Path) -> Iterator[Instance]:
    name, keys = values.entry(node, "problem")
    recipe = values.recipe("problem", name, folder)
    with located(name):
        kind = problem_settings(recipe)
    if kind:
        given = values.keyed(
            keys, "setting", [*kind.model_fields, *_OWN_KEYS, *["files"] * bool(recipe.source)], kind.aliases
        )
    else:
        given = {fold(key) if fold(key) in _OWN_KEYS else str(key): item for key, item in keys.items()}
    if kind and "edition" in kind.model_fields and "edition" in grid:
        given.setdefault("edition", grid["edition"])
    is_own = "files" in given and not kind and _takes_files(recipe)
    files = values.files(given["files"], folder, strict=not is_own) if "files" in given else []
    given = {key: item for key, item in given.items() if key != "files" or is_own}
    overrides = {key: given.pop(key) for key in _OVERRIDES if key in given}
    label = values.label(given.pop("label")) if "label" in given else recipe.label
    own = given.pop("objectives", None)
    source = grid.get("objectives") if own is None else own
    if source is None and kind and kind.model_fields["objectives"].default != 2:
        raise LocatedError(node, f"{name} needs `objectives`, in its entry or for the whole campaign")

    for m in [None] if source is None else _objective_counts(source):
        lookup = values.among({"M": m} if m else {})
        settings = {
            key: values.value(item, key, values.kind_of(kind, key) if kind else "any", lookup, m)
            for key, item in given.items()
        }
        with located(keys if isinstance(node, Map) else name, f"{name}: "):
            instance = Instance.of(recipe, settings | ({"objectives": m} if m else {}), folder, files)
            fixed = instance.problem.objectives
            if m not in (None, fixed) and (own is not None or _takes_objectives(recipe)):
                raise InputError(f"objectives: got {m}, but the problem has {fixed}", "objectives")
        yield replace(instance, label=label, overrides=overrides)
        if m not in (None, fixed):
            return


def _takes_files(recipe: Recipe) -> bool:
    target = recipe.target()
    parameters = inspect.signature(target).parameters.values() if inspect.isclass(target) else ()
    return any(each.name == "files" or each.kind is each.VAR_KEYWORD for each in parameters)


def _takes_objectives(recipe: Recipe) -> bool:
    target = recipe.target()
    return inspect.isclass(target) and "objectives" in inspect.signature(target).parameters


def _with_distinct_labels(found: list[tuple[Instance, Node]]) -> list[Instance]:
    """Entries that share a name and an M get the settings in which they differ into their labels."""
    namesakes: dict[tuple[str, int], list[Instance]] = {}
    for instance, _ in found:
        namesakes.setdefault((instance.label, instance.problem.objectives), []).append(instance)
    labelled, seen = [], Counter[tuple[str, int]]()
    for instance, node in found:
        others = namesakes[instance.label, instance.problem.objectives]
        own = [
            f"{k}={v}" for k, v in instance.settings.items() if any(o.settings.get(k) != v for o in others)
        ]
        labelled.append(replace(instance, label=" ".join([instance.label, *own])))
        seen[key := (labelled[-1].label, instance.problem.objectives)] += 1
        if seen[key] > 1:
            raise LocatedError(
                node, f"{key[0]} at M = {key[1]} is listed twice; remove one, or give it a label"
            )
    return labelled

"""Reads the `problems` of a campaign file, and builds each at each M."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, get_args

from experiments.config import values
from experiments.config.schema import has_names, read_names
from experiments.config.yaml_tree import LocatedError, Map, Node, Text, located, placed
from experiments.model.cells import revised
from experiments.model.revisions import revisions_of
from experiments.usercode.code_refs import CodeRef, problem_settings
from problems.evaluation_options import (
    MAX_CPUS,
    MAX_GPUS,
    MAX_PARALLEL,
    MAX_RETRIES,
    EvaluationOptions,
    Workdir,
    megabytes_in,
)
from problems.functions import FunctionSettings
from problems.problem import MAX_OBJECTIVES, Problem, traits
from problems.pymoo_problems import is_from_pymoo
from problems.registry import PROBLEMS, minus_form
from problems.support.hashing import digest
from problems.support.settings import InputError, Settings, fold, match_name
from problems.support.unused import warn_unused

MAX_INSTANCES = 5000
_OVERRIDES = ("population", "evaluations")
_OWN_KEYS = ("label", "objectives", *_OVERRIDES)
_FRONT = "reference_front"
CELL_KEYS = ("start", "known", "time_budget", "keep_evaluations")
"""These keys are allowed in the grid, in a problem's entry and in an algorithm's entry."""


@dataclass(frozen=True, eq=False)
class Instance:
    label: str
    ref: CodeRef
    problem: Problem
    base_id: str
    """Its id at revision 1."""
    settings: dict[str, Any]
    overrides: dict[str, Node]
    options: EvaluationOptions = field(default_factory=EvaluationOptions)
    has_label: bool = False
    reference_front: Node | None = None
    entry: Node | None = None
    """Its entry in the campaign. Of a range of problems, this names only its own."""

    @property
    def revisions(self) -> dict[str, int]:
        return revisions_of(self.ref.name, settings={"problem": self.ref.identity | self.settings})

    @property
    def id(self) -> str:
        return revised(self.base_id, self.revisions)

    @staticmethod
    def of(
        ref: CodeRef, settings: dict[str, Any], folder: Path = Path(), files: Sequence[Path] = ()
    ) -> "Instance":
        ref = ref.given(settings)
        problem = ref.build()
        ref = ref.with_data(folder, files)
        if ref.source is None:
            suite, number = PROBLEMS[ref.name]
            resolved = suite(**settings).resolve(number)
            settings = resolved.model_dump(mode="json")
            essential = resolved.changed()
        elif kind := problem_settings(ref):
            settings, essential = kind(**settings).model_dump(mode="json"), kind(**settings).changed()
        else:
            settings = essential = settings | {"objectives": problem.objectives}
        return Instance(ref.name, ref, problem, digest([ref.identity, essential]), settings, {})


def instances(grid: dict[str, Node], folder: Path) -> list[Instance]:
    found: list[tuple[Instance, Node]] = []
    for node in values.listed(grid["problems"], "problems"):
        name, keys = values.entry(node, "problem")
        for own in values.problems(name):
            entry = placed(Map({placed(Text("name"), node.where): own, **keys}), node.where) if keys else own
            found += [
                (replace(each, entry=entry), node) for each in _at_each_m(node, own, keys, grid, folder)
            ]
            if len(found) > MAX_INSTANCES:
                raise LocatedError(node, f"more than the limit of {MAX_INSTANCES:,} problem instances")
    if not any("edition" in instance.settings for instance, _ in found):
        warn_unused({"The key edition": grid.get("edition")}, "none of these problems has editions")
    if "objectives" in grid and not any(
        each.problem.objectives in _objective_counts(grid["objectives"]) for each, _ in found
    ):
        warn_unused({"The key objectives": True}, "each problem has its own number of objectives")
    return _with_distinct_labels(found)


def _objective_counts(node: Node) -> list[int]:
    counts = [
        values.whole(item, "objectives", 2, MAX_OBJECTIVES) for item in values.listed(node, "objectives")
    ]
    if len(set(counts)) < len(counts):
        raise LocatedError(node, f"objectives: got {values.shown(node)}; a number is given twice")
    return counts


def _at_each_m(node: Node, name: Text, keys: Map, grid: dict[str, Node], folder: Path) -> Iterator[Instance]:
    if (
        ":" not in name
        and name.value is None
        and any(has_names(key, keys[key]) for key in keys if key == "variables")
    ):
        advice = "name a function, as in pump.py:evaluate, or evaluate by hand with `manyfront ask`"
        raise LocatedError(name, f"{name} has variables and no code; {advice}")
    ref = values.ref("problem", name, folder)
    with located(name):
        kind = problem_settings(ref)
    given = _keyed(keys, ref, kind)
    if "minus" in given and ref.source is None:
        with located(keys):
            ref = CodeRef("problem", minus_form(ref.name, values.flag(given.pop("minus"), "minus")))
    if kind and "edition" in kind.model_fields and "edition" in grid:
        given.setdefault("edition", grid["edition"])
    is_own = "files" in given and not kind and _takes(ref, "files")
    files = values.files(given["files"], folder, strict=not is_own) if "files" in given else []
    given = {key: item for key, item in given.items() if key != "files" or is_own}
    front = given.pop(_FRONT) if _FRONT in given and (kind or not _takes(ref, _FRONT)) else None
    ours = {
        key
        for key in (*CELL_KEYS, *EvaluationOptions.model_fields)
        if key in given and (kind or not _takes(ref, key))
    }
    overrides = {key: given.pop(key) for key in (*_OVERRIDES, *ours.intersection(CELL_KEYS)) if key in given}
    options = _evaluation_options({key: given.pop(key) for key in ours.difference(CELL_KEYS)})
    label = values.label(given.pop("label")) if (has_label := "label" in given) else ref.label
    named = {
        key: read_names(key, given.pop(key))
        for key in list(given)
        if kind is FunctionSettings and has_names(key, given[key])
    }
    own = given.pop("objectives", None)
    source = None if "objectives" in named else grid.get("objectives") if own is None else own
    has_own_m = not kind or "objectives" in named or kind.model_fields["objectives"].default in (2, None)
    if source is None and not has_own_m and getattr(kind, "needs_objectives", True):
        raise LocatedError(node, f"{name} needs `objectives`, in its entry or for the whole campaign")
    if own is None and kind and kind.model_fields["objectives"].default is None:
        source = None  # each problem of such a suite has its own M, whatever the grid's

    for m in [None] if source is None else _objective_counts(source):
        lookup = values.among({"M": m} if m else {})
        settings = named | {
            key: values.value(item, key, values.kind_of(kind, key) if kind else "any", lookup, m)
            for key, item in given.items()
        }
        with located(keys if isinstance(node, Map) else name, f"{name}: "):
            instance = Instance.of(ref, settings | ({"objectives": m} if m else {}), folder, files)
            fixed = instance.problem.objectives
            if m not in (None, fixed) and (own is not None or _takes_objectives(ref)):
                raise InputError(f"objectives: got {m}, but the problem has {fixed}", "objectives")
        usual = (traits(instance.problem).options or EvaluationOptions()).changed()
        yield replace(
            instance,
            label=label,
            has_label=has_label,
            overrides=overrides,
            reference_front=front,
            options=EvaluationOptions(**usual | options),
        )
        if m not in (None, fixed):
            return


def _keyed(keys: Map, ref: CodeRef, kind: type[Settings] | None) -> dict[str, Node]:
    if not kind:
        return {fold(key) if fold(key) in _OWN_KEYS else str(key): item for key, item in keys.items()}
    extra = ["files", *EvaluationOptions.model_fields] if ref.source else ["minus"]
    return values.keyed(
        keys, "setting", [*kind.model_fields, *_OWN_KEYS, *CELL_KEYS, _FRONT, *extra], kind.aliases
    )


def _evaluation_options(nodes: dict[str, Node]) -> dict[str, Any]:
    readers: dict[str, Callable[[Node, str], Any]] = {
        "catch": values.flag,
        "evaluation_timeout": values.seconds,
        "parallel": partial(values.whole, low=1, high=MAX_PARALLEL),
        "workdir": _workdir,
        "cpus": partial(values.whole, low=1, high=MAX_CPUS),
        "gpus": partial(values.whole, low=0, high=MAX_GPUS),
        "memory": _memory,
        "retries": partial(values.whole, low=0, high=MAX_RETRIES),
        "stop_after_failures": partial(values.whole, low=1, high=MAX_PARALLEL),
        "reuse": values.flag,
    }
    return {key: readers[key](node, key) for key, node in nodes.items()}


def _workdir(node: Node, key: str) -> str:
    with located(node):
        return match_name(key, values.shown(node), get_args(Workdir))


def _memory(node: Node, key: str) -> str:
    with located(node):
        return f"{megabytes_in(values.shown(node))}M"


def _takes(ref: CodeRef, key: str) -> bool:
    """Return whether a class takes `key` as its own argument. For pymoo's, `**kwargs` does not count."""
    target = ref.target()
    parameters = inspect.signature(target).parameters.values() if inspect.isclass(target) else ()
    takes_any = key == "files" or not is_from_pymoo(target)
    return any(each.name == key or (each.kind is each.VAR_KEYWORD and takes_any) for each in parameters)


def _takes_objectives(ref: CodeRef) -> bool:
    target = ref.target()
    return inspect.isclass(target) and "objectives" in inspect.signature(target).parameters


def _with_distinct_labels(found: list[tuple[Instance, Node]]) -> list[Instance]:
    """Add the settings in which they differ to the labels of entries that share a name and an M."""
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

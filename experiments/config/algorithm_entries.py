"""Reads the `algorithms` of a campaign file, and resolves their settings for each problem."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from algorithms.core.algorithm import Algorithm, WithWeights
from experiments.config import sweeps, values
from experiments.config.expressions import Number
from experiments.config.problem_entries import CELL_KEYS, Instance
from experiments.config.yaml_tree import LocatedError, Map, Node, Text, located
from experiments.model.islands import Islands
from experiments.usercode.code_refs import CodeRef, algorithm_class
from experiments.usercode.errors import users_code
from experiments.usercode.imports import Imports
from experiments.usercode.unused_settings import unused_settings
from problems.problem import MAX_OBJECTIVES, Problem
from problems.support.settings import InputError, fold, match_name

RUN_KEYS = ("evaluations", "scored", "scored_size", "cut")
_ENTRY_KEYS = ("label", "sweep", "sobol", "tune", "islands", "problems", "objectives", *RUN_KEYS, *CELL_KEYS)
_SIZING = ("population", "divisions", "vectors")


class Scope:
    """The names that an expression may use: M, D, the population in use N, and the other settings."""

    def __init__(self, kind: type[Algorithm], nodes: dict[str, Node], problem: Problem) -> None:
        self.kind, self.nodes, self.problem = kind, nodes, problem
        self.open: list[str] = []
        self.unused: dict[str, str] = {}
        """The entry's own settings that have no effect, each with the reason."""

    def setting(self, name: str) -> Any:
        if name in self.open:
            raise InputError(f"'{name}' depends on itself")
        self.open.append(name)
        try:
            return values.value(self.nodes[name], name, values.kind_of(self.kind, name), *self.context)
        finally:
            self.open.pop()

    @property
    def context(self) -> tuple[Any, int]:
        return self.lookup, self.problem.objectives

    def lookup(self, spelling: str) -> Number:
        name = match_name(
            "name in an expression", spelling, ["M", "D", *self.kind.model_fields], self.kind.aliases
        )
        if name in ("M", "D"):
            return self.problem.objectives if name == "M" else self.problem.variables
        if name == "population" and issubclass(self.kind, WithWeights):
            sizing = {key: self.setting(key) for key in _SIZING if key in self.nodes}
            return WithWeights(**sizing).resolve(self.problem).population
        number = self.setting(name) if name in self.nodes else self.kind.model_fields[name].default
        if not isinstance(number, int | float):
            raise InputError(f"'{spelling}' is not given as one number")
        return number


@dataclass(frozen=True)
class Entry:
    """An algorithm's entry in a campaign. Its settings are still text."""

    ref: CodeRef
    kind: type[Algorithm]
    nodes: dict[str, Node]
    origin: Node
    folder: Path
    files: tuple[Path, ...] = ()
    label: str = ""
    has_label: bool = False
    run: dict[str, Node] = field(default_factory=dict)
    islands: dict[str, Node] | None = None
    mix: tuple["Entry", ...] = ()
    point: sweeps.Point = field(default_factory=sweeps.Point)
    group: str = ""
    only_problems: tuple[Node, ...] = ()
    only_objectives: tuple[int, ...] = ()
    typed: Node | None = None
    """The whole entry, as the campaign has it."""
    ranges: Node | None = None
    """The ranges under its key `tune`."""
    added: bool = False
    """Whether it comes from the command line and not from the file."""

    def on(self, problem: Problem, inherited: dict[str, Node]) -> tuple[CodeRef, Algorithm, Scope]:
        inherited = {key: node for key, node in inherited.items() if key in self.kind.model_fields}
        scope = Scope(self.kind, inherited | self.nodes, problem)
        with located(self.origin, f"{self.ref.name}: "), users_code(self.ref.name):
            settings = {name: scope.setting(name) for name in scope.nodes}
            try:
                ref, algorithm = self._resolved(settings, problem)
                with ref.active():
                    unused = unused_settings(self.kind(**settings), problem)
                scope.unused = {name: reason for name, reason in unused.items() if name in self.nodes}
                return ref, algorithm, scope
            except InputError as error:
                if error.key not in scope.nodes:
                    raise
                raise LocatedError(scope.nodes[error.key], f"{self.ref.name}: {error}") from None

    def _resolved(self, settings: dict[str, Any], problem: Problem) -> tuple[CodeRef, Algorithm]:
        ref = self.ref.given(settings)
        if ref.source is None:
            return ref, self.kind(**settings).resolve(problem)
        with ref.active():
            algorithm = Imports.current.watched(ref, lambda: self.kind(**settings).resolve(problem))
        return ref.with_data(self.folder, self.files), algorithm

    def runs_on(self, instance: Instance) -> bool:
        names = {fold(instance.label), fold(instance.ref.label)}
        return instance.problem.objectives in (self.only_objectives or [instance.problem.objectives]) and (
            not self.only_problems or any(fold(str(name)) in names for name in self.only_problems)
        )

    def at(self, point: sweeps.Point) -> "Entry":
        nodes, run, islands = dict(self.nodes), dict(self.run), dict(self.islands or {})
        for key, node in point.nodes.items():
            part, _, name = key.rpartition(".")
            (islands if part else run if key in RUN_KEYS else nodes)[name] = node
        swept = replace(self, label=point.label(self.label), group=self.label, point=point, run=run)
        return replace(swept, nodes=nodes, islands=islands or self.islands)

    def members(self) -> list["Entry"]:
        """Return the entries that the islands run. One of the entry's own algorithm keeps its settings."""
        own = self.nodes
        population = {key: own[key] for key in own.keys() & {"population"}}
        return [
            replace(member, nodes=(own if member.kind is self.kind else population) | member.nodes)
            for member in self.mix
        ] or [self]


def entries(node: Node, folder: Path) -> list[Entry]:
    """Read an algorithm's entry. A sweep gives one entry for each of its points."""
    bare, keys = _bare_entry(node, folder, _ENTRY_KEYS)
    islands, mix = _islands(keys["islands"], bare, folder) if "islands" in keys else (None, ())
    only = [values.listed(keys[key], key) if key in keys else [] for key in ("problems", "objectives")]
    entry = replace(
        bare,
        label=values.label(keys["label"]) if "label" in keys else bare.ref.label,
        has_label="label" in keys,
        run={key: keys[key] for key in (*RUN_KEYS, *CELL_KEYS) if key in keys},
        islands=islands,
        mix=mix,
        typed=node,
        ranges=keys.get("tune"),
        only_problems=tuple(each for name in only[0] for each in values.problems(name)),
        only_objectives=tuple(values.whole(m, "objectives", 2, MAX_OBJECTIVES) for m in only[1]),
    )
    types = {name: str(info.annotation) for name, info in bare.kind.model_fields.items()}
    types |= {f"islands.{name}": str(info.annotation) for name, info in Islands.model_fields.items()}
    types |= dict.fromkeys(RUN_KEYS, "int")
    aliases = {**bare.kind.aliases, **{name: f"islands.{name}" for name in Islands.model_fields}}

    def name_of(key: str) -> str:
        return match_name("setting", key, types, aliases)

    if len(both := [key for key in ("sweep", "sobol", "tune") if key in keys]) > 1:
        raise LocatedError(keys[both[1]], f"give `{both[0]}` or `{both[1]}`, not both")
    if "sweep" in keys:
        return [entry.at(point) for point in sweeps.sweep(keys["sweep"], name_of)]
    if "sobol" in keys:
        points = sweeps.saltelli(keys["sobol"], name_of, lambda key: bool(re.search(r"\bint\b", types[key])))
        return [entry.at(point) for point in points]
    return [entry]


def _bare_entry(node: Node, folder: Path, extra: tuple[str, ...]) -> tuple[Entry, dict[str, Node]]:
    name, keys = values.entry(node, "algorithm")
    ref = values.ref("algorithm", name, folder)
    with located(name):
        kind = algorithm_class(ref)
    extra += ("files",) if ref.source else ()
    given = values.keyed(keys, "setting", [*kind.model_fields, *extra], kind.aliases)
    is_own = "files" in kind.model_fields
    files = values.files(given["files"], folder, strict=not is_own) if "files" in given else []
    nodes = {key: given.pop(key) for key in list(given) if key in kind.model_fields}
    return Entry(ref, kind, nodes, keys if isinstance(node, Map) else name, folder, tuple(files)), given


def _islands(node: Node, own: Entry, folder: Path) -> tuple[dict[str, Node], tuple[Entry, ...]]:
    if isinstance(node, Text):
        return {"count": node}, ()
    keys = values.keyed(node, "islands setting", [*Islands.model_fields, "mix"], Islands.aliases)
    mix = []
    for member in values.listed(keys.pop("mix"), "mix") if "mix" in keys else []:
        if isinstance(member, Map) and not any(key.casefold() == "name" for key in member):
            nodes = values.keyed(member, "setting", own.kind.model_fields, own.kind.aliases)
            mix.append(replace(own, nodes=nodes, origin=member))
        else:
            mix.append(_bare_entry(member, folder, ())[0])
    return keys, tuple(mix)

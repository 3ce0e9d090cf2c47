"""The schema of a problem: its variables, objectives and constraints as its user names them."""

import math
import reprlib
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from problems.support.arrays import Floats
from problems.support.settings import InputError, match_name
from problems.support.text import checked_label

MAX_VALUES = 10_000
MAX_WHOLE = 10**15

_KINDS = ("real", "log", "integer", "log_integer", "choice", "listed")
_SPELLINGS = {"int": "integer", "float": "real", "categorical": "choice", "choices": "choice"}
_DIRECTIONS = {"minimize": "min", "minimise": "min", "maximize": "max", "maximise": "max"}


@dataclass(frozen=True)
class Variable:
    name: str
    kind: str
    values: tuple[Any, ...]
    """These are its two bounds or, for `choice` and `listed`, all its values."""

    @staticmethod
    def of(name: Any, given: Any) -> "Variable":
        """Make a variable from a form such as `[0.1, 0.5]` or `{integer: [2, 9]}`."""
        name, kind, values = _name(name, "variables"), "real", given
        if isinstance(given, Mapping) and len(given) == 1:
            ((kind, values),) = given.items()
            kind = match_name(f"kind of variable for {name}:", kind, _KINDS, _SPELLINGS)
        if not isinstance(values := _plain(values), list):
            forms = "[low, high], or {log: [low, high]} and likewise integer, log_integer, choice and listed"
            raise _mistake(name, given, f"write {forms}", "variables")
        if rule := _broken_rule(kind, values):
            raise _mistake(name, given, rule, "variables")
        if kind not in ("choice", "listed"):
            values = [int(value) if kind.endswith("integer") else float(value) for value in values]
        return Variable(name, kind, tuple(sorted(values) if kind == "listed" else values))

    @property
    def is_whole(self) -> bool:
        return self.kind in ("integer", "log_integer")

    @property
    def is_logarithmic(self) -> bool:
        return self.kind in ("log", "log_integer")

    def number_of(self, value: Any) -> float | None:
        """Return what stands for a value in an array, or None if the variable cannot take the value."""
        if self.kind in ("choice", "listed"):
            if value not in self.values:
                return None
            return self.values.index(value) if self.kind == "choice" else value
        is_allowed = _is_number(value) and self.values[0] <= value <= self.values[1]
        return value if is_allowed and (not self.is_whole or value == int(value)) else None

    @property
    def bounds(self) -> tuple[float, float]:
        """The bounds of its column in an array, where a choice is its place in the list, from 0."""
        return (0, len(self.values) - 1) if self.kind == "choice" else (self.values[0], self.values[-1])

    def shown(self, column: Floats) -> list[Any]:
        """Turn a column of an array into the values that the user has declared."""
        if self.kind in ("real", "log"):
            return column.tolist()
        if self.kind == "listed":
            places = np.abs(column[:, np.newaxis] - self.values).argmin(axis=1)
            return [self.values[k] for k in places]
        whole = np.clip(np.rint(column), *self.bounds).astype(np.int64).tolist()
        return whole if self.is_whole else [self.values[k] for k in whole]


def _broken_rule(kind: str, values: list[Any]) -> str:
    if kind in ("choice", "listed"):
        is_text = kind == "choice" and all(
            isinstance(each, str | bool | None) or _is_number(each) for each in values
        )
        if not 1 <= len(values) <= MAX_VALUES or not (is_text or all(map(_is_number, values))):
            return f"give 1 to {MAX_VALUES:,} {'texts or ' if kind == 'choice' else ''}numbers"
        is_repeated = min(len(set(values)), len(set(map(str, values)))) < len(values)
        return "a value is given twice" if is_repeated else ""
    if len(values) != 2 or not all(map(_is_number, values)):
        advice = "; for a few values, write {choice: [...]}" if kind == "real" else ""
        return f"give two finite numbers, low and high{advice}"
    if values[0] > values[1]:
        return "low must not be above high"
    if kind.endswith("integer") and not all(
        value == int(value) and abs(value) <= MAX_WHOLE for value in values
    ):
        return f"give whole numbers up to {MAX_WHOLE:.0e}"
    return "a log scale needs bounds above 0" if kind.startswith("log") and values[0] <= 0 else ""


@dataclass(frozen=True)
class Objective:
    name: str
    direction: str

    @staticmethod
    def of(name: Any, given: Any) -> "Objective":
        name = _name(name, "objectives")
        try:
            return Objective(name, match_name("direction", given or "min", ("min", "max"), _DIRECTIONS))
        except InputError:
            raise _mistake(name, given, "allowed: min or max", "objectives") from None


@dataclass(frozen=True)
class Constraint:
    """A named constraint. If it has no bound, it is met where its value is at most 0."""

    name: str
    at_least: float | None = None
    at_most: float | None = None

    @staticmethod
    def of(name: Any, given: Any) -> "Constraint":
        name, keys = _name(name, "constraints"), ("at_least", "at_most", "equals", "within")
        forms = "write {at_most: A}, {at_least: B}, both together, or {equals: C, within: TOLERANCE}"
        if given is None:
            return Constraint(name)
        if not (isinstance(given, Mapping) and given and all(_is_number(_plain(v)) for v in given.values())):
            raise _mistake(name, given, forms, "constraints")
        bounds = {match_name(f"bound for {name}:", key, keys): float(value) for key, value in given.items()}
        if bounds.keys() == {"equals", "within"}:
            middle, reach = bounds["equals"], bounds["within"]
            bounds = {"at_least": middle - reach, "at_most": middle + reach}
        if bounds.keys() & {"equals", "within"}:
            raise _mistake(name, given, forms, "constraints")
        if bounds.get("at_least", -math.inf) > bounds.get("at_most", math.inf):
            raise _mistake(name, given, "no value meets this", "constraints")
        return Constraint(name, **bounds)

    @property
    def has_bound(self) -> bool:
        return self.at_least is not None or self.at_most is not None


@dataclass(frozen=True)
class Schema:
    """The names of a problem's parts. A part is empty if the problem gives only its count."""

    variables: tuple[Variable, ...] = ()
    objectives: tuple[Objective, ...] = ()
    constraints: tuple[Constraint, ...] = ()

    def __post_init__(self) -> None:
        # An objective may be constrained too, and is then one value of the answer.
        answers = {each.name for each in self.objectives} | {each.name for each in self.constraints}
        for name in answers & {each.name for each in self.variables}:
            raise InputError(f"'{name}' names both a variable and a result; rename one", "variables")

    def __bool__(self) -> bool:
        return bool(self.variables or self.objectives or self.constraints)

    def facts(self) -> dict[str, Any]:
        """Return the schema as plain data, which JSON can hold."""
        return {part: [list(vars(each).values()) for each in own] for part, own in vars(self).items() if own}

    @staticmethod
    def from_facts(facts: Mapping[str, Any]) -> "Schema":
        return Schema(
            tuple(Variable(name, kind, tuple(values)) for name, kind, values in facts.get("variables", ())),
            tuple(Objective(*each) for each in facts.get("objectives", ())),
            tuple(Constraint(*each) for each in facts.get("constraints", ())),
        )

    def excess(self, values: Floats) -> Floats:
        """Compare constraint values with their bounds. The result is at most 0 where a constraint is met."""
        g = values.copy()
        for k, each in enumerate(self.constraints):
            if each.has_bound:
                below = -np.inf if each.at_least is None else each.at_least - values[:, k]
                above = -np.inf if each.at_most is None else values[:, k] - each.at_most
                g[:, k] = np.maximum(below, above)
        return g

    def violation(self, values: Floats) -> Floats:
        """Return the total violation for each row of constraint values."""
        return np.maximum(self.excess(values), 0).sum(axis=1)

    def names(self, part: str, count: int) -> list[str]:
        """Return the column names of the `part` x, f or g. Unnamed columns are numbered, as in x1."""
        own: Sequence[Any] = {"x": self.variables, "f": self.objectives, "g": self.constraints}[part]
        return [each.name for each in own] if own and count else [f"{part}{k + 1}" for k in range(count)]

    def design(self, x: Floats) -> dict[str, Any]:
        """Return one row of variables as a dict by name."""
        own = [each.shown(x[j : j + 1])[0] for j, each in enumerate(self.variables)]
        return dict(zip(self.names("x", len(x)), own or x.tolist(), strict=True))

    def rounded_design(self, x: Floats, digits: int) -> dict[str, Any]:
        """Return a design for people to copy. A real value has so many digits of its range."""
        design = self.design(x)
        for each in (each for each in self.variables if each.kind in ("real", "log")):
            value, (low, high) = design[each.name], each.bounds
            if (size := value if each.kind == "log" else high - low) > 0:
                design[each.name] = min(
                    max(round(value, digits - 1 - math.floor(math.log10(size))), low), high
                )
        return design

    def row_of(self, design: Mapping[str, Any]) -> list[float] | None:
        """Return the row of a design that is given by name, or None if these variables do not allow it."""
        if design.keys() != {each.name for each in self.variables}:
            return None
        row: Any = [each.number_of(design[each.name]) for each in self.variables]
        return None if None in row else row

    def in_words(self, x: Floats) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self.design(x).items())[:2000]

    def columns(self, **parts: Floats) -> dict[str, Any]:
        """Return the columns of the arrays x, f and g by name. Each choice keeps its type."""
        columns: dict[str, Any] = {}
        for part, rows in parts.items():
            for k, name in enumerate(self.names(part, rows.shape[1])):
                columns.setdefault(
                    name,
                    _column(self.variables[k], rows[:, k]) if part == "x" and self.variables else rows[:, k],
                )
        return columns


def _column(variable: Variable, column: Floats) -> Any:
    types = {type(value) for value in variable.values}
    if types in ({int}, {bool}, {float}, {int, float}):
        return np.array(variable.shown(column), dtype=float if float in types else types.pop())
    return np.array(variable.shown(column), dtype=str if types == {str} else object)


def of_one_type(column: Any) -> Any:
    """Return a column for a file, in which choices of mixed types are text."""
    return column.astype(str) if column.dtype == object else column


def free_name(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name


def named(kind: Any, given: Any) -> Any:
    """Turn a dict or a list of names into a tuple of `kind`. A plain count is returned unchanged."""
    given = _plain(given)
    if not isinstance(given, Mapping | list):
        return given
    pairs = given.items() if isinstance(given, Mapping) else [(name, None) for name in given]
    parts = tuple(name if isinstance(name, kind) else kind.of(name, item) for name, item in pairs)
    for name, count in Counter(each.name for each in parts).most_common(1):
        if count > 1:
            raise InputError(f"the name '{name}' is given twice", f"{kind.__name__.lower()}s")
    return parts


def _name(given: Any, key: str) -> str:
    if not isinstance(given, str):
        raise InputError(f"{key}: got {reprlib.repr(given)}; expected a name", key)
    checked_label(given, key)
    return str(given)


def _plain(value: Any) -> Any:
    if isinstance(value, range):
        value = value[: MAX_VALUES + 1]
    value = value.tolist() if hasattr(value, "tolist") else value
    return [_plain(each) for each in value] if isinstance(value, list | tuple | range) else value


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _mistake(name: str, given: Any, rule: str, key: str) -> InputError:
    return InputError(f"{name}: got {reprlib.repr(given)}; {rule}", key)

"""All evaluations of one problem, whoever made them, and the choice of one design among them."""

import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from algorithms.evaluation.backends import NO_NUMBER
from algorithms.evaluation.constraints import MOST_DESIGNS
from algorithms.operators.scaling import to_unit_range
from algorithms.operators.sorting import pareto_ranks
from experiments.model.record import key_of
from problems.schema import Schema, free_name
from problems.support.arrays import Floats
from problems.support.settings import InputError, match_name

KNEE = "knee"

_OPERATORS = {">=": operator.ge, "<=": operator.le, "==": operator.eq, "!=": operator.ne}
_OPERATORS |= {"≥": operator.ge, "≤": operator.le, ">": operator.gt, "<": operator.lt, "=": operator.eq}
_CONDITION = re.compile(f"(.+?)({'|'.join(_OPERATORS)})(.+)", re.DOTALL)


class Evaluation(NamedTuple):
    id: int | None
    design: dict[str, Any]
    results: dict[str, Any]
    """All that it gave, by name."""
    is_allowed: bool = True
    """Whether the design is within today's bounds."""
    error: str | None = None
    seconds: float | None = None


@dataclass(frozen=True)
class Designs:
    """The evaluations of a problem, judged by its objectives and limits as they are now."""

    title: str
    schema: Schema
    variables: list[str]
    objectives: list[str]
    signs: Floats
    constraints: list[str]
    evaluations: list[Evaluation]

    def _numbers(self, names: Sequence[str]) -> Floats:
        rows = [[each.results.get(name) for name in names] for each in self.evaluations]
        numbers = [[value if isinstance(value, int | float) else np.nan for value in row] for row in rows]
        return np.array(numbers, float).reshape(len(rows), len(names))

    @property
    def f(self) -> Floats:
        """The objectives, all minimized."""
        return self._numbers(self.objectives) * self.signs

    @property
    def violations(self) -> Floats:
        """The total violation of each evaluation. It is infinite if a result is not a number."""
        totals = self.schema.violation(self._numbers(self.constraints))
        return np.where(np.isfinite(self.f).all(axis=1) & np.isfinite(totals), totals, np.inf)

    def _with(self, rows: Iterable[Any]) -> "Designs":
        return replace(self, evaluations=[self.evaluations[k] for k in rows])

    def frame(self) -> pd.DataFrame:
        """Return a row for each evaluation: the design's number, its variables, and all results."""
        declared = dict.fromkeys((*self.variables, *self.objectives, *self.constraints))
        rows = [declared | each.results | each.design for each in self.evaluations]
        frame = pd.DataFrame(rows, columns=None if rows else list(declared))
        ids = pd.array([each.id for each in self.evaluations], "Int64")
        frame.insert(0, free_name("id", frame.columns), ids if ids.isna().any() else ids.astype(int))
        return frame

    def log(self) -> pd.DataFrame:
        """Return `frame`, with whether each evaluation is feasible, why it has failed, and its time."""
        frame, violations, own = self.frame(), self.violations, self.evaluations
        declared = {*self.objectives, *self.constraints}
        # An evaluation from before a result was added has not failed.
        errors = [
            each.error or (NO_NUMBER if total == np.inf and each.results.keys() >= declared else None)
            for each, total in zip(own, violations, strict=True)
        ]
        feasible = (violations == 0) & np.array([each.is_allowed for each in own], bool)
        facts = {
            "feasible": feasible,
            "error": errors,
            "seconds": np.array([each.seconds for each in own], float),
        }
        return frame.assign(**{free_name(name, frame.columns): column for name, column in facts.items()})

    def sound(self) -> "Designs":
        """Return each design that has results once, with their means if it was evaluated several times."""
        groups: dict[Any, list[Evaluation]] = {}
        for k in np.flatnonzero(np.isfinite(self.violations)):
            each = self.evaluations[k]
            groups.setdefault(key_of(each.design) if each.design else k, []).append(each)
        return replace(self, evaluations=list(map(_averaged, groups.values())))

    def allowed(self) -> "Designs":
        sound = self.sound()
        return sound._with(k for k, each in enumerate(sound.evaluations) if each.is_allowed)

    def feasible(self) -> "Designs":
        return (allowed := self.allowed())._with(np.flatnonzero(allowed.violations == 0))

    def front(self) -> "Designs":
        """Return the feasible designs that no other dominates, best first in the first objective."""
        feasible = self.feasible()
        rows = np.flatnonzero(pareto_ranks(f) == 0) if len(f := feasible.f) else np.arange(0)
        return feasible._with(rows[np.lexsort(f[rows].T[::-1])])

    def best_frame(self) -> pd.DataFrame:
        """Return the front or, if nothing is feasible, the least violating designs with their `violation`."""
        if (front := self.front()).evaluations:
            return front.frame()
        nearest = (allowed := self.allowed())._with(
            np.argsort(allowed.violations, kind="stable")[:MOST_DESIGNS]
        )
        frame = nearest.frame()
        return (
            frame.assign(**{free_name("violation", frame.columns): nearest.violations})
            if len(frame)
            else frame
        )

    def where(self, text: str) -> "Designs":
        """Return those that meet conditions such as `head >= 200 and alloy == cast`."""
        frame, holds = self.frame(), np.ones(len(self.evaluations), bool)
        for condition in re.split(r"\s+and\s+|\s*&+\s*", text.strip()):
            if not (parts := _CONDITION.fullmatch(condition)):
                raise InputError(
                    f"--where: got '{condition[:60]}'; write NAME >= VALUE, or use <=, <, >, == or !="
                )
            name, given = (
                match_name("name in --where", parts[1].strip(" `"), frame.columns),
                parts[3].strip(" '\""),
            )
            holds &= self._meets(frame[name], _OPERATORS[parts[2]], given)
        return self._with(np.flatnonzero(holds))

    def _meets(self, column: pd.Series, compare: Any, given: str) -> Any:
        choices = {each.name: each.values for each in self.schema.variables if each.kind == "choice"}
        is_equality = compare in (operator.eq, operator.ne)
        if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
            if np.isnan(number := pd.to_numeric(given, errors="coerce")):
                raise InputError(f"--where: got '{given[:40]}' for {column.name}; expected a number")
            values = column.to_numpy(float, na_value=np.nan)
            return compare(values, number) & ~np.isnan(values)
        if not is_equality:
            raise InputError(f"--where: {column.name} is not a number, so compare it with == or !=")
        allowed = dict.fromkeys(map(str, choices.get(column.name, column)))
        return compare(column.map(str).to_numpy(str), match_name(f"value of {column.name}", given, allowed))

    def chosen(self, by: str, neighbors: int) -> "Designs":
        """Return the design of the front that is best `by` a rule, and then the nearest others.

        The objectives are scaled to the front's range. The knee has the least sum of them.
        """
        weights, front = self.weights(by), self.front()
        if not front.evaluations:
            return front
        scaled = to_unit_range(front.f)
        best = np.lexsort((scaled.sum(axis=1), scaled @ weights))[0]
        nearest = np.argsort(np.linalg.norm(scaled - scaled[best], axis=1), kind="stable")
        return front._with([best, *nearest[nearest != best][:neighbors]])

    def weights(self, by: str) -> Floats:
        """Read `knee`, an objective's name, or weights such as `cost=2,head=1`."""
        if by in self.objectives or "=" not in by:
            name = match_name("rule for --by", by, [*self.objectives, KNEE])
            return np.array([name == each or name not in self.objectives for each in self.objectives], float)
        weights = np.zeros(len(self.objectives))
        for name, _, text in (part.rpartition("=") for part in by.split(",")):
            k = self.objectives.index(match_name("objective in --by", name.strip(), self.objectives))
            if not 0 <= (weight := pd.to_numeric(text.strip(), errors="coerce")) < np.inf or weights[k]:
                raise InputError(
                    f"--by: got '{name[:40]}={text[:40]}'; give each objective once, with a number from 0"
                )
            weights[k] = weight
        if not weights.any():
            raise InputError("--by: all weights are 0; give at least one above that")
        return weights


def _averaged(same: list[Evaluation]) -> Evaluation:
    results = {name: value for each in reversed(same) for name, value in each.results.items()}
    for name in results if same[1:] else ():
        values = [each.results[name] for each in same if name in each.results]
        if all(type(value) in (int, float) for value in values) and len(set(values)) > 1:
            results[name] = float(np.mean(values))
    return same[0]._replace(results=results)

"""Reads the cells of a table of designs: the values of variables, and results."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from orchestrator.exchange.named_rows import Line, is_blank
from orchestrator.exchange.text_rows import number_in
from problems.problem import Problem, traits
from problems.schema import Variable
from problems.support.settings import InputError

ERROR = "error"
"""The title of the column that says why an evaluation has failed."""

_ROUNDING = 1e-12  # a spreadsheet keeps 15 digits
_MAY_HOLD_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")


def variables_of(problem: Problem) -> Sequence[Variable]:
    """Return a problem's variables. Those without names are called x1, x2 and so on."""
    schema, bounds = traits(problem).schema, np.transpose([problem.lower, problem.upper]).tolist()
    names = schema.names("x", problem.variables)
    return schema.variables or [
        Variable(name, "real", tuple(pair)) for name, pair in zip(names, bounds, strict=True)
    ]


class DesignCells:
    """Reads the cells of one table, whose numbers have either decimal points or decimal commas.

    `columns` has a variable or the name of a result for each of the first cells of the lines.
    """

    def __init__(self, lines: Iterable[Line], columns: Sequence[Variable | str]) -> None:
        self._columns, self._has_decimal_commas, marks = columns, False, set[str]()
        numeric = [k for k, each in enumerate(columns) if isinstance(each, str) or each.kind != "choice"]
        for line in lines:
            for k in numeric:
                if isinstance(cell := line.cells[k], str) and number_in(cell) is not None:
                    marks.update(mark for mark in ".," if mark in cell)
                    self._has_decimal_commas |= "," in cell and not _MAY_HOLD_THOUSANDS.fullmatch(cell)
                    if len(marks) > 1:
                        raise self.refusal(line, k, "the file mixes decimal points and commas")

    def refusal(self, line: Line, k: int, rule: str) -> InputError:
        cell, column = line.cells[k], self._columns[k]
        given = "nothing" if is_blank(cell) else f"'{str(cell)[:40]}'"
        return InputError(f"{line.where}, column {getattr(column, 'name', column)}: got {given}; {rule}")

    def number(self, line: Line, k: int) -> float:
        cell, column = line.cells[k], self._columns[k]
        if (value := number_in(str(cell))) is None:
            raise self.refusal(line, k, "expected a number, without a unit or separators for thousands")
        low, high = column.bounds if isinstance(column, Variable) else (-math.inf, math.inf)
        is_unclear = _MAY_HOLD_THOUSANDS.fullmatch(str(cell)) and not self._has_decimal_commas
        if is_unclear and low <= 1000 * value <= high:
            raise self.refusal(
                line, k, "the comma may be a decimal mark or separate thousands; write it without"
            )
        return value

    def value(self, line: Line, k: int, *, may_lie_outside: bool = False) -> float:
        """Return a variable's value as an array holds it.

        With `may_lie_outside`, it may be beyond the bounds, and is NaN if it is none of the listed values.
        """
        variable = self._columns[k]
        assert isinstance(variable, Variable)
        if variable.kind == "choice":
            place = _place_among(variable.values, line.cells[k])
            if place is None and (not may_lie_outside or is_blank(line.cells[k])):
                raise self.refusal(line, k, f"allowed: {', '.join(map(str, variable.values[:30]))}")
            return math.nan if place is None else place
        value, (low, high) = self.number(line, k), variable.bounds
        is_inside = low - _ROUNDING * abs(low) <= value <= high + _ROUNDING * abs(high)
        if not (is_inside or may_lie_outside):
            raise self.refusal(line, k, f"allowed: {low:g} to {high:g}")
        if not (variable.is_whole or variable.kind == "listed"):
            return min(max(value, low), high) if is_inside else value
        nearest = round(value) if variable.is_whole else variable.shown(np.array([value]))[0]
        if abs(nearest - value) <= _ROUNDING * abs(value):
            return nearest
        if may_lie_outside and not variable.is_whole:
            return math.nan
        raise self.refusal(line, k, f"it must be {'whole' if variable.is_whole else 'one of those listed'}")

    def results(self, line: Line, places: Sequence[int], error: Any) -> list[float] | str | None:
        """Return a row's results, or else why its evaluation has failed, or None if it has neither yet."""
        cells = [line.cells[k] for k in places]
        has_failed = any(str(cell).casefold() in ("failed", "nan") for cell in cells)
        if has_failed or (not is_blank(error) and any(map(is_blank, cells))):
            return str(error) or "failed"
        if all(map(is_blank, cells)):
            return None
        return [
            float(cell) if isinstance(cell, bool | np.bool_) else self.number(line, k)
            for k, cell in zip(places, cells, strict=True)
        ]


def _place_among(choices: Sequence[Any], cell: Any) -> int | None:
    """Find a choice by its text, or else regardless of case, or as the number that a spreadsheet made."""

    def loosely(value: Any) -> Any:
        text = (
            unicodedata.normalize("NFKC", "none" if value == "" else str(value))
            .strip()
            .lstrip("'")
            .casefold()
        )
        return text if (number := number_in(text)) is None else number

    for form in (str, loosely):
        if len(places := [k for k, choice in enumerate(choices) if form(choice) == form(cell)]) == 1:
            return places[0]
    return None

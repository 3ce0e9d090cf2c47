"""Checks the rows of results that were measured by hand, and turns the sound ones into entries."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.model.record import Entry, key_of, outputs_of
from orchestrator.exchange.design_cells import ERROR, DesignCells
from orchestrator.exchange.named_rows import Line, frame_rows, is_blank, named_rows
from orchestrator.exchange.text_rows import number_in
from problems.schema import Schema, Variable
from problems.support.settings import InputError

if TYPE_CHECKING:
    import pandas as pd

ID = "id"

_ROUNDING = 0.005  # the share of its range by which a spreadsheet's format may change a value


@dataclass
class Told:
    entries: list[Entry] = field(default_factory=list)
    repeats: list[str] = field(default_factory=list)
    """The messages for the rows that say exactly what was told before."""
    refusals: list[str] = field(default_factory=list)


class ToldRows:
    """The rows of a file or a DataFrame. A fault of the whole table is raised when it is read."""

    def __init__(self, source: "Path | pd.DataFrame", schema: Schema, *, has_ids: bool) -> None:
        self._has_ids = has_ids
        self._schema = schema
        names = [each.name for each in schema.objectives] + [each.name for each in schema.constraints]
        self._results = list(dict.fromkeys(names))
        columns = self._results, [*(each.name for each in schema.variables), ID, ERROR]
        self._lines = (
            named_rows(source, *columns)
            if isinstance(source, Path)
            else frame_rows(source, "the table", *columns)
        )
        self._cells = DesignCells(self._lines, [*self._results, *schema.variables])

    def checked(self, record: list[Entry], version: str) -> Told:
        """Compare each row with the `record`, and with the rows before it."""
        told, asked = Told(), {each.id: each.design for each in record}
        earlier: dict[str, list[Entry]] = {}
        for each in (each for each in record if each.has_result):
            earlier.setdefault(key_of(each.design), []).append(each)
        for line in self._lines:
            try:
                if not (entry := self._entry(line, asked, version)):
                    continue
                same = earlier.setdefault(key_of(entry.design), [])
                if any(self._outcome(each) == self._outcome(entry) for each in same):
                    told.repeats.append(f"{line.where}: this result was told already")
                elif entry.id and same:
                    advice = "To add a second measurement of its design, leave the id out"
                    raise InputError(
                        f"{line.where}: id {entry.id} was told already, with another result. {advice}"
                    )
                else:
                    same.append(entry)
                    told.entries.append(entry)
            except InputError as error:
                told.refusals.append(str(error))
        return told

    def _outcome(self, entry: Entry) -> str:
        """Return the declared results as text, to the digits that a spreadsheet keeps."""
        values = entry.values if isinstance(entry.values, dict) else {}
        return json.dumps(
            [f"{values[name]:.14g}" if type(values.get(name)) is float else None for name in self._results]
        )

    def _entry(self, line: Line, asked: dict[Any, Any], version: str) -> Entry | None:
        number, error = line.cells[-2] if self._has_ids else "", line.cells[-1]
        if (results := self._cells.results(line, range(len(self._results)), error)) is None:
            return None
        places = list(enumerate(self._schema.variables, len(self._results)))
        if is_blank(number):
            entry = Entry({each.name: self._value(line, k, each) for k, each in places}, version=version)
        elif (whole := number_in(str(number))) not in asked:
            raise InputError(f"{line.where}: got the id '{str(number)[:40]}', which was never asked for")
        else:
            entry = Entry(design := asked[whole], version=version, id=int(whole or 0))
            for k, each in (pair for pair in places if not is_blank(line.cells[pair[0]])):
                if not _is_near(each, self._value(line, k, each), design[each.name]):
                    rule = f"id {entry.id} has {design[each.name]}. To tell another design, leave the id out"
                    raise self._cells.refusal(line, k, rule)
        if isinstance(results, str):
            return entry._replace(error=results)
        others = {
            name: cell if not isinstance(cell, str) or number_in(cell) is None else number_in(cell)
            for name, cell in line.others.items()
        }
        return entry._replace(
            values=dict(zip(self._results, results, strict=True)) | outputs_of(others, None)[0]
        )

    def _value(self, line: Line, k: int, variable: Variable) -> Any:
        if variable.kind in ("choice", "listed"):
            number = self._cells.value(line, k)
            return variable.values[int(number)] if variable.kind == "choice" else number
        return self._cells.value(line, k, may_lie_outside=True)


def _is_near(variable: Variable, given: Any, asked: Any) -> bool:
    if variable.kind not in ("real", "log"):
        return given == asked
    size = abs(asked) if variable.kind == "log" else variable.values[1] - variable.values[0]
    return abs(given - asked) <= _ROUNDING * size

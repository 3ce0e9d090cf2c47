"""A table as cells, before it is written in a format."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from experiments.analysis.titles import Titles


class Best(str):
    """A cell that is to be marked as the best of its row."""


class Scientific(NamedTuple):
    """A number in a `Phrase`. It has `digits` significant digits unless the user asks for others."""

    value: float
    digits: int = 5
    may_grow: bool = True


@dataclass(frozen=True)
class Phrase:
    """A cell that is kept in pieces, so that each format can print its names and numbers in its own way."""

    pieces: Sequence[str | Scientific]
    is_best: bool = False

    @staticmethod
    def listing(names: Iterable[str], between: str = ", ") -> "Phrase":
        return Phrase([piece for name in names for piece in (between, name)][1:])

    @staticmethod
    def estimate(center: float, spread: float) -> "Phrase":
        return Phrase([Scientific(center), " (", Scientific(spread, 3, may_grow=False), ")"])

    def __add__(self, other: "Phrase | str") -> "Phrase":
        return Phrase([*self.pieces, *(other.pieces if isinstance(other, Phrase) else [other])], self.is_best)


@dataclass
class Table:
    title: str
    header: list[Any]
    rows: list[list[Any]]
    notes: list[str] = field(default_factory=list)
    data: pd.DataFrame | None = None
    """The same content with one number in each cell, for CSV and spreadsheets."""
    footer: list[list[str]] = field(default_factory=list)
    keys: int = 1
    """How many columns name a row. They are repeated when the table is split."""
    names: Titles = field(default_factory=Titles)

    @property
    def frame(self) -> pd.DataFrame:
        """The table as a DataFrame, with the labels as the results hold them."""
        if self.data is not None:
            return self.data
        header, *rows = self.values(Titles())
        return pd.DataFrame(rows, columns=header)

    def values(self, names: Titles, digits: int | None = None) -> list[list[Any]]:
        """Return the header, the rows and the footer. A cell that is one number stays a number."""
        rows = self.header, *self.rows, *self.footer
        return [[_worded(cell, names, digits) for cell in row] for row in rows]

    def texts(self, digits: int | None = None) -> list[list[str]]:
        """Return the header, the rows and the footer, as they are printed."""
        return [
            [cell if isinstance(cell, str) else number(cell, f".{digits or 4}g") for cell in row]
            for row in self.values(self.names, digits)
        ]


def _worded(cell: Any, names: Titles, digits: int | None) -> Any:
    if isinstance(cell, Phrase):
        text = "".join(_worded(piece, names, digits) for piece in cell.pieces)
        return Best(text) if cell.is_best else text
    if isinstance(cell, Scientific):
        wanted = digits or cell.digits
        return number(cell.value, f".{(wanted if cell.may_grow else min(wanted, cell.digits)) - 1}e")
    return type(cell)(names[cell]) if isinstance(cell, str) else cell


def named(tables: list[Table], names: Titles) -> list[Table]:
    for table in tables:
        table.names = names
    return tables


def column_blocks(widths: Sequence[int], keys: int, room: float, gap: int = 2) -> list[list[int]]:
    """Split the columns into blocks that fit `room`. Each block begins with the first `keys` columns."""
    blocks = [list(range(min(keys, len(widths))))]
    for column in range(keys, len(widths)):
        if blocks[-1][keys:] and sum(widths[k] + gap for k in blocks[-1]) + widths[column] > room:
            blocks.append(list(range(keys)))
        blocks[-1].append(column)
    return blocks


def number(value: float | None, form: str = ".4g") -> str:
    if value is None or math.isnan(value):
        return "n/a"
    return str(value) if isinstance(value, int) else format(value, form)

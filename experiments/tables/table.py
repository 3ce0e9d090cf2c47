"""A table as text in cells, before it has a format."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


class Best(str):
    """A cell to be set off as the best of its row."""


@dataclass
class Table:
    title: str
    header: list[str]
    rows: list[list[Any]]
    notes: list[str] = field(default_factory=list)
    data: pd.DataFrame | None = None
    """The same with one number to a cell, for CSV and spreadsheets."""
    footer: list[list[str]] = field(default_factory=list)

    @property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows + self.footer, columns=self.header) if self.data is None else self.data

    def texts(self) -> list[list[str]]:
        return [
            [cell if isinstance(cell, str) else number(cell) for cell in row]
            for row in self.rows + self.footer
        ]


def number(value: float | None, form: str = ".4g") -> str:
    if value is None or math.isnan(value):
        return "n/a"
    return str(value) if isinstance(value, int) else format(value, form)

"""The interface through which tables and figures read a set of results."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from experiments.analysis.designs import Designs
from experiments.analysis.titles import Titles
from experiments.model.cells import Cell, Configuration
from experiments.scoring.indicators import Indicator
from experiments.scoring.reference import Reference
from problems.support.arrays import Floats


class ResultSet(Protocol):
    """A set of results to analyze. `orchestrator` provides one for a results folder."""

    configurations: list[Configuration]
    """The configurations that appear in tables, in the campaign's order."""
    all_labels: list[str]
    """The algorithms' labels before any filter."""

    @property
    def name(self) -> str: ...

    @property
    def names(self) -> Titles: ...

    @property
    def indicators(self) -> Mapping[str, Indicator]: ...

    @property
    def runs(self) -> pd.DataFrame:
        """The rows of the summary, one for each seed of each of the `configurations`."""

    def select(self, configurations: list[Configuration]) -> "ResultSet": ...

    def has_front(self, cell_id: str) -> bool:
        """Return whether the run has finished, and was not taken from the baselines."""

    def front(self, cell_id: str) -> Floats: ...

    def history(self, cell_ids: list[str]) -> pd.DataFrame: ...

    def snapshots(self, cell_id: str) -> dict[int, Floats]: ...

    def reference(self, configuration: Configuration) -> Reference: ...

    def evaluated_problems(self) -> Iterator[Designs]:
        """Yield the evaluations of each problem for which more than the fronts is kept."""

    def unfinished(self) -> list["Unfinished"]: ...


class Unfinished(NamedTuple):
    """An unfinished cell, as its last checkpoint records it."""

    cell: Cell
    f: Floats
    evaluations: int
    failed_evaluations: int
    elapsed: float
    notes: dict[str, Any]

    @property
    def seconds_left(self) -> float:
        """The time that the cell still needs, at its pace so far."""
        run = self.cell.configuration.settings["run"]
        by_pace = self.elapsed * (run["evaluations"] / self.evaluations - 1) if self.evaluations else np.inf
        return max(min(by_pace, run.get("time_budget", np.inf) - self.elapsed), 0)

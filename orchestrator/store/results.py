"""A results folder, for reading."""

import functools
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from experiments.campaign.cells import Configuration
from experiments.scoring.indicators import Indicator
from experiments.scoring.reference import Reference
from orchestrator.store import archives, files
from orchestrator.store.archives import SCHEMAS, path_of
from orchestrator.store.folder import Folder
from orchestrator.store.references import load_reference
from problems.arrays import Floats
from problems.settings import InputError

log = logging.getLogger("manyfront")


def open_results(path: str | Path) -> "Results":
    """Open a results folder. It is never written to, and may belong to a campaign that is still running."""
    folder = Folder(path).scan()
    for message in folder.summary.damaged.values():
        log.warning(f"{message}. It is left out; running the campaign makes the cell again.")
    return Results(folder)


class Results:
    """`path`, `summary`, `solutions`, `history` and `migrations` are public; the rest serves tables."""

    def __init__(self, folder: Folder, configurations: list[Configuration] | None = None) -> None:
        self.folder, self.path = folder, folder.path
        current = folder.plan.current()
        self.configurations = current if configurations is None else configurations
        self.all_labels = list(dict.fromkeys(each.label for each in current))

    @functools.cached_property
    def summary(self) -> pd.DataFrame:
        """One row for each cell."""
        return self.folder.summary.table(self.folder.plan, self.folder.indicators).to_pandas()

    def solutions(self, cell_id: str) -> tuple[Floats, Floats]:
        """The variables and the objectives of the set that was scored."""
        if self.folder.summary.rows.get(cell_id, {}).get("status") != "done":
            raise InputError(f"{self.path} has no finished cell {cell_id!r}")
        table, record = archives.read_archive(self.path / path_of("archives", cell_id))
        x = archives.matrix(
            table, "x", 0 if record["evaluations"] is None else record["configuration"]["variables"]
        )
        return x[np.array(table["scored"], dtype=bool)], archives.scored_points(table, record)

    def history(self, cell_ids: Sequence[str] | None = None) -> pd.DataFrame:
        """The convergence history: one row for each cell, mark and indicator."""
        return self._gather("history", cell_ids)

    def migrations(self, cell_ids: Sequence[str] | None = None) -> pd.DataFrame:
        """One row for each epoch and route of each island run."""
        return self._gather("migrations", cell_ids)

    def _gather(self, kind: str, cell_ids: Sequence[str] | None) -> pd.DataFrame:
        tables = [SCHEMAS[kind].empty_table()]
        for cell in dict.fromkeys(self.summary["cell_id"] if cell_ids is None else cell_ids):
            if (path := self.path / path_of(kind, cell)).exists():
                try:
                    tables.append(files.read(path)[0])
                except files.DamagedError as error:
                    log.warning(f"{error}. Delete {path_of('archives', cell)} to run the cell again.")
        return pa.concat_tables(tables).to_pandas()

    @property
    def name(self) -> str:
        return self.folder.manifest["name"]

    @property
    def indicators(self) -> Mapping[str, Indicator]:
        return self.folder.indicators

    @functools.cached_property
    def runs(self) -> pd.DataFrame:
        """`copy` marks an imported run whose front is that of an earlier one."""
        columns = ["config_id", "label", "instance"]
        places = pd.DataFrame(
            [[getattr(each, key) for key in columns] for each in self.configurations], columns=columns
        )
        runs = places.astype(str).merge(self.summary.drop(columns=["label", "instance"]), on="config_id")
        repeated = runs.duplicated(["label", "config_id", "front"])
        return runs.assign(copy=repeated & runs["evaluations"].isna() & (runs["status"] == "done"))

    def select(self, configurations: list[Configuration]) -> "Results":
        view = Results(self.folder, configurations)
        view.summary = self.summary
        return view

    def front(self, cell_id: str) -> Floats:
        return self.folder.front(cell_id)

    def snapshots(self, cell_id: str) -> dict[int, Floats]:
        snapshots = self._gather("snapshots", [cell_id])
        return {mark: np.stack(rows.to_list()) for mark, rows in snapshots.groupby("mark")["f"]}

    def reference(self, configuration: Configuration) -> Reference:
        return load_reference(self.folder, configuration)

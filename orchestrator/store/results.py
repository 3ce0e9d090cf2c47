"""`open_results` and `Results`, through which a results folder is read."""

import functools
import logging
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from experiments.analysis.baselines import require_fronts
from experiments.analysis.designs import Designs
from experiments.analysis.result_set import Unfinished
from experiments.analysis.titles import Titles
from experiments.config.filters import choose
from experiments.model.cells import Cell, Configuration
from experiments.model.result import Result
from experiments.scoring.indicators import Indicator
from experiments.scoring.reference import Reference
from orchestrator.store import archives, files
from orchestrator.store.archives import SCHEMAS, path_of
from orchestrator.store.baselines import history_of
from orchestrator.store.evaluated import OPTIMIZER, evaluated_designs, told_designs
from orchestrator.store.folder import Folder
from orchestrator.store.packs import open_folder
from orchestrator.store.references import load_reference
from problems.support.arrays import Floats
from problems.support.settings import InputError
from problems.support.text import plural, shortened

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from experiments.tables.formats import Tables

log = logging.getLogger("manyfront")


def open_results(path: str | Path) -> "Results":
    """Open a results folder. It is never written to, and may belong to a campaign that is still running.

    Args:
        path: The folder that a campaign, an import or a merge wrote, or a zip file from `manyfront pack`.

    Returns:
        The `Results` as they are now.

    Raises:
        InputError: The folder holds no results, or is of a newer format, or the pack is damaged.
    """
    folder = open_folder(path).scan()
    for message in folder.summary.damaged.values():
        log.warning(f"{message}. It is left out; running the campaign makes the cell again.")
    return Results(folder)


class Results:
    """The results of a campaign, as `open_results` and `run_campaign` give them.

    Public are `path`, `summary`, `table`, `plot`, `designs`, `evaluations`, `solutions`, `history` and
    `migrations`.
    """

    def __init__(self, folder: Folder, configurations: list[Configuration] | None = None) -> None:
        if not isinstance(folder, Folder):
            raise InputError(f"Results: got {folder!r:.200}; open a folder with open_results(path)")
        self.folder, self.path = folder, folder.path
        current = folder.plan.current()
        self.configurations = current if configurations is None else configurations
        self.all_labels = list(dict.fromkeys(each.label for each in current))

    @functools.cached_property
    def summary(self) -> pd.DataFrame:
        """The summary, with one row for each cell."""
        return pa.concat_tables(
            self.folder.summary.tables(self.folder.plan, self.folder.indicators)
        ).to_pandas()

    def __repr__(self) -> str:
        return f"<Results of {self.name}: {plural(len(self.folder.summary.rows), 'cell')} in {self.path}>"

    def table(
        self,
        indicator: str | None = None,
        *,
        view: str = "results",
        control: str | None = None,
        statistic: str | None = None,
        correction: str | None = None,
        test: str | None = None,
        rope: float | None = None,
        at: int | None = None,
        entrants: bool = False,
        digits: int | None = None,
        algorithms: Sequence[str] = (),
        problems: Sequence[str] = (),
        objectives: Sequence[int] = (),
    ) -> "Tables":
        """The table that `manyfront table` prints.

        Args:
            indicator: One that the results have, feasible_rate or cpu_seconds. By default, the first.
            view: results, effects, classes, friedman, holm, signed-rank, bayesian, merged or sensitivity.
            control: The label that the others are tested against. By default, the first.
            statistic: median or mean. By default, the median.
            correction: none, holm, sidak or bonferroni. By default, none.
            test: rank-sum, or signed-rank to pair equal seeds. By default, rank-sum.
            rope: For the view bayesian, the share by which two values may differ and count as equivalent.
            at: Show the scores after so many evaluations, from the history.
            entrants: Add the entrants of the 2017 competition.
            digits: Significant digits. By default, 5 for a median or a mean.
            algorithms: Show only these algorithms.
            problems: Only these problems.
            objectives: Only these M.

        Returns:
            A table that prints, shows in a notebook, and has `frame`, `to_latex()` and `to_markdown()`.
        """
        from experiments.analysis.comparisons import Options
        from experiments.tables.formats import Tables
        from experiments.tables.views import tables_of

        chosen = self.narrowed(algorithms, problems, objectives)
        options = Options(control, statistic, correction, test, rope)
        return Tables(tables_of(chosen, indicator, view, options, entrants, at), digits)

    def plot(
        self,
        kind: str = "box",
        indicator: str | None = None,
        *,
        at: int | None = None,
        page: int | None = None,
        columns: int | None = None,
        math: bool = False,
        algorithms: Sequence[str] = (),
        problems: Sequence[str] = (),
        objectives: Sequence[int] = (),
    ) -> "Figure":
        """A figure that `manyfront plot` draws.

        Args:
            kind: box, ranks, convergence, time, ecdf, attainment, front, parallel, sensitivity, designs
                or importance.
            indicator: One that the results have. By default, the campaign's first.
            at: Draw fronts as they were after so many evaluations.
            page: Which figure, from 1, where the kind has several, as it does for each M.
            columns: The width, as 1 or 2 of a journal's columns. By default, 1 for a lone panel.
            math: Take what stands between two $ in a label as mathematics.
            algorithms: Draw only these algorithms.
            problems: Only these problems.
            objectives: Only these M.

        Returns:
            A matplotlib figure.
        """
        from experiments.figures.catalog import required_figures

        figures = required_figures(
            self.narrowed(algorithms, problems, objectives), indicator, [kind], at, columns, math
        )
        pages = ", ".join(f"{number} is {figure.name}" for number, figure in enumerate(figures, 1))
        if page not in (None, *range(1, len(figures) + 1)):
            raise InputError(f"page: got {page!r}; {pages}")
        if page is None and len(figures) > 1:
            log.warning(f"This is the first of {len(figures)} figures. Choose with page=: {pages}.")
        return figures[(page or 1) - 1].figure()

    def designs(self, cell_id: str | None = None, *, problem: str | None = None) -> pd.DataFrame:
        """The feasible, non-dominated designs, with your names and values, or else x1, … and f1, ….

        If nothing was feasible, it gives the least violating designs, with their total `violation`.

        Args:
            cell_id: Give those of this cell: all that it has evaluated if the variables are named, and
                otherwise the set that was scored. Without it, they are those of all evaluations of the
                problem in the folder, with each design's `id` and the results that were not declared.
            problem: Which problem, if the folder has several.

        Returns:
            One row for each design.
        """
        if cell_id is None:
            return self.evaluated(problem).best_frame()
        so_far = self.folder.unfinished(cell_id)
        return (so_far[0] if so_far else self.result(cell_id)).designs()

    def evaluations(self, problem: str | None = None) -> pd.DataFrame:
        """Every evaluation that the folder has of a problem as its code now is.

        Args:
            problem: Which problem, if the folder has several.

        Returns:
            The design's `id`, the variables, all results, `feasible`, `error` and `seconds`.
        """
        return self.evaluated(problem).log()

    @property
    def is_by_hand(self) -> bool:
        """Whether the folder is one of ask and tell."""
        return OPTIMIZER in self.folder.manifest and not self.folder.plan.current()

    def evaluated(self, problem: str | None = None) -> Designs:
        if self.is_by_hand:
            return told_designs(self.folder)
        chosen = self.narrowed([], [problem], []) if problem else self
        if len(places := list(dict.fromkeys(each.key[1:] for each in chosen.configurations))) != 1:
            held = shortened([self.names.instance(*place) for place in places], 10) or "none"
            raise InputError(f"choose one problem and one number of objectives; {self.path} has {held}")
        return evaluated_designs(self.folder, chosen.configurations, self.names[places[0][0]])

    def evaluated_problems(self) -> Iterator[Designs]:
        if self.is_by_hand:
            yield self.evaluated()
        keeping = set(self.runs.loc[self.runs["kept"].str.contains("evaluations", na=False), "config_id"])
        places = (each.key[1:] for each in self.configurations if each.record or each.config_id in keeping)
        for place in dict.fromkeys(places):
            yield self.select([each for each in self.configurations if each.key[1:] == place]).evaluated()

    def solutions(self, cell_id: str) -> tuple[Floats, Floats]:
        """Return the set that was scored in the cell `cell_id`, as arrays of variables and of objectives."""
        result = self.result(cell_id)
        return result.x, result.f

    def result(self, cell_id: str) -> Result:
        if self.folder.summary.status(cell_id) != "done":
            raise InputError(f"{self.path} has no finished cell {cell_id!r}")
        self._require_front(cell_id)
        return archives.stored_result(*archives.read_archive(self.path / path_of("archives", cell_id)))

    def has_front(self, cell_id: str) -> bool:
        return self.folder.summary.has_archive(cell_id)

    def _require_front(self, cell_id: str) -> None:
        if not self.has_front(cell_id):
            require_fronts(self.summary[self.summary["cell_id"] == cell_id], "a table of solutions")

    def unfinished(self) -> list[Unfinished]:
        places = {each.config_id: (k, each) for k, each in reversed(list(enumerate(self.configurations)))}
        found = []
        for cell_id in self.folder.checkpoints.cell_ids:
            if so_far := self.folder.unfinished(cell_id):
                result, record = so_far
                k, each = places.get(record["configuration"]["config_id"], (0, None))
                if each and record["seed"] in each.seeds:
                    facts = (record[key] for key in Unfinished._fields[2:])
                    found.append((k, Unfinished(Cell(cell_id, each, record["seed"]), result.f, *facts)))
        return [each for _, each in sorted(found, key=lambda pair: (pair[0], pair[1].cell.seed))]

    def history(self, cell_ids: Sequence[str] | None = None) -> pd.DataFrame:
        """Return the convergence history of `cell_ids`, or of all cells, by cell, mark and indicator."""
        return self._gather("history", cell_ids)

    def migrations(self, cell_ids: Sequence[str] | None = None) -> pd.DataFrame:
        """Return one row for each epoch and route of the island runs among `cell_ids`, or of all."""
        return self._gather("migrations", cell_ids)

    def _gather(self, kind: str, cell_ids: Sequence[str] | None) -> pd.DataFrame:
        tables = [SCHEMAS[kind].empty_table()]
        cells = self.summary["cell_id"] if cell_ids is None else cell_ids
        summary = self.folder.summary
        taken = {
            k: summary.baselines[k] for k in cells if k in summary.baselines and summary.rows[k].is_baseline
        }
        if taken and kind == "history":
            tables.append(history_of(list(taken.values())))
        for cell, table in self.folder.tables.read_many(kind, (k for k in cells if k not in taken)).items():
            if isinstance(table, files.DamagedError):
                log.warning(f"{table}. Delete {path_of('archives', cell)} to run the cell again.")
            else:
                tables.append(table)
        return pa.concat_tables(tables).to_pandas()

    @property
    def name(self) -> str:
        return self.folder.manifest["name"]

    @functools.cached_property
    def names(self) -> Titles:
        return Titles.of(self.folder.plan.current())

    @property
    def indicators(self) -> Mapping[str, Indicator]:
        return self.folder.indicators

    @functools.cached_property
    def runs(self) -> pd.DataFrame:
        """The summary's rows of these configurations. `copy` marks an imported run that repeats another."""
        columns = ["config_id", "label", "instance"]
        places = pd.DataFrame(
            [[getattr(each, key) for key in columns] for each in self.configurations], columns=columns
        )
        current = self.summary[self.summary["current"]].drop(columns=["label", "instance"])
        runs = places.astype(str).merge(current, on="config_id")
        repeated = runs.duplicated(["label", "config_id", "front"])
        return runs.assign(copy=repeated & runs["evaluations"].isna() & (runs["points"] > 0))

    def narrowed(
        self, algorithms: Sequence[str], problems: Sequence[str], objectives: Sequence[Any]
    ) -> "Results":
        return self.select(choose(self.configurations, algorithms, problems, objectives))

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

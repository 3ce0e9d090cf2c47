"""One indicator's values in a set of results, by instance and algorithm."""

import functools
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.baselines import require_fronts
from experiments.analysis.earlier_scores import DISTANCES, runs_after
from experiments.analysis.result_set import ResultSet
from experiments.analysis.titles import indicator_title
from experiments.model.cells import title_of
from experiments.model.job import OUT_OF_TIME
from experiments.scoring.conventions import basis_of, read_conventions
from experiments.scoring.dominance_rank import dominance_ranks
from experiments.scoring.indicators import SPELLINGS
from experiments.scoring.reference import Reference
from problems.support.arrays import Floats
from problems.support.settings import InputError, match_name

DOMINANCE_RANK, FEASIBLE_RATE, CPU_SECONDS = "dominance_rank", "feasible_rate", "cpu_seconds"
"""These can be tabled like indicators, and need no scoring."""
GAPS = ("failed", "infeasible", "missing")
"""These are the ways in which a run can lack a value."""
_COLUMNS = (
    "instance",
    "objectives",
    "label",
    "cell_id",
    "seed",
    "status",
    "copy",
    "cpu_seconds",
    "evaluations",
)
_DERIVED_SIGNS = {DOMINANCE_RANK: 1, FEASIBLE_RATE: -1, CPU_SECONDS: 1}
_SEEDS_COMPARED = 3
InstanceKey = tuple[str, int]
"""An instance is identified by its problem's label and M."""


@dataclass(frozen=True)
class Sample:
    """The runs of one configuration. The arrays hold those that have finished, unless they say otherwise."""

    cell_ids: list[str]
    values: Floats
    seconds: Floats
    reached: Floats
    """The number of evaluations that each run made."""
    outcomes: Floats
    """The values for ranks, where smaller is better. A run that failed or is infeasible is infinite."""
    losses: Floats
    """The values for tests: the outcomes without the copies of other runs."""
    seeds: Floats
    """The seed of each of the losses."""
    failed: int = 0
    infeasible: int = 0
    missing: int = 0
    copies: int = 0
    out_of_time: int = 0

    @staticmethod
    def of(rows: pd.DataFrame, sign: int, wanted: int = 0) -> "Sample":
        """Collect the rows of one configuration, of which the campaign wants `wanted`."""
        done, is_copy = rows["status"].to_numpy() == "done", rows["copy"].to_numpy(bool)
        values, seconds, reached, seeds = (
            rows[key].to_numpy(float) for key in ("value", "cpu_seconds", "evaluations", "seed")
        )
        is_empty = rows["empty"].to_numpy(bool)
        outcomes = np.where(~done | is_empty, np.inf, sign * values)
        is_scored = ~np.isnan(outcomes)
        return Sample(
            rows["cell_id"].to_numpy()[done].tolist(),
            values[done],
            seconds[done],
            reached[done],
            outcomes[is_scored],
            outcomes[is_scored & ~is_copy],
            seeds[is_scored & ~is_copy],
            failed=int((~done).sum()),
            infeasible=int(is_empty[done].sum()),
            missing=max(wanted - len(rows), 0),
            copies=int(is_copy[done].sum()),
            out_of_time=int((rows["late"].to_numpy()[done] == 1).sum()),
        )

    @staticmethod
    def not_run(wanted: int) -> "Sample":
        none = np.empty(0)
        return Sample([], none, none, none, none, none, none, missing=wanted)

    @property
    def gaps(self) -> Counter[str]:
        """How many runs failed, are infeasible or are missing. Only counts above 0 are kept."""
        return +Counter({kind: getattr(self, kind) for kind in GAPS})

    @property
    def median(self) -> float:
        """The median of the runs that have a value."""
        return middle(self.values)

    def median_run(self) -> str | None:
        """Return the cell in the middle of the runs that have a value."""
        order = np.argsort(self.values)[: np.count_nonzero(np.isfinite(self.values))]
        return self.cell_ids[order[len(order) // 2]] if len(order) else None


def middle(values: Floats) -> float:
    """Return the median of the values that are not NaN."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan


class Scores:
    """One indicator's values, by instance and label. With `at`, they are those after so many evaluations."""

    def __init__(
        self,
        results: ResultSet,
        indicator: str | None = None,
        rivals: pd.DataFrame | None = None,
        at: int | None = None,
    ) -> None:
        runs = results.runs
        if runs.empty:
            raise InputError("no cell of this selection has ended yet; `manyfront status` shows the progress")
        self.results, self.indicator, self.at = results, pick_indicator(results, indicator), at
        self.derived = "" if self.indicator in results.indicators else self.indicator
        """The indicator's name if it is derived from the runs, and not one that the folder has scored."""
        self.names, self.title = results.names, indicator_title(self.indicator)
        self.described = {each.key: each for each in results.configurations}
        self.conventions = [] if self.derived else _conventions(runs, self.indicator)
        self.sign = _DERIVED_SIGNS[self.derived] if self.derived else results.indicators[self.indicator].sign
        if at is not None:
            runs = runs_after(results, at, self._followed())
            self.title += f" after {at:,} evaluations"
        runs = runs.assign(late=runs["notes"].str.contains(OUT_OF_TIME) & (at is None))
        runs = pd.concat([runs, rivals], ignore_index=True)
        # A run that found nothing feasible still has a time, and a place in the feasible rate.
        is_empty = (runs["points"] == 0) & (self.derived not in (FEASIBLE_RATE, CPU_SECONDS))
        runs = runs[[*_COLUMNS, "late"]].assign(value=self._values(runs), empty=is_empty)
        self.labels: list[str] = list(runs["label"].unique())
        cells: dict[InstanceKey, dict[str, Sample]] = {}
        for (instance, m, label), rows in runs.groupby(["instance", "objectives", "label"], sort=False):
            wanted = len(own.seeds) if (own := self.described.get((label, instance, m))) else 0
            sample = Sample.of(rows, self.sign, wanted)
            cells.setdefault((instance, int(m)), {})[label] = sample
        order = list(dict.fromkeys(each.instance for each in results.configurations))
        self.cells = dict(sorted(cells.items(), key=lambda item: (order.index(item[0][0]), item[0][1])))

    def planned(self) -> dict[InstanceKey, dict[str, Sample]]:
        """Return `cells`, with an empty sample for each configuration of which no run has ended."""
        planned = {place: dict(by_label) for place, by_label in self.cells.items()}
        for each in self.described.values():
            planned.setdefault(each.key[1:], {}).setdefault(each.label, Sample.not_run(len(each.seeds)))
        return planned

    @property
    def direction(self) -> str:
        return f"{'larger' if self.sign < 0 else 'smaller'} is better"

    def samples(self, place: InstanceKey) -> dict[str, Floats]:
        return {label: runs.losses for label, runs in self.cells[place].items()}

    def history(self, runs: Sample, seeds: int | None = None) -> pd.DataFrame:
        history = self.results.history(runs.cell_ids[:seeds])
        return history[history["indicator"] == self.indicator]

    def other_set_followed(self, place: InstanceKey) -> str:
        """Return "population" or "archive" if the histories follow that set and another one is scored."""
        for label, runs in self.cells[place].items():
            if self.history(runs, 1).empty:
                continue
            ends = (
                self.history(runs, _SEEDS_COMPARED)
                .drop_duplicates("cell_id", keep="last")
                .set_index("cell_id")
            )
            ends = ends.reindex(runs.cell_ids)
            is_alike = np.isclose(ends["value"].to_numpy(float), runs.values, 1e-9, 0, equal_nan=True)
            if (~is_alike & (ends["evaluations"].to_numpy(float) == runs.reached)).any():
                scored = self.described[label, *place].settings["run"]["scored"]
                return "archive" if scored == "population" else "population"
        return ""

    def reference(self, place: InstanceKey) -> Reference:
        return self.results.reference(next(each for each in self.described.values() if each.key[1:] == place))

    def variables(self, place: InstanceKey) -> int:
        """Return an instance's D, or 0 if imported runs do not tell it."""
        return self._variables.get(place, 0)

    @functools.cached_property
    def _variables(self) -> dict[InstanceKey, int]:
        return {each.key[1:]: each.variables for each in self.described.values() if each.variables}

    def _followed(self) -> list[str]:
        """Return the indicators of which any one's history tells this one's earlier values."""
        if self.derived == DOMINANCE_RANK:
            raise InputError("--at: dominance_rank compares final fronts, and has no history")
        indicators = self.results.indicators
        if self.derived == FEASIBLE_RATE:
            return [label for label in indicators if indicators[label].name in DISTANCES]
        return list(indicators) if self.derived else [self.indicator]

    def _values(self, runs: pd.DataFrame) -> pd.Series:
        if self.derived == DOMINANCE_RANK:
            return self._dominance_ranks(runs)
        return (runs["points"] > 0).astype(float) if self.derived == FEASIBLE_RATE else runs[self.indicator]

    def _dominance_ranks(self, runs: pd.DataFrame) -> pd.Series:
        require_fronts(runs, "the dominance rank")
        ranks = pd.Series(np.nan, runs.index)
        for place, own in runs[runs["status"] == "done"].groupby(["instance", "objectives"]):
            signs = self.reference(place).signs
            ranks[own.index] = dominance_ranks([self.results.front(cell) * signs for cell in own["cell_id"]])
        return ranks


def pick_indicator(results: ResultSet, name: str | None) -> str:
    names = [*results.indicators, *_DERIVED_SIGNS]
    try:
        return names[0] if name is None else match_name("indicator in these results", name, names, SPELLINGS)
    except InputError as error:
        raise InputError(f"{error}. `manyfront score DIR --indicator NAME` adds one") from None


def _conventions(runs: pd.DataFrame, indicator: str) -> list[dict[str, Any]]:
    """Return how the values were measured. Raise `InputError` if one instance mixes two conventions."""
    found, bases = [], dict[InstanceKey, Any]()
    done = runs.loc[runs["status"] == "done", ["instance", "objectives", "conventions"]].drop_duplicates()
    for instance, m, text in done.itertuples(index=False):
        found.append(
            used := read_conventions(text).get(
                indicator, {"error": "`manyfront score DIR` adds what is missing"}
            )
        )
        if "error" not in used and bases.setdefault((instance, m), basis_of(used)) != basis_of(used):
            where = title_of(instance, m)
            raise InputError(
                f"{indicator} on {where} is not yet on one convention; run `manyfront score DIR`"
            )
    return found

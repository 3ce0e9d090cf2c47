"""What tables, verdicts and figures are made from, and the ways in which they all look at it."""

import json
from collections.abc import Iterator, Mapping
from typing import Protocol

import numpy as np
import pandas as pd

from experiments.campaign.cells import Description
from experiments.scoring.indicators import SPELLINGS, Indicator
from experiments.scoring.reference import Reference
from problems.arrays import Floats
from problems.settings import InputError, match_name

INSTANCE = ["instance", "objectives"]


class Evidence(Protocol):
    """A set of results. `orchestrator` provides one for a folder."""

    @property
    def name(self) -> str: ...

    @property
    def indicators(self) -> Mapping[str, Indicator]: ...

    @property
    def descriptions(self) -> list[Description]:
        """The configurations that stand in tables, in the campaign's order."""

    @property
    def runs(self) -> pd.DataFrame:
        """A row of the summary for each seed of each of the `descriptions`."""

    def front(self, cell_id: str) -> Floats: ...

    def history(self, cell_ids: list[str]) -> pd.DataFrame: ...

    def snapshots(self, cell_id: str) -> dict[int, Floats]: ...

    def reference(self, description: Description) -> Reference: ...


def pick_indicator(evidence: Evidence, name: str | None, others: tuple[str, ...] = ()) -> str:
    if evidence.runs.empty:
        raise InputError("no cell of this selection has ended yet; `manyfront status` shows the progress")
    if name is None:
        return next(iter(evidence.indicators))
    try:
        return match_name("indicator in these results", name, [*evidence.indicators, *others], SPELLINGS)
    except InputError as error:
        raise InputError(f"{error}. `manyfront score DIR --indicator NAME` adds one") from None


def larger_is_better(evidence: Evidence, indicator: str) -> bool:
    return indicator in evidence.indicators and evidence.indicators[indicator].larger_is_better


def title_of(instance: str, objectives: int) -> str:
    return f"{instance}, M = {objectives}"


def instances(runs: pd.DataFrame) -> Iterator[tuple[tuple[str, int], pd.DataFrame]]:
    return iter(runs.groupby(INSTANCE, sort=False))


def losses(runs: pd.DataFrame, indicator: str, larger: bool) -> Floats:
    """The independent runs' values, smaller being better. A run with no feasible solution is the worst."""
    done = runs[(runs["status"] == "done") & ~runs["copy"]]
    values = done[indicator].to_numpy(float) * (-1 if larger else 1)
    values = np.where(done["points"] == 0, np.inf, values)
    return values[~np.isnan(values)]


def convention_of(runs: pd.DataFrame, indicator: str) -> list[str]:
    """How the values were measured, in words. Refuses a table that would mix two conventions."""
    methods: dict[str, None] = {}
    errors: dict[str, None] = {}
    for (instance, objectives), own in instances(runs[runs["status"] == "done"]):
        used = [json.loads(text).get(indicator) for text in own["conventions"].unique()]
        bases = {json.dumps([each["indicator"], each["against"]]) for each in used if each}
        if len(bases) > 1 or any("no front" in basis for basis in bases):
            where = title_of(instance, objectives)
            raise InputError(f"{indicator} on {where} is not yet on one convention; run `manyfront score DIR`")
        methods |= {each["method"]: None for each in used if each and "method" in each}
        errors |= {f"Not scored: {each['error']}.": None for each in used if each and "error" in each}
        if any("pooled" in basis for basis in bases):
            errors["Where no true front is known, the runs' pooled front stands in."] = None
    return ([f"{indicator}: {', or '.join(methods)}."] if methods else []) + list(errors)

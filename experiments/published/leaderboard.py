"""Ranks our algorithms among the seven entrants of the CEC'2017 competition, by its own rule."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.result_set import ResultSet
from experiments.analysis.scores import Scores
from experiments.config.campaign import load
from experiments.config.presets import PRESETS
from experiments.model.cells import Configuration
from experiments.published import published
from experiments.published.protocol import column_for, differences
from problems.support.settings import InputError

_RANKING = ["problem", "objectives", "indicator"]
_SUFFIX = " (2017)"
_PROTOCOL = ("edition", "variables", "evaluations", "population", "scored", "islands")


def official_scores() -> pd.Series:
    ranks = published("cec2017_official_ranks")
    return (1 / ranks["rank"]).groupby(ranks["entrant"] + _SUFFIX).sum().sort_values(ascending=False)


def _entrant_runs() -> pd.DataFrame:
    runs = published("cec2017_entrant_runs")
    return runs.assign(label=runs["entrant"] + _SUFFIX)


def with_entrants(results: ResultSet, indicator: str | None) -> tuple[Scores, list[str]]:
    """Return the scores with the entrants' runs added, and notes on where our protocol differs."""
    ours = Scores(results, indicator)
    kind = results.indicators.get(ours.indicator)
    if (
        kind is None
        or kind.name not in ("igd", "hv")
        or kind.changed().keys() & {"reference"}
        or kind.normalize
    ):
        raise InputError(
            f"--entrants: got {ours.indicator}; the competition has only igd and hv, without further options"
        )
    entries = _entries(results)
    places = pd.DataFrame(
        {(e.problem, e.objectives, e.instance) for e in entries}, columns=[*_RANKING[:2], "instance"]
    )
    runs = _entrant_runs().merge(places)
    runs = runs.assign(cell_id="", status="done", seconds=np.nan, copy=runs["copy_of"].notna())
    scores = Scores(results, ours.indicator, runs.assign(**{ours.indicator: runs[kind.name]}))
    return scores, _departures(results, entries)


def _entries(results: ResultSet) -> list[Configuration]:
    """Return our configurations on the competition's instances, in the 2017 edition where there are two."""
    done = set(results.runs.loc[results.runs["status"] == "done", "config_id"])
    instances = {(f"maf{k}", m) for k in range(1, 16) for m in (5, 10, 15)}
    fitting = [
        each
        for each in results.configurations
        if each.config_id in done and (each.problem, each.objectives) in instances
    ]
    if not fitting:
        raise InputError(
            "these results hold no finished run on MaF1-15 at M = 5, 10 or 15; see the cec2017 preset"
        )
    fitting.sort(key=lambda each: each.settings["problem"]["edition"] == "2017")
    return list({(each.label, each.problem, each.objectives): each for each in fitting}.values())


def _departures(results: ResultSet, entries: list[Configuration]) -> list[str]:
    """Say how each algorithm's protocol differs from that of the nearest entrant.

    The entrants' protocols are not all alike: those with weight vectors had one member for each vector.
    """

    def protocol(configuration: Configuration) -> dict[str, Any]:
        settings = configuration.settings
        given = {"population": configuration.population, **settings["problem"], **settings["run"]}
        return {key: given[key] for key in _PROTOCOL if given.get(key) is not None}

    entered: dict[tuple[str, int], list[dict[str, Any]]] = {}
    for each in load(PRESETS["cec2017-all"]).configurations:
        entered.setdefault((each.problem, each.objectives), []).append(protocol(each) | {"runs": 31})
    counts = results.runs[results.runs["status"] == "done"].groupby(["label", "config_id"]).size()
    found: dict[str, dict[str, str]] = {}
    for each in entries:
        ours = protocol(each) | {"runs": counts[each.label, each.config_id]}
        unlike = (differences(ours, theirs) for theirs in entered[each.problem, each.objectives])
        for text in min(unlike, key=len):
            found.setdefault(each.label, {}).setdefault(text.split()[0], text)
    return [
        f"The protocol of {label} differs, as in: {'; '.join(texts.values())}."
        for label, texts in found.items()
        if texts
    ]


def competition_ranks(losses: pd.DataFrame) -> pd.DataFrame:
    """Rank each row. Equal means share the average of their ranks, and an entrant without runs is last."""
    return losses.rank(axis=1, na_option="bottom")


def _losses(results: ResultSet, entries: list[Configuration]) -> tuple[pd.DataFrame, list[str]]:
    """Return mean IGD and negated mean HV, for each ranking in which all our algorithms take part."""
    view = results.select([replace(each, instance=each.problem) for each in entries])
    runs, parts, notes = view.runs[view.runs["status"] == "done"], [], []
    for name, wanted in load(PRESETS["cec2017"]).indicators.items():
        column, unlike = column_for(results, wanted)
        if column is None or any(" reference " in text or " normalize " in text for text in unlike):
            notes.append(f"There is no {name} by the competition's definition; `manyfront score` can add it.")
            continue
        if unlike:
            notes.append(f"The convention differs: {'; '.join(unlike)}.")
        sign = Scores(view, column).sign
        both = pd.concat([runs[[*_RANKING[:2], "label"]].assign(**{name: runs[column]}), _entrant_runs()])
        means = both.pivot_table(name, _RANKING[:2], "label", "mean", dropna=False, sort=False) * sign
        parts.append(means.assign(indicator=name).set_index("indicator", append=True))
    shared = pd.concat(parts).dropna(subset=list(runs["label"].unique())) if parts else pd.DataFrame()
    if shared.empty:
        raise InputError(
            " ".join(["the algorithms share no scored instance; choose some with --algorithms.", *notes])
        )
    return shared, notes


def standings(results: ResultSet) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Return everyone's score and place, their ranks in each ranking, and notes on what differs."""
    entries, official = _entries(results), official_scores()
    losses, caveats = _losses(results, entries)
    ranks = competition_ranks(losses)
    board = (1 / ranks).sum().sort_values(ascending=False).to_frame("score")
    board = board.assign(place=board["score"].rank(ascending=False, method="min"), official=official)
    for label in board.index.difference(official.index):
        alone = (1 / competition_ranks(losses[[*official.index, label]])).sum()
        board.loc[label, "alone"] = (alone > alone[label]).sum() + 1
    return board, ranks, caveats + _departures(results, entries)

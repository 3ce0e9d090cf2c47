"""The CEC'2017 competition's ranking, with our algorithms among its seven entrants."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from experiments.campaign.campaign import load
from experiments.campaign.cells import Description
from experiments.evidence import Evidence, Scores
from experiments.presets import PRESETS
from experiments.published import published
from experiments.published.protocol import column_for, differences
from experiments.tables.table import Best, Table
from problems.settings import InputError

_RANKING = ["problem", "objectives", "indicator"]
_SUFFIX = " (2017)"
_PROTOCOL = ("edition", "variables", "evaluations", "population", "scored", "islands")


def official_scores() -> pd.Series:
    ranks = published("cec2017_official_ranks")
    return (1 / ranks["rank"]).groupby(ranks["entrant"] + _SUFFIX).sum().sort_values(ascending=False)


def _entrant_runs() -> pd.DataFrame:
    runs = published("cec2017_entrant_runs")
    return runs.assign(label=runs["entrant"] + _SUFFIX)


def with_entrants(evidence: Evidence, indicator: str | None) -> Scores:
    """The scores, with the entrants' runs as further labels."""
    ours = Scores(evidence, indicator)
    kind = evidence.indicators.get(ours.indicator)
    if kind is None or kind.name not in ("igd", "hv") or getattr(kind, "reference", None) is not None:
        raise InputError(
            f"--entrants: got {ours.indicator}; the competition has only igd and the normalized hv"
        )
    entries = _entries(evidence)
    places = pd.DataFrame(
        {(e.problem, e.objectives, e.instance) for e in entries}, columns=[*_RANKING[:2], "instance"]
    )
    runs = _entrant_runs().merge(places)
    runs = runs.assign(cell_id="", status="done", seconds=np.nan, copy=runs["copy_of"].notna())
    scores = Scores(evidence, ours.indicator, runs.assign(**{ours.indicator: runs[kind.name]}))
    scores.notes += _departures(evidence, entries)
    return scores


def _entries(evidence: Evidence) -> list[Description]:
    """Our configurations on the competition's instances. Where there is a choice, the 2017 edition."""
    done = set(evidence.runs.loc[evidence.runs["status"] == "done", "config_id"])
    fitting = [
        each
        for each in evidence.descriptions
        if each.config_id in done
        and each.problem.startswith("maf")
        and each.problem[3:].isdecimal()
        and each.objectives in (5, 10, 15)
    ]
    if not fitting:
        raise InputError(
            "these results hold no finished run on MaF1-15 at M = 5, 10 or 15; see the cec2017 preset"
        )
    fitting.sort(key=lambda each: each.settings["problem"]["edition"] == "2017")
    return list({(each.label, each.problem, each.objectives): each for each in fitting}.values())


def _departures(evidence: Evidence, entries: list[Description]) -> list[str]:
    def protocol(description: Description) -> dict[str, Any]:
        settings = description.settings
        given = {"population": description.population, **settings["problem"], **settings["run"]}
        return {key: given[key] for key in _PROTOCOL if given.get(key) is not None}

    theirs = {each.description.key[1:]: each.description for each in load(PRESETS["cec2017"]).configurations}
    counts = evidence.runs[evidence.runs["status"] == "done"].groupby(["label", "config_id"]).size()
    found: dict[str, dict[str, str]] = {}
    for each in entries:
        ours = protocol(each) | {"runs": counts[each.label, each.config_id]}
        for text in differences(ours, protocol(theirs[each.problem, each.objectives]) | {"runs": 31}):
            found.setdefault(each.label, {}).setdefault(text.split()[0], text)
    return [
        f"The protocol of {label} differs, as in: {'; '.join(texts.values())}."
        for label, texts in found.items()
        if texts
    ]


def competition_ranks(losses: pd.DataFrame) -> pd.DataFrame:
    """Equal means share the average of their ranks, and whoever has no runs is last."""
    return losses.rank(axis=1, na_option="bottom")


def _losses(evidence: Evidence, entries: list[Description]) -> tuple[pd.DataFrame, list[str]]:
    """Mean IGD and negated mean HV: a row for each ranking in which all our algorithms take part."""
    view = evidence.showing([replace(each, instance=each.problem) for each in entries])
    runs, parts, notes = view.runs[view.runs["status"] == "done"], [], []
    for name, wanted in load(PRESETS["cec2017"]).indicators.items():
        column, unlike = column_for(evidence, wanted)
        if column is None or any(" reference " in text for text in unlike):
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


def leaderboard(evidence: Evidence) -> list[Table]:
    entries, official = _entries(evidence), official_scores()
    losses, notes = _losses(evidence, entries)
    ranks = competition_ranks(losses)
    scores = (1 / ranks).sum().sort_values(ascending=False)
    ours = [name for name in losses if name not in official]
    rows: list[list[Any]] = []
    for (label, score), place in zip(scores.items(), scores.rank(ascending=False, method="min"), strict=True):
        alone = (1 / competition_ranks(losses[list(dict.fromkeys([*official.index, label]))])).sum()
        own = f"{int((alone > alone[label]).sum()) + 1} of 8" if label in ours else ""
        officially = f"{official[label]:.2f}" if label in official else ""
        rows.append([int(place), Best(label) if place == 1 else label, round(score, 2), own, officially])
    if len(losses) < 90:
        notes.insert(
            0, f"The grid is partial: {len(losses)} of the 90 rankings. Everyone is scored on those alone."
        )
    notes += [*_departures(evidence, entries), "A score is the sum of 1/rank by mean IGD and by mean HV."]
    notes.append(
        "Entrants' means come from their submitted fronts, so they rank a little unlike the official list."
    )
    header = ["Place", "Algorithm", "Score", "Alone among the entrants", "Official score"]
    leader = next(label for label in scores.index if label in official)
    return [Table("The CEC'2017 competition", header, rows, notes), _points(ranks, ours, leader)]


def _points(ranks: pd.DataFrame, ours: list[str], leader: str) -> Table:
    rows = []
    for label in ours:
        for problem, own in ranks.groupby("problem", sort=False):
            places = own[label].droplevel("problem")
            shown = [
                " ".join(f"{places[m, name]:g}" if (m, name) in places else "·" for m in (5, 10, 15))
                for name in ("igd", "hv")
            ]
            points = (1 / own[label]).sum()
            rows.append(
                [label, problem, *shown, round(points, 2), round(points - (1 / own[leader]).sum(), 2)]
            )
    header = ["Algorithm", "Problem", "IGD ranks", "HV ranks", "Points", f"Against {leader}"]
    return Table("Where points were won and lost", header, rows, ["Ranks are at M = 5, 10 and 15."])

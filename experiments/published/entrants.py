"""Compares reruns of the competitions' entrants with what their authors submitted."""

import itertools
from collections.abc import Iterator

import pandas as pd

from experiments.analysis import statistics
from experiments.analysis.result_set import ResultSet
from experiments.analysis.scores import Scores
from experiments.published import published
from experiments.published.cec2017 import verdict
from experiments.published.protocol import ORDER, PresetResults, not_comparable

RANKING = ["problem", "objectives", "indicator"]
FEWEST_RUNS = 3
"""With fewer distinct runs than this, an entrant's deviation is unknown, and ours is used."""

_BOTH_YEARS = {"rsea": "RSEA", "knea": "KnEA", "rvea": "RVEA"}
ENTRANTS = {
    "cec2017-all": {"maoea-cs": "MaOEA-CS", "gsra": "GSRA", "age2": "AGE-II", "bce": "BCE"} | _BOTH_YEARS,
    "cec2018": {"cvea3": "CVEA3", "bce-ibea": "BCE-IBEA"} | _BOTH_YEARS,
}
"""The entrants' official names, by preset and by label."""

_DISTINCT_IN_2018 = {5: 10, 10: 20, 15: 12}  # how many of RVEA's 20 runs are distinct, by M


def official_ranks(preset: str) -> pd.DataFrame:
    """Return the official ranks, with a row for each ranking and a column for each entrant."""
    ranks = published(f"{preset.removesuffix('-all')}_official_ranks")
    return ranks.pivot_table("rank", RANKING, "entrant", sort=False)


def submitted(preset: str) -> pd.DataFrame:
    """Return the mean as text, the deviation and the number of distinct runs, by entrant and ranking."""
    if preset == "cec2018":
        means = published("cec2018_entrant_tables", dtype={"mean": str}).query("entrant == 'RVEA'")
        means = means.assign(count=means["objectives"].map(_DISTINCT_IN_2018))
        return means.set_index(["entrant", *RANKING])[["mean", "std", "count"]]
    runs = published("cec2017_entrant_runs").query("copy_of.isna()")
    values = runs.melt(["entrant", *RANKING[:2]], ["igd", "hv"], "indicator")
    means = values.groupby(["entrant", *RANKING])["value"].agg(["mean", "std", "count"])
    return means.assign(mean=means["mean"].map("{:.4e}".format))


def _scored(matched: PresetResults) -> Iterator[tuple[str, Scores, list[str]]]:
    for name in ("igd", "hv") if matched.labels else ():
        scores, unlike = matched.scores(name)
        if scores:
            yield name, scores, unlike


def cells(results: ResultSet, preset: str) -> pd.DataFrame:
    """Return a verdict for each known mean of an entrant that was run."""
    matched, theirs, rows = PresetResults(results, preset), submitted(preset), []
    for indicator, scores, unlike in _scored(matched):
        for place, by_label in scores.cells.items():
            for label, runs in by_label.items():
                if (key := (ENTRANTS[preset][label], *place, indicator)) not in theirs.index:
                    continue
                (mean, deviation, count), ours = theirs.loc[key], pd.Series(runs.values).dropna()
                sigma = deviation if count >= FEWEST_RUNS else ours.std()
                reasons = matched.departures[label, *place] + unlike
                if len(ours) < (1 if count >= FEWEST_RUNS else FEWEST_RUNS):
                    reasons.append("too few runs")
                word = (
                    not_comparable(reasons)
                    if reasons
                    else verdict(ours.mean(), len(ours), mean, sigma, scores.sign, count)
                )
                rows.append([*key, float(mean), deviation, count, ours.mean(), ours.std(), len(ours), word])
    names = "published_mean published_std published_runs mean std runs verdict"
    return pd.DataFrame(rows, columns=["entrant", *RANKING, *names.split()])


def orders(results: ResultSet, preset: str) -> pd.DataFrame:
    """Return a verdict on the official order of each pair of entrants, in each ranking that was run."""
    matched = PresetResults(results, preset)
    official = official_ranks(preset)
    names = ENTRANTS[preset]
    rows = []
    for indicator, scores, unlike in _scored(matched):
        for place in scores.cells:
            samples, ranks = scores.samples(place), official.loc[*place, indicator]
            for pair in itertools.permutations(samples, 2):
                if ranks[names[pair[0]]] < ranks[names[pair[1]]]:
                    reasons = [text for label in pair for text in matched.departures[label, *place]] + unlike
                    if (preset, indicator) == ("cec2018", "igd") and place[0] in ("maf10", "maf11"):
                        reasons = ["the official ranks mix two reference fronts"]
                    word = ORDER[statistics.stands(samples[pair[0]], samples[pair[1]])]
                    word = not_comparable(reasons) if reasons else word
                    both = [names[label] for label in pair]
                    rows.append([*place, indicator, " and ".join(sorted(both)), *both, word])
    return pd.DataFrame(rows, columns=[*RANKING, "pair", "better", "worse", "verdict"])


def rerun_scores(results: ResultSet, preset: str) -> tuple[pd.DataFrame, int]:
    """Score the entrants that were run as entered, by our means and by the official ranks.

    Both scores are among these entrants alone, over the rankings that they all have. The number of those
    rankings is returned too.
    """
    matched, losses = PresetResults(results, preset), {}
    for indicator, scores, _ in _scored(matched):
        for place, by_label in scores.cells.items():
            for label, runs in by_label.items():
                if not matched.departures[label, *place]:
                    losses[ENTRANTS[preset][label], *place, indicator] = scores.sign * runs.values.mean()
    if not losses:
        return pd.DataFrame(), 0
    ours = pd.Series(losses).unstack(0).dropna()
    sides = {"rerun": ours, "official": official_ranks(preset).loc[ours.index, ours.columns]}
    board = pd.DataFrame({side: (1 / values.rank(axis=1)).sum() for side, values in sides.items()})
    return board.sort_values("rerun", ascending=False), len(ours)

"""Compares results with the rankings of the PICEA-g paper, pair by pair."""

import itertools

import pandas as pd

from experiments.analysis import statistics
from experiments.analysis.baselines import taken_from_baselines
from experiments.analysis.result_set import ResultSet
from experiments.analysis.scores import DOMINANCE_RANK, Scores
from experiments.published import published
from experiments.published.protocol import ORDER, PresetResults, not_comparable

RANKING = ["table", "indicator", "problem", "objectives"]


def compare(results: ResultSet) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the published classes beside ours, and the verdict on each order that they imply."""
    matched, rankings = PresetResults(results, "wfg"), published("wfg_rankings")
    if len(matched.labels) < 2:
        return pd.DataFrame(), pd.DataFrame()
    scored = {indicator: matched.scores(indicator) for indicator in matched.preset.indicators}
    compared = ranked_by_dominance(matched.results)
    has_fronts = len(compared.runs) and taken_from_baselines(compared.runs).empty
    scored[DOMINANCE_RANK] = Scores(compared, DOMINANCE_RANK) if has_fronts else None, []
    rows, orders = [], []
    for table, indicator, problem, objectives, text, _ in rankings.itertuples(index=False):
        (scores, unlike), place = scored[indicator], (problem, objectives)
        classes = [part.split() for part in text.split(">")]
        samples = scores.samples(place) if scores and place in scores.cells else {}
        verdicts = statistics.pairwise(samples)
        for above, below in itertools.combinations(classes, 2):
            for pair in itertools.product(above, below):
                reasons = [text for label in pair for text in matched.departures.get((label, *place), [])]
                reasons = [*dict.fromkeys(reasons), *unlike]
                word = pair in verdicts and (not_comparable(reasons) if reasons else ORDER[verdicts[pair]])
                orders.append([table, indicator, *place, *pair, word or "not run"])
        if len(samples) > 1:
            rows.append(
                [table, indicator, *place, classes, statistics.ordered_classes(list(samples), verdicts)]
            )
    return (
        pd.DataFrame(rows, columns=[*RANKING, "published", "ours"]),
        pd.DataFrame(orders, columns=[*RANKING, "better", "worse", "verdict"]),
    )


def ranked_by_dominance(results: ResultSet) -> ResultSet:
    """Select the instances where the paper finds an order by dominance rank, which needs every front."""
    rankings = published("wfg_rankings")
    own = rankings[rankings["indicator"] == DOMINANCE_RANK]
    places = set(zip(own["problem"], own["objectives"], strict=True))
    return results.select([each for each in results.configurations if each.key[1:] in places])

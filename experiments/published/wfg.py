"""The rankings of the PICEA-g paper, pair by pair."""

import itertools
from collections import Counter
from typing import Any

import pandas as pd

from experiments import statistics
from experiments.evidence import DOMINANCE_RANK, Evidence, Scores
from experiments.published import published
from experiments.published.protocol import ORDER, Protocol, not_comparable
from experiments.tables.rankings import classes_text
from experiments.tables.table import Table


def compare(evidence: Evidence) -> list[Table]:
    protocol = Protocol(evidence, "wfg")
    if len(protocol.labels) < 2:
        return []
    rankings = published("wfg_rankings")
    scored = {indicator: protocol.scores(indicator) for indicator in protocol.preset.indicators}
    scored[DOMINANCE_RANK] = _dominance_ranks(protocol.evidence, rankings), []
    rows: list[list[Any]] = []
    pairs = []
    for table, indicator, problem, objectives, text, _ in rankings.itertuples(index=False):
        (scores, unlike), place = scored[indicator], (problem, objectives)
        classes = [part.split() for part in text.split(">")]
        orders = [
            pair
            for above, below in itertools.combinations(classes, 2)
            for pair in itertools.product(above, below)
        ]
        samples = scores.samples(place) if scores and place in scores.cells else {}
        verdicts, words = statistics.pairwise(samples), {}
        for pair in orders:
            reasons = (
                list(dict.fromkeys(r for label in pair for r in protocol.departures.get((label, *place), [])))
                + unlike
            )
            words[pair] = (
                "not run"
                if pair not in verdicts
                else not_comparable(reasons)
                if reasons
                else ORDER[verdicts[pair]]
            )
            pairs.append([table, indicator, *place, *pair, words[pair]])
        if len(samples) > 1:
            ours = classes_text(statistics.ordered_classes(list(samples), verdicts))
            reversals = "; ".join(f"{b} > {a}" for (a, b), word in words.items() if word == "reversed")
            unfit = next((word for word in words.values() if word.startswith("not comparable")), "")
            rows.append([table, indicator, *place, classes_text(classes), ours, reversals or unfit])
    data = pd.DataFrame(
        pairs, columns=["table", "indicator", "problem", "objectives", "better", "worse", "verdict"]
    )
    notes = [
        _tally(f"Table {table} ({own['indicator'].iloc[0]})", own)
        for table, own in data.groupby("table", sort=False)
    ]
    header = ["Table", "Indicator", "Problem", "M", "Published", "Ours", "Reversed here"]
    return [
        Table("The PICEA-g paper's rankings, and ours", header, rows, [*notes, _tally("In all", data)], data)
    ]


def _dominance_ranks(evidence: Evidence, rankings: pd.DataFrame) -> Scores | None:
    """Only where the paper finds an order, since these need every front."""
    own = rankings[rankings["indicator"] == DOMINANCE_RANK]
    places = set(zip(own["problem"], own["objectives"], strict=True))
    wanted = [each for each in evidence.descriptions if each.key[1:] in places]
    return Scores(evidence.showing(wanted), DOMINANCE_RANK) if wanted else None


def _tally(name: str, pairs: pd.DataFrame) -> str:
    counts = Counter(word.partition(":")[0] for word in pairs["verdict"])
    text = f"{name}, {len(pairs)} published orders: " + ", ".join(
        f"{n} {word}" for word, n in counts.most_common()
    )
    tested = counts["agrees"] + counts["reversed"] + counts["not significant here"]
    return text + (
        f"; {1 - counts['reversed'] / tested:.1%} of those tested are not reversed." if tested else "."
    )

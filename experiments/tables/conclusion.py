"""Who wins, where, and how sure that is, in a few sentences and a table."""

from typing import NamedTuple

import pandas as pd

from experiments.analysis.comparisons import Friedman
from experiments.analysis.ranking import STANDINGS, by_instance, overall
from experiments.analysis.scores import Scores
from experiments.analysis.sensitivity import sobol_of, studies
from experiments.analysis.statistics import ALPHA
from experiments.tables.table import Best, Table
from problems.support.text import listing, plural

_MOST_NAMED = 6
_TEST = (
    "On each instance, the best has the best median. As good: a rank-sum test at 5%, with Holm's correction, "
    "cannot tell it from the best. A share is the smaller of a median and the best one, over the larger."
)


class Conclusion(NamedTuple):
    headline: str
    sentences: list[str]
    table: Table


def conclusion(scores: Scores) -> Conclusion | None:
    """None where nothing is compared."""
    instances = by_instance(scores.cells.items())
    if instances["label"].nunique() < 2:
        return None
    # Those that ran on few instances may have had few rivals there.
    totals = overall(instances).sort_values(["instances", "rank"], ascending=[False, True], kind="stable")
    first = totals.iloc[0]
    tied = totals["label"][(totals["rank"] == first["rank"]) & (totals["instances"] == first["instances"])]
    leaders = listing([scores.names[label] for label in tied], _MOST_NAMED)
    headline = f"{leaders} {'share the first place' if len(tied) > 1 else 'ranks first'} by {scores.title}."
    sentences = [_how_sure(scores, instances, first["label"]), *_where(scores, instances), *_matters(scores)]
    rows = totals[["label", "rank", "share", *STANDINGS, "seconds"]].to_numpy(object).tolist()
    rows[0][0] = Best(rows[0][0])
    header = [
        "Algorithm",
        "Mean rank",
        "Share of the best",
        "Best on",
        "As good on",
        "Worse on",
        "CPU seconds",
    ]
    title = f"{scores.title} over {plural(len(scores.cells), 'instance')}; {scores.direction}"
    uneven = (
        ["Not all ran on every instance, so mean ranks rest on different rivals."]
        if totals["instances"].nunique() > 1
        else []
    )
    return Conclusion(headline, sentences, Table(title, header, rows, [_TEST, *uneven], names=scores.names))


def _how_sure(scores: Scores, instances: pd.DataFrame, leader: str) -> str:
    if not instances["standing"].isin(STANDINGS[1:]).any():
        return "There are too few runs for a test, so this order may be chance."
    fields = [
        dict(zip(own["label"], own["standing"], strict=True))
        for _, own in instances.groupby(["instance", "objectives"])
    ]
    fields = [field for field in fields if leader in field and len(field) > 1]
    alone = sum(
        list(field.values()).count("worse") == len(field) - 1 and field[leader] == "best" for field in fields
    )
    beaten = sum(field[leader] == "worse" for field in fields)
    text = (
        f"{scores.names[leader]} is significantly better than all others on {alone} of "
        f"{plural(len(fields), 'instance')}, and significantly worse than the best on {beaten}."
    )
    if (test := Friedman.of(scores, "median")) is None:
        return text
    if test.p >= ALPHA:
        return f"{text} Across the instances, Friedman's test finds no difference (p = {test.p:.2g})."
    near = [
        scores.names[k]
        for k, rank in test.ranks.items()
        if k != leader and rank - test.ranks[leader] <= test.critical
    ]
    whom = f"cannot tell it from {listing(near, _MOST_NAMED)}" if near else "puts it ahead of all others"
    return f"{text} Across the instances, Nemenyi's test {whom} (Friedman's p = {test.p:.2g})."


def _where(scores: Scores, instances: pd.DataFrame) -> list[str]:
    best = instances[instances["standing"] == "best"]
    sentences = []
    for label, count in best["label"].value_counts().head(_MOST_NAMED).items() if len(best) > 1 else ():
        own = best[best["label"] == label].groupby("instance", sort=False)["objectives"]
        places = [f"{scores.names[name]} (M = {', '.join(map(str, counts))})" for name, counts in own]
        sentences.append(f"{scores.names[label]} has the best median on {count}: {listing(places, 10)}.")
    return sentences


def _matters(scores: Scores) -> list[str]:
    sentences = []
    for study in studies(scores):
        if study.is_sobol and (indices := sobol_of(study)) is not None:
            top = indices.loc[indices["total"].idxmax()]
            where = scores.names.instance(*study.place, study.group)
            index = f"{top['total']:.2f} ± {top['total_ci']:.2f}"
            sentences.append(f"For {where}, {top['setting']} matters most: its total Sobol index is {index}.")
    return sentences[:_MOST_NAMED]

"""Collects the data for the report's interactive charts."""

import base64
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from experiments.analysis.baselines import fronts_to_make, taken_from_baselines
from experiments.analysis.curves import curve
from experiments.analysis.ranking import Ranking, ranking_of
from experiments.analysis.scores import InstanceKey, Scores
from experiments.figures.canvas import style
from experiments.figures.catalog import MAX_LABELS
from experiments.model.cells import Configuration
from experiments.tables.ranking_notes import gaps_text
from orchestrator.store.results import Results
from problems.schema import Constraint
from problems.support.arrays import Floats

MAX_NUMBERS = 750_000
"""The charts hold at most this many numbers of designs, which take 8 MB."""
MAX_POINTS = 2000
"""The charts hold at most this many points of one run."""
MAX_INSTANCES = 200


class _Run(NamedTuple):
    configuration: Configuration
    cell: str
    seed: int
    points: int
    is_median: bool

    def numbers(self, most_variables: float) -> int:
        each = self.configuration
        width = (
            each.objectives
            + len(each.schema.constraints)
            + (each.variables if each.variables <= most_variables and not each.is_imported else 0)
        )
        return min(self.points, MAX_POINTS) * width


def explorer(results: Results, scored: list[Scores]) -> dict[str, Any]:
    """Return the charts' data, with the best `MAX_LABELS` algorithms on each instance."""
    first, ranking = scored[0], ranking_of(scored[0])
    shown = {place: _best_labels(first, ranking, place) for place in list(first.cells)[:MAX_INSTANCES]}
    runs, most_variables = _within_room(list(_runs(first, shown)))
    taken = dict(list(taken_from_baselines(results.runs).groupby(["instance", "objectives"])))
    instances = {
        place: {
            "title": results.names.instance(*place),
            "labels": labels,
            "gaps": {label: gaps_text(first.cells[place][label].gaps) for label in labels},
            "followed": next(filter(None, (each.other_set_followed(place) for each in scored)), ""),
            "omitted": len(first.cells[place]) - len(labels),
            "scores": [{label: _scores(each, place, label) for label in labels} for each in scored],
            "withoutFronts": fronts_to_make(taken.get(place, results.runs[:0])),
            "runs": [],
        }
        for place, labels in shown.items()
    }
    for run in runs:
        own: Any = instances[run.configuration.key[1:]]
        own["runs"].append(_designs(results, run, most_variables))
        own.setdefault("maximized", (first.reference(run.configuration.key[1:]).signs < 0).tolist())
    labels = dict.fromkeys(label for own in shown.values() for label in own)
    return {
        "indicators": [{"title": each.title, "direction": each.direction} for each in scored],
        "algorithms": [
            {"label": label, "name": results.names[label], **style(results, label)} for label in labels
        ],
        "instances": list(instances.values()),
    }


def _best_labels(scores: Scores, ranking: Ranking, place: InstanceKey) -> list[str]:
    ranks = ranking.instances[place].ranks
    best = set(sorted(scores.cells[place], key=lambda label: ranks.get(label, np.inf))[:MAX_LABELS])
    return [label for label in scores.cells[place] if label in best]


def _runs(scores: Scores, shown: dict[InstanceKey, list[str]]) -> Iterator[_Run]:
    rows = scores.results.runs[["cell_id", "seed", "points"]].to_numpy(object)
    facts = {cell: (int(seed), points) for cell, seed, points in rows}
    for place, labels in shown.items():
        for label in labels:
            sample = scores.cells[place][label]
            median = sample.median_run() or next(iter(sample.cell_ids), None)
            for cell in (
                cell for cell in sample.cell_ids if facts[cell][1] and scores.results.has_front(cell)
            ):
                yield _Run(
                    scores.described[label, *place], cell, facts[cell][0], int(facts[cell][1]), cell == median
                )


def _within_room(runs: list[_Run]) -> tuple[list[_Run], float]:
    """Return all runs or else the median ones, and the most variables that still fit into the page."""
    if sum(run.numbers(np.inf) for run in runs) <= MAX_NUMBERS and len(runs) <= 2000:
        return runs, np.inf
    runs = [run for run in runs if run.is_median]
    for most in sorted({run.configuration.variables for run in runs}, reverse=True):
        if sum(run.numbers(most) for run in runs) <= MAX_NUMBERS:
            return runs, most
    return runs[: np.searchsorted(np.cumsum([run.numbers(0) for run in runs]), MAX_NUMBERS, "right")], 0


def _finite(values: Any) -> list[float | None]:
    return [float(f"{value:.7g}") if np.isfinite(value) else None for value in values]


def _scores(scores: Scores, place: InstanceKey, label: str) -> dict[str, Any]:
    sample = scores.cells[place][label]
    points = curve(scores.history(sample), scores.sign) if len(scores.history(sample, 1)) else {}
    along = {key: _finite(points[key]) for key in ("evaluations", "median", "q1", "q3") if len(points)}
    return {"values": _finite(sample.values), "curve": along}


def _designs(results: Results, run: _Run, most_variables: float) -> dict[str, Any]:
    result, schema = results.result(run.cell).with_all_designs(), run.configuration.schema
    rows = np.linspace(0, len(result.f) - 1, min(len(result.f), MAX_POINTS)).round().astype(int)
    x = result.x[:, : (result.x.shape[1] if result.x.shape[1] <= most_variables else 0)]
    variables = schema.variables if x.shape[1] else ()
    objectives, g = (
        schema.names("f", result.f.shape[1]),
        np.empty((len(x), 0)) if result.g is None else result.g,
    )
    constraints = (schema.constraints or map(Constraint, schema.names("g", g.shape[1]))) if g.size else ()
    limits = {each.name: [each.at_least, each.at_most if each.has_bound else 0] for each in constraints}
    apart = {name: k for k, name in enumerate(limits) if name not in objectives}
    return {
        "label": run.configuration.label,
        "seed": run.seed,
        "isMedian": run.is_median,
        "points": len(result.f),
        "objectives": objectives,
        "constraints": list(apart),
        "bounds": limits,
        "variables": schema.names("x", x.shape[1]),
        "choices": {each.name: list(map(str, each.values)) for each in variables if each.kind == "choice"},
        "logarithmic": [each.name for each in variables if each.is_logarithmic],
        "whole": [each.name for each in variables if each.is_whole],
        "numbers": _encoded(np.hstack((result.f, g[:, list(apart.values())], x))[rows]),
    }


def _encoded(rows: Floats) -> str:
    return base64.b64encode(rows.astype("<f8").tobytes()).decode()

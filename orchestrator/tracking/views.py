"""Defines the dashboard's pages, as MLflow's saved views."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from experiments.analysis.scores import GAPS
from experiments.model.cells import Configuration
from orchestrator.store.results import Results
from orchestrator.tracking.runs import param_key, summary_params

MODE = "?workflowType=machine_learning"
"""Without this query, MLflow opens in its mode for language models."""

_MOST_STUDIES = 20
_SCORES = ("rank", "share", "wins")


class View(NamedTuple):
    key: str
    title: str
    state: dict[str, Any]
    is_chart: bool = False

    @property
    def tag(self) -> tuple[str, str]:
        return f"mlflow.sharedViewState.{self.key}", json.dumps(self.state)

    def page(self, experiment: str) -> str:
        mode = "CHART" if self.is_chart else "TABLE"
        return f"#/experiments/{experiment}/runs{MODE}&viewStateShareKey={self.key}&compareRunsMode={mode}"


def views(results: Results) -> Iterator[View]:
    """Yield the views, beginning with the one to open first."""
    first, studies = next(iter(results.indicators)), dict[str, dict[str, list[Configuration]]]()
    for each in results.configurations:
        if each.group:
            studies.setdefault(each.group, {}).setdefault(each.label, []).append(each)
    labels, swept = {each.label for each in results.configurations}, list[str]()
    for number, (group, points) in enumerate(list(studies.items())[:_MOST_STUDIES], 1):
        suffix = "" if points.keys() == labels else "_in_study"
        params, scores = _swept_params(list(points.values())), [f"{first}_{key}{suffix}" for key in _SCORES]
        swept += params
        state = _state(f"tags.level = 'summary'{_of_study(group)}", params, scores, "cpu_seconds")
        title = f"{results.names[group]}: settings, quality and cost"
        yield View(f"manyfront-study-{number}", title, state, True)
    rank, share, wins = (f"{first}_{key}" for key in _SCORES)
    state = _state("tags.level = 'summary'", [], [rank, share, wins, "instances_ranked"], "cpu_seconds")
    yield View("manyfront-ranks", "the algorithms by rank", state)
    params, scores = ["problem", "objectives", *dict.fromkeys(swept)], [rank, share, f"{first}_ranked_value"]
    state = _state("tags.level = 'configuration'", params[:12], scores, "cpu_seconds_median")
    yield View("manyfront-instances", "each instance", state)
    state = _state("tags.level = 'campaign'", [], ["cells", "cells_done", "cells_failed", "cells_missing"])
    yield View("manyfront-progress", "progress", state)


def _of_study(group: str) -> str:
    """Return a filter for one study. MLflow has no escapes, so a wildcard replaces each quote."""
    pattern = "".join("_" if char in "'\"`\\" else char for char in group)
    return f" and tags.study {'=' if pattern == group else 'LIKE'} '{pattern}'"


def _swept_params(points: list[list[Configuration]]) -> list[str]:
    """Return the params of the swept settings. A vector is represented by its mean."""
    keys = dict.fromkeys(param_key(name) for own in points for name in own[0].swept)
    known = summary_params(points[0])
    return [f"{key}_mean" if f"{key}_mean" in known else key for key in keys]


def _state(search: str, params: list[str], scores: list[str], cost: str = "") -> dict[str, Any]:
    """Return a view that is sorted by the first of `scores`, and whose chart also shows the second."""
    metrics = [*scores, cost, *GAPS] if cost else scores
    section = {"uuid": "answer", "name": "Quality and cost", "display": True, "isReordered": True}
    shown = {"metricSectionId": "answer", "deleted": False, "isGenerated": False}
    chart = {
        "uuid": "parallel",
        "type": "PARALLEL",
        "selectedParams": params,
        "selectedMetrics": [cost, *scores[:2]],  # the last gives the color
        "showAllRuns": True,
    }
    return {
        "searchFilter": search,
        "orderByKey": f"metrics.`{scores[0]}`",
        "orderByAsc": True,
        "selectedColumns": [*(f"params.`{key}`" for key in params), *(f"metrics.`{key}`" for key in metrics)],
        "runsHiddenMode": "SHOW_ALL",
        "compareRunSections": [
            section | {"deleted": False, "isGenerated": False, "columns": 1, "cardHeight": 420}
        ],
        "compareRunCharts": [chart | shown] if cost else [],
    }

"""Defines the dashboard's pages, as MLflow's saved views."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from experiments.analysis.scores import GAPS
from experiments.model.cells import Configuration
from orchestrator.store.results import Results
from orchestrator.tracking.runs import POINT, param_key, studies_of, summary_params, sweeps_the_same_settings

MODE = "?workflowType=machine_learning"
"""Without this query, MLflow opens in its mode for language models."""

_MOST_CHARTS = 20
_NAME = "attributes.`Run Name`"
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
    first, studies = next(iter(results.indicators)), studies_of(results)
    charts = chain.from_iterable(_charts(results, group, points) for group, points in studies.items())
    for number, (title, state) in enumerate(islice(charts, _MOST_CHARTS), 1):
        yield View(f"manyfront-study-{number}", f"{title}: settings, quality and cost", state, True)
    if race := results.folder.race():
        state = _state(
            "tags.level = 'candidate'",
            list(map(param_key, race["settings"])),
            ["first_place"],
            "runs",
            gaps=(),
        )
        yield View("manyfront-race", "the candidates of the races", state, True)
    rank, share, wins = (f"{first}_{key}" for key in _SCORES)
    if _share_an_instance(results.configurations):
        state = _state("tags.level = 'summary'", [], [rank, share, wins, "instances_ranked"], "cpu_seconds")
        yield View("manyfront-ranks", "the algorithms by rank", state)
    swept = chain.from_iterable(_swept_params(list(points.values())) for points in studies.values())
    params, scores = ["problem", "objectives", *dict.fromkeys(swept)], [rank, share, f"{first}_ranked_value"]
    state = _state("tags.level = 'configuration'", params[:12], scores, "cpu_seconds_median")
    yield View("manyfront-instances", "each instance", state)
    state = _state("tags.level = 'campaign'", [], ["cells", "cells_done", "cells_failed", "cells_missing"])
    yield View("manyfront-progress", "progress", state)


def _charts(
    results: Results, group: str, points: dict[str, list[Configuration]]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield a sweep's chart with its title. If its points share no instance, each instance gets one."""
    first, params = next(iter(results.indicators)), _swept_params(list(points.values()))
    own = list(chain(*points.values()))
    if _share_an_instance(own):
        suffix = "" if len(own) == len(results.configurations) else "_in_study"
        scores = [f"{first}_{key}{suffix}" for key in _SCORES]
        search = f"tags.level = 'summary' and {_tag_filter('study', group)}"
        yield results.names[group], _state(search, params, scores, "cpu_seconds")
        return
    for instance, objectives in dict.fromkeys(each.key[1:] for each in own):
        place = f"{_tag_filter('instance', instance)} and params.objectives = '{objectives}'"
        search = f"tags.level = 'configuration' and tags.studies LIKE '%|{_pattern(group)}|%' and {place}"
        state = _state(search, params, [f"{first}_rank", f"{first}_ranked_value"], "cpu_seconds_median")
        yield results.names.instance(instance, objectives, group), state


def _share_an_instance(configurations: Iterable[Configuration]) -> bool:
    instances: dict[str, set[tuple[str, int]]] = {}
    for each in configurations:
        instances.setdefault(each.label, set()).add(each.key[1:])
    return bool(instances and set.intersection(*instances.values()))


def _tag_filter(tag: str, text: str) -> str:
    return f"tags.{tag} {'=' if _pattern(text) == text else 'LIKE'} '{_pattern(text)}'"


def _pattern(text: str) -> str:
    """Return the text for use in a filter. MLflow has no escapes, so a wildcard replaces each quote."""
    return "".join("_" if char in "'\"`\\" else char for char in text)


def _swept_params(points: list[list[Configuration]]) -> list[str]:
    """Return the params of the swept settings. A vector is represented by its mean."""
    if not sweeps_the_same_settings(points):
        return [POINT]
    keys, known = map(param_key, points[0][0].swept), summary_params(points[0])
    return [f"{key}_mean" if f"{key}_mean" in known else key for key in keys]


def _state(
    search: str, params: list[str], scores: list[str], cost: str = "", gaps: Iterable[str] = GAPS
) -> dict[str, Any]:
    """Return a view that is sorted by the first of `scores`, and whose chart also shows the second."""
    # The runs without a value stand beside the rank, where nobody has to scroll to them.
    metrics = [scores[0], *gaps, *scores[1:], cost] if cost else scores
    columns = [*(f"metrics.`{key}`" for key in metrics), *(f"params.`{key}`" for key in params)]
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
        "selectedColumns": columns,
        "columnOrder": [_NAME, *columns],
        "columnWidths": {_NAME: 380} | {key: 9 * len(key.split("`")[1]) + 50 for key in columns},
        "runsHiddenMode": "SHOW_ALL",
        "compareRunSections": [
            section | {"deleted": False, "isGenerated": False, "columns": 1, "cardHeight": 420}
        ],
        "compareRunCharts": [chart | shown] if cost else [],
    }

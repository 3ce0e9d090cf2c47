"""Describes the MLflow runs of a folder as plain data."""

import contextlib
import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.curves import curve, quartiles
from experiments.analysis.ranking import Ranking, ranking_of
from experiments.analysis.scores import GAPS, Scores
from experiments.analysis.sensitivity import study_rankings
from experiments.model.cells import Configuration
from experiments.tables.conclusion import conclusion
from experiments.tables.footnotes import baseline_notes
from experiments.tables.formats import markdown_text
from orchestrator.store.folder import Folder
from orchestrator.store.results import Results
from orchestrator.tracking import artifacts
from problems.support.hashing import digest
from problems.support.settings import InputError

Metric = tuple[str, float, int]
"""A metric is a key, a value and a step."""

CAMPAIGN = "campaign"
"""The key of the run that is the parent of the others."""

POINT = "point"
"""This param names a sweep's point, if the points set different settings and so have no common axis."""

_LONGEST = 5000  # characters in a param or a tag


@dataclass(frozen=True)
class TrackedRun:
    key: str
    """The key identifies the run by its content, so that it is found again after a merge or a move."""
    parent: str | None
    name: str
    status: str
    params: dict[str, str]
    tags: dict[str, str]
    metrics: dict[str, float]
    """A metric that is NaN has no value now, though it may have had one before."""
    fingerprint: str = ""
    """It changes whenever the curves do."""
    curves: Callable[[], list[Metric]] = list
    files_fingerprint: str = ""
    """It changes whenever the files do. While it is empty, no file is written."""
    files: Callable[[], Iterable[tuple[str, bytes]]] = list


def params_of(configuration: Configuration) -> dict[str, str]:
    """Return a configuration's params. A vector also gets its mean, which the dashboard can plot."""
    algorithm, problem, run = (dict(configuration.settings[part]) for part in ("algorithm", "problem", "run"))
    flat = {
        "algorithm": algorithm.pop("name"),
        "problem": problem.pop("name"),
        "objectives": problem.pop("objectives"),
    }
    flat |= {f"islands.{key}": value for key, value in run.pop("islands", {}).items()}
    flat |= run | algorithm | {f"problem.{key}": value for key, value in problem.items()}
    for key, value in list(flat.items()):
        if isinstance(value, list) and value and all(isinstance(item, int | float) for item in value):
            flat[f"{key}_mean"] = float(f"{np.mean(value):.12g}")
    texts = {
        key: value if isinstance(value, str) else json.dumps(value)
        for key, value in flat.items()
        if value is not None
    }
    return {param_key(key): text[:_LONGEST] for key, text in texts.items()}


def param_key(setting: str) -> str:
    return re.sub(r"[^\w.]", "_", setting)[:200]


def summary_params(configurations: list[Configuration]) -> dict[str, str]:
    """Return the params that are the same on all instances, and the swept ones as they were typed."""
    first, *others = map(params_of, configurations)
    shared = {key: text for key, text in first.items() if all(own.get(key) == text for own in others)}
    return {param_key(key): str(typed)[:_LONGEST] for key, typed in configurations[0].swept.items()} | shared


def studies_of(results: Results) -> dict[str, dict[str, list[Configuration]]]:
    """Return the configurations of each sweep, by the label of their point."""
    studies: dict[str, dict[str, list[Configuration]]] = {}
    for each in results.configurations:
        if each.group:
            studies.setdefault(each.group, {}).setdefault(each.label, []).append(each)
    return studies


def sweeps_the_same_settings(points: Iterable[list[Configuration]]) -> bool:
    return len({frozenset(own[0].swept) for own in points}) == 1


def progress_metrics(folder: Folder) -> dict[str, float]:
    counts = folder.counts()
    return {"cells": counts.total()} | {
        f"cells_{word}": counts[word] for word in ("done", "failed", "missing")
    }


class CampaignRuns:
    """Lists the runs that show a folder as it is. `is_running` says whether more results are on their way."""

    def __init__(self, results: Results, *, is_running: bool) -> None:
        self.results, self.is_running = results, is_running
        self.scores: dict[str, Scores] = {}
        for label in results.indicators:
            with contextlib.suppress(InputError):  # nothing has ended, or it is not yet on one convention
                self.scores[label] = Scores(results, label)
        self.first = next(iter(self.scores.values()), None)
        self.rankings = {label: ranking_of(each) for label, each in self.scores.items()}
        self.study_rankings = {label: study_rankings(each) for label, each in self.scores.items()}
        self.names = {each.label: results.names[each.label] for each in results.configurations}
        self.point_params: dict[str, dict[str, str]] = {}
        for group, points in studies_of(results).items():
            for number, label in enumerate(points, 1):
                # Beside a chart, MLflow shows only the first few letters of a name, so these must differ.
                point = f"{number}. {label.removeprefix(group).strip()}"
                self.names[label] = f"{point} ({results.names[group]})"
                if not sweeps_the_same_settings(points.values()):
                    self.point_params[label] = {POINT: point[:_LONGEST]}

    def all(self, *, per_seed: bool) -> list[TrackedRun]:
        """Return the campaign's run and then the others, each after its parent."""
        configurations = list(self._configurations(per_seed))
        return [self._campaign(configurations), *self._summaries(), *configurations]

    def _status(self, counts: Counter[str]) -> str:
        if counts["missing"]:
            return "RUNNING" if self.is_running else "KILLED"
        return "FAILED" if counts["failed"] else "FINISHED"

    def _campaign(self, children: list[TrackedRun]) -> TrackedRun:
        results, counts = self.results, self.results.folder.counts()
        metrics = progress_metrics(results.folder)
        answer = conclusion(self.first) if self.first else None
        paragraphs = [
            results.folder.manifest.get("description", "")[:2000],
            markdown_text(" ".join([answer.headline, *answer.sentences])[:2000]) if answer else "",
            *map(markdown_text, baseline_notes(results)),
        ]
        note = "\n\n".join(filter(None, paragraphs))[:_LONGEST]
        state = [metrics, [run.fingerprint for run in children if run.parent == CAMPAIGN]]
        return TrackedRun(
            CAMPAIGN,
            None,
            results.name,
            "RUNNING" if self.is_running else self._status(counts),
            {},
            {"level": "campaign", "folder": str(results.path), "mlflow.note.content": note},
            metrics,
            files_fingerprint="" if self.is_running else digest(state),
            files=partial(artifacts.of_campaign, results),
        )

    def _summaries(self) -> Iterator[TrackedRun]:
        """Yield a run for each algorithm or point of a sweep, which sums up all its instances."""
        by_label: dict[str, list[Configuration]] = {}
        for each in self.results.configurations:
            by_label.setdefault(each.label, []).append(each)
        rows = dict(list(self.results.runs.groupby("label")))
        for label, own in by_label.items():
            params = summary_params(own) | self.point_params.get(label, {})
            ended = rows.get(label, self.results.runs[:0])
            gaps = _gaps(ended, sum(len(each.seeds) for each in own))
            metrics: dict[str, float] = {}
            for indicator in self.results.indicators:
                metrics |= _overall(self.rankings.get(indicator), label, indicator)
                if group := own[0].group:
                    ranking = self.study_rankings.get(indicator, {}).get(group)
                    metrics |= _overall(ranking, label, indicator, "_in_study")
            ranking = next(iter(self.rankings.values()), None)
            metrics |= {
                "instances": ended["config_id"].nunique(),
                "instances_ranked": len(ranking.shared) if ranking and label in ranking.mean_ranks else 0,
                "cpu_seconds": float(f"{ended.groupby('config_id')['cpu_seconds'].median().mean():.4g}"),
                **{kind: gaps[kind] for kind in GAPS},
            }
            tags = {"label": label, "study": own[0].group or label, "level": "summary"}
            # A param cannot be changed, so other params make another run.
            key, name = f"summary {digest([label, params])}", self.names[label]
            yield TrackedRun(key, CAMPAIGN, name, self._status(gaps), params, tags, metrics)

    def _configurations(self, per_seed: bool) -> Iterator[TrackedRun]:
        """Yield a run for each configuration with a result, each followed by those of its seeds."""
        results = self.results
        described = {each.config_id: each for each in reversed(results.folder.plan.current())}
        studies: dict[str, dict[str, None]] = {}  # points of several sweeps can be one configuration
        for each in results.configurations:
            studies.setdefault(each.config_id, {})[each.group or each.label] = None
        for config_id, rows in results.summary[results.summary["current"]].groupby("config_id", sort=False):
            each = described[config_id]
            name = f"{self.names[each.label]} on {results.names.instance(*each.key[1:])}"
            params = params_of(each) | self.point_params.get(each.label, {})
            tags = {"label": each.label, "instance": each.instance, "study": each.group or each.label}
            tags["studies"] = f"|{'|'.join(studies.get(config_id, ()))}|"[:_LONGEST]
            own = params, tags | {"level": "configuration"}, rows, len(each.seeds)
            run = self._of_cells(config_id, CAMPAIGN, name, *own)
            yield self._with_rivals(run, each)
            for seed, row in rows.groupby("seed") if per_seed else ():
                cell, own = (
                    row["cell_id"].item(),
                    (params | {"seed": str(seed)}, tags | {"level": "seed"}, row, 1),
                )
                run = self._of_cells(cell, config_id, f"{name} seed {seed}", *own)
                front = row["front"].item() if results.has_front(cell) else ""
                yield replace(run, files_fingerprint=front, files=partial(artifacts.of_seed, results, cell))

    def _with_rivals(self, run: TrackedRun, each: Configuration) -> TrackedRun:
        """Add to a configuration's run its ranks, and the files of its median front."""
        place, metrics = each.key[1:], dict(run.metrics)
        for indicator in self.results.indicators:
            ranked = self.rankings[indicator].instances[place] if indicator in self.rankings else None
            values = [np.nan] * 3
            if ranked and (label := each.label) in ranked.ranks:
                values = [ranked.ranks[label], ranked.shares[label], ranked.estimate(label).center]
            metrics |= zip(
                (f"{indicator}_{key}" for key in ("rank", "share", "ranked_value")), values, strict=True
            )
        if not self.first or run.status == "RUNNING":
            return replace(run, metrics=metrics)
        cell = self.first.cells[place][each.label].median_run()
        files = partial(artifacts.of_configuration, self.results, self.first, each, cell)
        fingerprint = digest([run.fingerprint, self.first.indicator, cell])
        return replace(run, metrics=metrics, files_fingerprint=fingerprint, files=files)

    def _of_cells(
        self,
        key: str,
        parent: str,
        name: str,
        params: dict[str, str],
        tags: dict[str, str],
        rows: pd.DataFrame,
        wanted: int,
    ) -> TrackedRun:
        results, gaps, done = self.results, _gaps(rows, wanted), rows[rows["status"] == "done"]
        archives = " ".join(rows["archive"].dropna())
        if len(archives) > _LONGEST:
            archives = f"see the rows of summary.parquet with config_id {key}"
        metrics: dict[str, Any] = {}
        # These come first, since the Compare page opens on the first metric.
        for label, indicator in results.indicators.items():
            scored = done.loc[done[label].notna() | (done["points"] == 0), label].to_numpy(float)
            metrics |= {f"{label}_{part}": value for part, value in quartiles(scored, indicator.sign).items()}
        metrics |= {"cpu_seconds_median": done["cpu_seconds"].median(), "seeds": len(done)}
        metrics |= {kind: gaps[kind] for kind in GAPS}
        facts = rows[["seed", "status", "kept", "conventions", *results.indicators]].to_numpy(object).tolist()
        run = TrackedRun(
            key, parent, name, self._status(gaps), params, tags | {"archives": archives}, metrics
        )
        if run.status == "RUNNING":  # a logged curve cannot be changed, so it waits for the last seed
            return run
        return replace(
            run, fingerprint=digest([name, tags, str(facts)]), curves=partial(_curves, results, done)
        )


def _gaps(rows: pd.DataFrame, wanted: int) -> Counter[str]:
    failed, infeasible = (rows["status"] == "failed").sum(), (rows["points"] == 0).sum()
    return Counter(failed=int(failed), infeasible=int(infeasible), missing=wanted - len(rows))


def _overall(ranking: Ranking | None, label: str, indicator: str, suffix: str = "") -> dict[str, float]:
    """Return an algorithm's mean rank, mean share and wins. They are NaN if it is not ranked."""
    values = [np.nan] * 3
    if ranking and label in ranking.mean_ranks:
        wins = sum(label in ranking.instances[place].best for place in ranking.shared)
        values = [ranking.mean_ranks[label], ranking.mean_share(label), wins]
    keys = (f"{indicator}_{key}{suffix}" for key in ("rank", "share", "wins"))
    return {key: float(f"{value:.4g}") for key, value in zip(keys, values, strict=True)}


def _curves(results: Results, done: pd.DataFrame) -> list[Metric]:
    history = results.history(list(done.loc[done["kept"] != "", "cell_id"]))
    return [
        (f"{label}_curve", float(value), int(mark))
        for label, indicator in results.indicators.items()
        for mark, value in curve(history[history["indicator"] == label], indicator.sign)["median"].items()
        if np.isfinite(value)
    ]

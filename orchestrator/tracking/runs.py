"""Describes the MLflow runs of a folder as plain data."""

import contextlib
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.curves import curve, quartiles
from experiments.analysis.ranking import by_instance, overall
from experiments.analysis.scores import Scores
from experiments.model.cells import Configuration
from orchestrator.store.results import Results
from problems.support.hashing import digest
from problems.support.settings import InputError

Metric = tuple[str, float, int]
"""A metric is a key, a value and a step."""

_KEY = ["label", "instance", "objectives"]
_LONGEST = 5000  # characters in a param or a tag


@dataclass(frozen=True)
class TrackedRun:
    key: str
    """The key identifies the run by its content, so that it is found again after a merge or a move."""
    parent: str
    name: str
    fingerprint: str
    params: dict[str, str]
    tags: dict[str, str]
    metrics: Callable[[], list[Metric]]
    failed: bool
    standing: dict[str, float] = field(default_factory=dict)
    """The metrics that depend on its rivals too, and so can change when the run itself does not."""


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


def tracked_runs(results: Results, parent: str, *, final: bool, per_seed: bool) -> Iterator[TrackedRun]:
    """Yield a run for each configuration, each followed by those of its seeds if `per_seed` is set.

    Unless it is `final`, only whole configurations go out, with no ranks and no summaries.
    """
    lines = {line.config_id: line for line in reversed(results.folder.plan.current())}
    summary = results.summary[results.summary["current"]]
    standings = _standings(results) if final else {}
    on_instances = _as_metrics({label: own.set_index(_KEY) for label, own in standings.items()})
    for config_id, rows in summary.groupby("config_id", sort=False):
        each = lines[config_id]
        if not final and len(rows) < len(each.seeds):
            continue
        name, params = results.names.instance(*each.key[1:], each.label), params_of(each)
        tags = {"label": each.label, "instance": each.instance, "study": each.group or each.label}
        run = _run(results, config_id, parent, name, params, tags | {"level": "configuration"}, rows)
        yield replace(run, standing=on_instances.get(each.key, {}))
        for seed, row in rows.groupby("seed") if per_seed else ():
            own = params | {"seed": str(seed)}, tags | {"level": "seed"}
            yield _run(results, row["cell_id"].iloc[0], config_id, f"{name} seed {seed}", *own, row)
    yield from _summaries(results, parent, standings)


def _standings(results: Results) -> dict[str, pd.DataFrame]:
    found = {}
    for label in results.indicators:
        with contextlib.suppress(InputError):  # nothing has ended, or it is not yet on one convention
            found[label] = by_instance(Scores(results, label).cells.items())
    return found


def _as_metrics(standings: dict[str, pd.DataFrame]) -> dict[Any, dict[str, float]]:
    metrics: dict[Any, dict[str, float]] = {}
    for label, rows in standings.items():
        names = {"rank": f"{label}_rank", "share": f"{label}_share", "best": f"{label}_wins"}
        for key, own in rows.filter(names).rename(columns=names).to_dict("index").items():
            metrics.setdefault(key, {}).update({k: float(v) for k, v in own.items() if np.isfinite(v)})
    return metrics


def _summaries(results: Results, parent: str, standings: dict[str, pd.DataFrame]) -> Iterator[TrackedRun]:
    """Yield a run for each algorithm or point of a sweep, which sums up all its instances."""
    totals = {label: overall(own).set_index("label") for label, own in standings.items()}
    metrics, by_label = _as_metrics(totals), dict[str, list[Configuration]]()
    for each in results.configurations:
        by_label.setdefault(each.label, []).append(each)
    for label, own in metrics.items():
        first, params = by_label[label][0], summary_params(by_label[label])
        total = next(rows.loc[label] for rows in totals.values() if label in rows.index)
        own |= {"instances": total["instances"], "cpu_seconds": total["seconds"]}
        tags = {"label": label, "study": first.group or label, "level": "summary"}
        # A param cannot be changed, so other params make another run.
        key, name = f"summary {digest([label, params])}", results.names[label]
        standing = {key: float(f"{value:.4g}") for key, value in own.items() if np.isfinite(value)}
        yield TrackedRun(key, parent, name, digest([name, tags]), params, tags, list, False, standing)


def summary_params(configurations: list[Configuration]) -> dict[str, str]:
    """Return the params that are the same on all instances, and the swept ones as they were typed."""
    first, *others = map(params_of, configurations)
    shared = {key: text for key, text in first.items() if all(own.get(key) == text for own in others)}
    return {param_key(key): str(typed)[:_LONGEST] for key, typed in configurations[0].swept.items()} | shared


def _run(
    results: Results,
    key: str,
    parent: str,
    name: str,
    params: dict[str, str],
    tags: dict[str, str],
    rows: pd.DataFrame,
) -> TrackedRun:
    archives = " ".join(rows["archive"].dropna())
    where = archives if len(archives) <= _LONGEST else f"see the rows of summary.parquet with config_id {key}"
    facts = rows[["seed", "status", "kept", "conventions", *results.indicators]].to_numpy(object).tolist()
    fingerprint = digest([name, tags, str(facts)])
    failed = not (rows["status"] == "done").any()
    return TrackedRun(
        key,
        parent,
        name,
        fingerprint,
        params,
        tags | {"archives": where},
        partial(_metrics, results, rows),
        failed,
    )


def _metrics(results: Results, rows: pd.DataFrame) -> list[Metric]:
    done = rows[rows["status"] == "done"]
    values: dict[str, Any] = {}
    history, curves = results.history(list(done.loc[done["kept"] != "", "cell_id"])), {}
    # These come first, since the Compare page opens on the first metric.
    for label, indicator in results.indicators.items():
        sign = indicator.sign
        scored = done.loc[done[label].notna() | (done["points"] == 0), label].to_numpy(float)
        values |= {f"{label}_{part}": value for part, value in quartiles(scored, sign).items()}
        curves[label] = curve(history[history["indicator"] == label], sign)["median"]
    values |= {
        "cpu_seconds_median": done["cpu_seconds"].median(),
        "seeds": len(done),
        "failed": len(rows) - len(done),
    }
    metrics = [(key, float(value), 0) for key, value in values.items()]
    metrics += [
        (f"{label}_curve", float(value), int(mark))
        for label in curves
        for mark, value in curves[label].items()
    ]
    return [metric for metric in metrics if np.isfinite(metric[1])]


def artifacts(results: Results) -> Iterator[tuple[str, bytes]]:
    """Yield the names and contents of the parent run's files."""
    from experiments.figures.catalog import figures
    from experiments.tables.formats import render
    from experiments.tables.views import tables_by_indicator

    if (campaign := results.path / "campaign.used.yaml").exists():
        yield "campaign.yaml", campaign.read_bytes()
    yield (
        "versions.json",
        json.dumps([json.loads(text) for text in results.summary["versions"].unique()], indent=2).encode(),
    )
    for indicator, tables in tables_by_indicator(results).items():
        yield f"tables/{indicator}.txt", render(tables, "text")
        yield f"tables/{indicator}.csv", render(tables[:1], "csv")
    swept = any(each.group for each in results.configurations)
    for figure in figures(results, None, ["sensitivity" if swept else "box"]) if len(results.runs) else ():
        yield f"figures/{figure.name}.png", figure.render("png")[0]

"""What the dashboard shows of a folder, as plain data."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.curves import curve, quartiles
from experiments.campaign.cells import Configuration
from orchestrator.store.results import Results
from problems.hashing import digest

Metric = tuple[str, float, int]
"""Key, value and step."""

_LONGEST = 5000  # characters in a param or a tag


@dataclass(frozen=True)
class TrackedRun:
    key: str
    """Names the run by what it is, so that it is found again after a merge or a move."""
    parent: str
    name: str
    fingerprint: str
    params: dict[str, str]
    tags: dict[str, str]
    metrics: Callable[[], list[Metric]]
    failed: bool


def params_of(configuration: Configuration) -> dict[str, str]:
    """A vector also gets its mean, which the dashboard can sort and plot."""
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
    return {re.sub(r"[^\w.]", "_", key)[:200]: text[:_LONGEST] for key, text in texts.items()}


def tracked_runs(results: Results, parent: str, *, whole_only: bool, per_seed: bool) -> Iterator[TrackedRun]:
    """One for each configuration, each followed by those of its seeds if they are asked for."""
    lines = {line.config_id: line for line in reversed(results.folder.plan.current())}
    summary = results.summary[results.summary["current"]]
    for config_id, rows in summary.groupby("config_id", sort=False):
        each = lines[config_id]
        if whole_only and len(rows) < len(lines[config_id].seeds):
            continue
        name, params = each.title, params_of(each)
        tags = {"label": each.label, "instance": each.instance, "study": each.group or each.label}
        yield _run(results, config_id, parent, name, params, tags | {"level": "configuration"}, rows)
        for seed, row in rows.groupby("seed") if per_seed else ():
            own = params | {"seed": str(seed)}, tags | {"level": "seed"}
            yield _run(results, row["cell_id"].iloc[0], config_id, f"{name} seed {seed}", *own, row)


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
    history, curves = results.history(list(done["cell_id"])), {}
    for (
        label,
        indicator,
    ) in results.indicators.items():  # first, since the compare view opens on the first metric
        sign = -1 if indicator.larger_is_better else 1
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
    """The parent run's files."""
    from experiments.figures.catalog import sheets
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
    for sheet in sheets(results, None, ["sensitivity" if swept else "box"]) if len(results.runs) else ():
        yield f"figures/{sheet.name}.png", sheet.render("png")[0]

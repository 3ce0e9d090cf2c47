"""Describes the MLflow runs of a tuning's races: one for all of them, and one for each candidate."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

from experiments.figures.race import race_figure
from orchestrator.tracking.runs import CAMPAIGN, TrackedRun, param_key
from problems.support.hashing import digest


def race_runs(race: dict[str, Any]) -> Iterator[TrackedRun]:
    if not race:
        return
    key = f"race {digest(race)}"
    metrics = {
        f"importance_{param_key(name)}": round(own, 3) for name, own in race.get("importance", {}).items()
    }
    metrics |= {name: race[name] for name in ("runs", "explained") if name in race}
    yield TrackedRun(
        key,
        CAMPAIGN,
        "The races",
        "FINISHED",
        {},
        {"level": "race"},
        metrics,
        files_fingerprint=key,
        files=partial(_files, race),
    )
    for number, each in enumerate(race["candidates"]):
        params = {
            param_key(name): own if isinstance(own, str) else json.dumps(own)
            for name, own in each["settings"].items()
        }
        name = f"{number}. {' '.join(map('='.join, params.items())) or 'default'}"[:250]
        metrics = {"first_place": round(each["first_place"], 4), "runs": each["runs"], "race": each["race"]}
        curve = [("place_curve", place, step) for step, place in each["places"]]
        tags = {"level": "candidate", "outcome": {None: "dropped", 1: "tuned"}.get(each["elite"], "elite")}
        yield TrackedRun(f"{key} {number}", key, name, "FINISHED", params, tags, metrics, key, curve.copy)


def _files(race: dict[str, Any]) -> Iterator[tuple[str, bytes]]:
    yield "figures/race.png", race_figure(race).render("png")[0]

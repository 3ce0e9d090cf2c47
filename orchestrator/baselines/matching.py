"""Decides which cells of a campaign are taken from the baselines, and why the others are not."""

import functools
import json
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from experiments.model.cells import Cells, Configuration
from experiments.scoring.conventions import Convention
from experiments.scoring.indicators import Indicator
from orchestrator.baselines.shipped import shipped, shipped_configurations
from orchestrator.store.baselines import Baseline, parsed
from problems.support.text import listing, span

Indicators = Mapping[str, Indicator]


class _Fit(NamedTuple):
    """How a campaign can use the baselines of one configuration."""

    labels: dict[str, str]
    """For each of the campaign's indicators that the baselines have, the label that they have for it."""
    obstacle: str
    """Why they cannot be used, or nothing if they can."""


class Matches:
    """The baselines that give exactly the scores that running `cells` would give.

    They must have the `required` indicators, and bring along those `optional` ones that they have. The
    folder's `own` baselines are tried too, since they may be of a revision that no longer ships.
    """

    def __init__(
        self, cells: Cells, required: Indicators, optional: Indicators, own: Mapping[str, Baseline]
    ) -> None:
        self._cells, self._required, self._indicators = cells, required, {**optional, **required}
        self._shipped = shipped({each.config_id for each in cells.configurations})
        self._obstacles = dict[str, str]()
        self.taken = dict[str, Baseline]()
        fit_of = functools.cache(self._fit)
        for cell in cells:
            found = [source[cell.id] for source in (own, self._shipped) if cell.id in source]
            fits = [
                (
                    fit_of(cell.configuration, each.conventions, each.followed, tuple(each.marks.tolist())),
                    each,
                )
                for each in found
            ]
            if usable := [pair for pair in fits if not pair[0].obstacle]:
                fit, baseline = max(usable, key=lambda pair: len(pair[0].labels))
                self.taken[cell.id] = _adapted(baseline, cell.configuration, fit.labels)
            elif fits:
                self._obstacles[cell.id] = fits[-1][0].obstacle

    def _fit(self, each: Configuration, conventions: str, followed: str, marks: tuple[int, ...]) -> _Fit:
        job, used, curves = each.job, parsed(conventions), parsed(followed)
        labels = {
            label: theirs
            for label, indicator in self._indicators.items()
            for theirs in used
            if _is_the_same(indicator, used[theirs])
        }
        history = job.history
        obstacles = {
            "the campaign gives a reference_front": each.reference_front is not None,
            **{_lacking(self._required[k], used.values()): k not in labels for k in self._required},
            "the campaign keeps more than scores": job.keeps_extras or bool(history.marks and history.fronts),
            "the baselines have no such history": bool(history.marks)
            and not (
                set(history.marks) <= set(marks)
                and history.scored == curves["scored"]
                and all(labels.get(label) in curves["indicators"] for label in history.indicators)
            ),
        }
        return _Fit(labels, next((text for text, holds in obstacles.items() if holds), ""))

    def reasons(self) -> Counter[tuple[str, str]]:
        """Count the cells that are not taken, by their algorithm's label and the reason."""
        seeds, peers = dict[str, list[int]](), dict[tuple[str, str, int], list[Configuration]]()
        for baseline in self._shipped.values():
            seeds.setdefault(baseline.config_id, []).append(baseline.seed)
        for peer in shipped_configurations():
            peers.setdefault((peer.algorithm, peer.problem, peer.objectives), []).append(peer)

        @functools.cache
        def reason(each: Configuration) -> str:
            if own := seeds.get(each.config_id):
                return f"the baselines have the seeds {span(min(own), max(own))}"
            if not all(ref.is_ours for ref in (each.job.problem, *each.job.algorithms)):
                return "they run code that is not built in"
            alike = peers.get((each.algorithm, each.problem, each.objectives))
            if not alike:
                return "the baselines have no run of this algorithm on these instances"
            return listing(min((_differences(each, peer) for peer in alike), key=len), 3)

        return Counter(
            (cell.configuration.group or cell.configuration.label, why)
            for cell in self._cells
            if cell.id not in self.taken
            and (why := self._obstacles.get(cell.id) or reason(cell.configuration))
        )


def _is_the_same(indicator: Indicator, used: Convention) -> bool:
    """Return whether a value was measured as `indicator` would. The cell's id fixes the true front."""
    spec = json.loads(json.dumps(indicator.spec()))
    is_sound = not used["pooled"] and "error" not in used
    return is_sound and (used["indicator"], used["revision"]) == (spec, indicator.revision)


def _lacking(indicator: Indicator, used: Collection[Convention]) -> str:
    if any(each["indicator"]["name"] == indicator.name for each in used):
        return f"the baselines have {indicator.name} with other options, or of another revision"
    return f"the baselines have no {indicator.name}"


def _differences(ours: Configuration, theirs: Configuration) -> list[str]:
    """Say in which settings two configurations of one algorithm and instance differ."""

    def flat(each: Configuration) -> dict[str, Any]:
        parts = json.loads(json.dumps(each.settings))
        return {key: value for part in ("run", "problem", "algorithm") for key, value in parts[part].items()}

    here, there = flat(ours), flat(theirs)
    return [
        f"{key} is {json.dumps(here.get(key))} where the baselines have {json.dumps(there.get(key))}"
        for key in here | there
        if here.get(key) != there.get(key)
    ] or ["the baselines are of another revision"]


def _adapted(baseline: Baseline, each: Configuration, labels: Mapping[str, str]) -> Baseline:
    """Give a baseline the campaign's labels, and only those scores and marks that a run would have."""
    history, used = each.job.history, parsed(baseline.conventions)
    values, curves, kept = baseline.values, baseline.curves, np.isin(baseline.marks, history.marks)
    return baseline.with_scores(
        {label: used[theirs] for label, theirs in labels.items()},
        {label: values[theirs] for label, theirs in labels.items()},
        {label: curves[labels[label]][kept] for label in history.indicators if history.marks},
    )._replace(
        configuration=_facts(each),
        kept=each.job.kept(False),
        marks=baseline.marks[kept],
        spent=baseline.spent[kept],
    )


@functools.lru_cache(1)
def _facts(each: Configuration) -> str:
    return json.dumps(each.facts())

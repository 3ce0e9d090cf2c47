"""Matches our configurations with a paper's, and finds where they depart from its protocol."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from experiments.analysis.result_set import ResultSet
from experiments.analysis.scores import Scores
from experiments.config.campaign import load
from experiments.config.presets import PRESETS
from experiments.model.cells import Configuration
from experiments.scoring.indicators import Indicator

Key = tuple[str, str, int]


def _flat(settings: dict[str, Any]) -> dict[str, Any]:
    return settings["algorithm"] | settings["problem"] | settings["run"]


def differences(ours: dict[str, Any], theirs: dict[str, Any]) -> list[str]:
    keys = [key for key in theirs | ours if ours.get(key) != theirs.get(key)]
    return [f"{key} {ours.get(key, 'unknown')}, not {theirs.get(key)}" for key in keys]


def _departures(ours: Configuration, theirs: Configuration) -> list[str]:
    """Return the settings that differ. One that did not exist yet when ours ran does not count."""
    later = {} if ours.is_imported else theirs.settings["algorithm"]
    return differences(later | _flat(ours.settings), _flat(theirs.settings))


def _options(indicator: Indicator) -> dict[str, Any]:
    return indicator.model_dump() | {"normalize": bool(indicator.normalize)}


def column_for(results: ResultSet, wanted: Indicator) -> tuple[str | None, list[str]]:
    """Return the label of our indicator that is nearest to `wanted`, and how its convention differs."""
    options = [
        (label, differences(_options(ours), _options(wanted)))
        for label, ours in results.indicators.items()
        if ours.name == wanted.name
    ]
    label, unlike = min(options, key=lambda option: len(option[1]), default=(None, []))
    return label, [f"{wanted.name} {text}" for text in unlike]


class PresetResults:
    """The results under a preset's own labels, whatever their campaign called them."""

    def __init__(self, results: ResultSet, preset: str) -> None:
        self.preset = load(PRESETS[preset])
        wanted = self.preset.configurations
        ids = {each.base_id or each.config_id for each in wanted}
        started = set(results.runs["config_id"])
        ours: dict[tuple[str, str, int], list[Configuration]] = {}
        for each in results.configurations:
            if each.config_id in started:
                ours.setdefault((each.algorithm, each.problem, each.objectives), []).append(each)
        self.departures: dict[Key, list[str]] = {}
        renamed = []
        for theirs in wanted:
            candidates = [
                (_departures(each, theirs), each)
                for each in ours.get((theirs.algorithm, theirs.problem, theirs.objectives), [])
                if (own := each.base_id or each.config_id) == (theirs.base_id or theirs.config_id)
                or (own not in ids and theirs.label in (each.label, theirs.algorithm))
            ]
            if candidates:
                self.departures[theirs.key], nearest = min(
                    candidates, key=lambda candidate: len(candidate[0])
                )
                renamed.append(replace(nearest, label=theirs.label, instance=theirs.instance))
        self.results = results.select(renamed)
        self.labels = {each.label for each in renamed}

    def scores(self, indicator: str) -> tuple[Scores | None, list[str]]:
        """Return the scores for the preset's indicator of that label, and the ways in which ours differs."""
        label, unlike = column_for(self.results, self.preset.indicators[indicator])
        return (Scores(self.results, label), unlike) if label else (None, [f"{indicator} is not scored"])

    def all_departures(self) -> list[str]:
        return list({text: None for texts in self.departures.values() for text in texts})


def not_comparable(reasons: list[str]) -> str:
    return f"not comparable: {'; '.join(reasons[:4])}" + ("; …" if len(reasons) > 4 else "")


ORDER = {
    "better": "agrees",
    "worse": "reversed",
    "same": "not significant here",
    "too few runs": "too few runs",
}
"""The verdict on a published order, from our test of its winner against its loser."""


def tally(verdicts: Iterable[str]) -> tuple[Counter[str], str]:
    counts = Counter(word.partition(":")[0] for word in verdicts)
    return counts, ", ".join(f"{count} {word}" for word, count in counts.most_common())

"""Matches our configurations with a paper's, and finds where they depart from its protocol."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from experiments.analysis.evidence import Evidence, Scores
from experiments.campaign.campaign import load
from experiments.campaign.cells import Configuration
from experiments.campaign.presets import PRESETS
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


def column_for(evidence: Evidence, wanted: Indicator) -> tuple[str | None, list[str]]:
    """Return the label of our indicator that is nearest to `wanted`, and how its convention differs."""
    options = [
        (label, differences(_options(ours), _options(wanted)))
        for label, ours in evidence.indicators.items()
        if ours.name == wanted.name
    ]
    label, unlike = min(options, key=lambda option: len(option[1]), default=(None, []))
    return label, [f"{wanted.name} {text}" for text in unlike]


class Protocol:
    """The results under a preset's own labels, whatever their campaign called them."""

    def __init__(self, evidence: Evidence, preset: str) -> None:
        self.preset = load(PRESETS[preset])
        wanted = self.preset.configurations
        ids = {each.family or each.config_id for each in wanted}
        started = set(evidence.runs["config_id"])
        ours: dict[tuple[str, str, int], list[Configuration]] = {}
        for each in evidence.configurations:
            if each.config_id in started:
                ours.setdefault((each.algorithm, each.problem, each.objectives), []).append(each)
        self.departures: dict[Key, list[str]] = {}
        renamed = []
        for theirs in wanted:
            candidates = [
                (_departures(each, theirs), each)
                for each in ours.get((theirs.algorithm, theirs.problem, theirs.objectives), [])
                if (own := each.family or each.config_id) == (theirs.family or theirs.config_id)
                or (own not in ids and theirs.label in (each.label, theirs.algorithm))
            ]
            if candidates:
                self.departures[theirs.key], nearest = min(
                    candidates, key=lambda candidate: len(candidate[0])
                )
                renamed.append(replace(nearest, label=theirs.label, instance=theirs.instance))
        self.evidence = evidence.select(renamed)
        self.labels = {each.label for each in renamed}

    def scores(self, indicator: str) -> tuple[Scores | None, list[str]]:
        """Return the scores for the preset's indicator of that label, and the ways in which ours differs."""
        label, unlike = column_for(self.evidence, self.preset.indicators[indicator])
        return (Scores(self.evidence, label), unlike) if label else (None, [f"{indicator} is not scored"])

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

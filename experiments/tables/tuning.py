"""The table of a tuning's settings, and its verdict from the test problems."""

from typing import Any

from experiments.analysis import statistics
from experiments.analysis.importance import RELIABLE
from experiments.analysis.scores import Scores
from experiments.config.tuning import DEFAULT, TUNED
from experiments.tables.table import Table
from problems.support.text import plural

_FEWEST_RUNS = 5


def tuning_table(race: dict[str, Any], scores: Scores) -> Table:
    best = next(each for each in race["candidates"] if each["elite"] == 1)
    shares = race.get("importance", {})
    rows = [
        [name, str(best["settings"].get(name, "the default")), f"{shares[name]:.2f}" if shares else ""]
        for name in race["settings"]
    ]
    notes = [
        f"The tuned {name} is at an end of its range, so a wider range may do better."
        for name in race["at_an_end"]
    ]
    if shares:
        trust = "" if race["explained"] >= RELIABLE else ", which is too little to rely on"
        notes.append(
            "Importance is the share of the variance in the candidates' ranks that a setting takes part in. "
            f"It comes from a model that explains {race['explained']:.0%} of that variance{trust}."
        )
    if best["settings"]:
        notes.append(verdict(scores))
    else:
        notes.append("Tuning did not help: no candidate beat the default in the races.")
    title = f"The best of {plural(len(race['candidates']), 'candidate')}, after {plural(race['runs'], 'run')}"
    return Table(title, ["Setting", "Tuned", "Importance"], rows, notes)


def verdict(scores: Scores) -> str:
    samples = map(scores.samples, scores.cells)
    pairs = [(own[TUNED], own[DEFAULT]) for own in samples if own.keys() >= {TUNED, DEFAULT}]
    pairs = [pair for pair in pairs if all(map(len, pair))]
    if sum(min(map(len, pair)) for pair in pairs) < _FEWEST_RUNS:
        return "The test has too few runs to tell whether tuning helped. Give the campaign more `seeds`."
    chance, p = statistics.across_instances(pairs)
    if p >= statistics.ALPHA:
        opening = "Tuning did not help: the tuned settings are not significantly better"
    elif chance > 0.5:
        opening = "Tuning helped: the tuned settings are significantly better"
    else:
        opening = "Tuning did not help: the tuned settings are significantly worse"
    return (
        f"{opening} on the {plural(len(pairs), 'test instance')}. There, a tuned run beats a default one "
        f"in {chance:.0%} of the pairs (p = {p:.2g}, by van Elteren's test of ranks within instances)."
    )

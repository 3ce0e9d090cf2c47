"""Tests the claims that papers make in words. Each is a set of orders that a rank-sum test can check."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd
from scipy.stats import binomtest

from experiments.analysis import statistics
from experiments.analysis.curves import losses_of
from experiments.analysis.result_set import ResultSet
from experiments.analysis.scores import InstanceKey, Scores
from experiments.published.protocol import ORDER, PresetResults, not_comparable
from problems.support.arrays import Floats

_S = ("0.25", "0.35", "0.45", "0.5", "0.65")
_SDE, _CDAS = ("cspso", "cdaspso"), ("cspso", "cdaspso", "cdas-smpso")
_RIVALS, _ALL = ("nsga3", "moead", "moeadd"), ("gd", "epsilon", "hv")


@dataclass(frozen=True)
class Claim:
    text: str
    orders: Sequence[tuple[str, str]]
    """The (winner, loser) pairs, by the preset's labels."""
    indicators: Sequence[str] = ("hv_ratio",)
    where: Sequence[str | int] = ()
    """A problem or an M that the claim is limited to."""
    mark: int | None = None
    """The number of evaluations at which the claim is tested, or None for the end of the run."""
    no_difference: bool = False
    """If True, the claim is that no more of the orders are significant than chance gives."""


def _over(winners: Sequence[str], losers: Sequence[str]) -> list[tuple[str, str]]:
    return list(itertools.product(winners, losers))


def _at(swarms: Sequence[str], *values: str) -> list[str]:
    return [f"{swarm} s={s}" for swarm in swarms for s in values]


def _each(swarms: Sequence[str], winner: str, *losers: str) -> list[tuple[str, str]]:
    return [order for swarm in swarms for order in _over(_at([swarm], winner), _at([swarm], *losers))]


def _swept(prefix: str, *best_first: str) -> list[tuple[str, str]]:
    return list(itertools.combinations([prefix + value for value in best_first], 2))


def _smallest_neighborhood(objectives: int, *sizes: str) -> Claim:
    labels = [
        f"neighborhood neighbors={t} max_replacements=ceil({r}*T)"
        for t in sizes
        for r in (0.2, 0.4, 0.6, 0.8)
    ]
    text = f"T = 10, nr = 2 is the best, or nearly, at M = {objectives}"
    return Claim(text, _over(labels[:1], labels[1:]), where=[objectives])


_LARGE = "ceil(0.05*N)", "ceil(0.1*N)", "ceil(0.2*N)"
_EPSILON = [
    f"eps-moea epsilon=[{text}]"
    for text in ("0.2, 0.4, 0.6, 0.8", "0.001, 0.002, 0.003, 0.004", "1, 2, 3, 4")
]
_VECTORS = [f"vectors divisions={{7: {h}, 10: {h - 1}}}" for h in (6, 5, 7)]
_WITH_AND_WITHOUT_WSUM = [(f"cspso s={s}", f"cdaspso s={s}") for s in _S]

CLAIMS = {
    "cspso": [
        Claim("S = 0.45 is best for CSPSO", _each(["cspso"], "0.45", "0.25", "0.35", "0.5", "0.65"), _ALL),
        Claim(
            "Low S converges fast (GD at 2,500)", _over(_at(_SDE, "0.25", "0.35"), _RIVALS), ["gd"], mark=2500
        ),
        Claim("Low S loses diversity (HV)", _each(_SDE, "0.45", "0.25"), ["hv"]),
        Claim("S = 0.25 beats the rivals in GD", _over(_at(_SDE, "0.25"), _RIVALS), ["gd"], ["dtlz2"]),
        Claim("S = 0.25 beats the rivals in ε", _over(_at(_SDE, "0.25"), _RIVALS), ["epsilon"], ["dtlz2"]),
        Claim("S = 0.65 is poor", _each(_CDAS, "0.45", "0.65"), _ALL),
        Claim("SMPSO is ineffective", _over([*_at(["cspso"], "0.45"), *_RIVALS], ["smpso"]), _ALL),
        Claim("DTLZ4 is the weak spot (HV)", _over(_RIVALS, _at(_CDAS, *_S)), ["hv"], ["dtlz4"]),
        Claim("WSum rarely matters (2 of 45)", _WITH_AND_WITHOUT_WSUM, _ALL, no_difference=True),
    ],
    "sensitivity-ngoal": [Claim("More goals help", _swept("picea-g n_goals=", "500*M", "100*M", "10*M"))],
    "sensitivity-nsp": [Claim("More samples help", _swept("hype n_samples=", "1000*M", "500*M", "250*M"))],
    "sensitivity-epsilon": [
        Claim("Too small an ε hurts", [(_EPSILON[0], _EPSILON[1])]),
        Claim("Too large an ε hurts", [(_EPSILON[0], _EPSILON[2])]),
    ],
    "sensitivity-moead": [
        Claim("100 vectors are the worst", _over(_VECTORS, ["vectors vectors=100"])),
        Claim("924 and 2002 vectors are a good choice", _over(_VECTORS[:1], _VECTORS[1:])),
        _smallest_neighborhood(7, "ceil(0.01*N)", "ceil(0.02*N)", *_LARGE),
        _smallest_neighborhood(10, "floor(0.005*N)", "ceil(0.01*N)", *_LARGE),
    ],
}


def compare(results: ResultSet, preset: str) -> pd.DataFrame:
    """Return a row for each testable claim: how many of its orders have each verdict, and its own."""
    matched = PresetResults(results, preset)
    scored = [(name, *matched.scores(name)) for name in matched.preset.indicators if len(matched.labels) > 1]
    usable = {name: scores for name, scores, _ in scored if scores}
    reasons = matched.all_departures() + [text for _, scores, texts in scored if scores for text in texts]
    rows = []
    for claim in CLAIMS[preset]:
        if counts := Counter(_verdicts(claim, usable)):
            word = (_by_chance if claim.no_difference else _holds)(counts)
            rows.append([claim.text, counts, not_comparable(reasons) if reasons else word])
    return pd.DataFrame(rows, columns=["claim", "orders", "verdict"])


def _holds(counts: Counter[str]) -> str:
    if not counts["agrees"] and not counts["reversed"]:
        return "too few runs" if counts["too few runs"] else "not significant here"
    if counts["agrees"] <= counts["reversed"]:
        return "does not hold"
    return "holds" if not counts["reversed"] and 2 * counts["agrees"] > counts.total() else "holds in part"


def _verdicts(claim: Claim, scored: dict[str, Scores]) -> Iterator[str]:
    for scores in (scored[indicator] for indicator in claim.indicators if indicator in scored):
        for place in (place for place in scores.cells if set(claim.where) <= set(place)):
            samples = scores.samples(place) if claim.mark is None else _earlier(scores, place, claim.mark)
            for winner, loser in claim.orders:
                if winner in samples and loser in samples:
                    yield ORDER[statistics.stands(samples[winner], samples[loser])]


def _earlier(scores: Scores, place: InstanceKey, mark: int) -> dict[str, Floats]:
    samples = {}
    for label, runs in scores.cells[place].items():
        history = scores.history(runs)
        values = history.loc[history["mark"] == mark, "value"]
        samples[label] = losses_of(values.to_numpy(float), scores.sign)
    return samples


def _by_chance(counts: Counter[str]) -> str:
    differ, tests = counts["agrees"] + counts["reversed"], counts.total() - counts["too few runs"]
    if not tests:
        return "too few runs"
    p = binomtest(differ, tests, statistics.ALPHA, alternative="greater").pvalue
    return "holds" if p >= statistics.ALPHA else "does not hold"

"""Writes a paragraph for a paper's methods section, from what the cells recorded and the tests made."""

import json
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from algorithms import ALGORITHMS, TITLES
from experiments.analysis.comparisons import Options, numbers
from experiments.analysis.ranking import ranking_of
from experiments.analysis.result_set import ResultSet
from experiments.analysis.scores import Scores
from experiments.analysis.sensitivity import sobol_of, studies
from experiments.analysis.titles import indicator_title
from experiments.model.cells import Configuration
from experiments.published import published
from experiments.scoring.conventions import in_words
from experiments.tables.footnotes import baseline_notes
from problems.support.settings import InputError
from problems.support.text import listing, plural, span

_MOST = 20  # names in a sentence
_OPERATORS = {
    "simulated binary crossover": ("crossover_probability", "crossover_eta"),
    "polynomial mutation": ("mutation_probability", "mutation_eta"),
    "non-uniform mutation": ("mutation_probability", "mutation_decay"),
}
"""Each operator's probability and its other setting."""


class Methods(NamedTuple):
    paragraph: str
    references: list[str]


class _Citer:
    def __init__(self) -> None:
        self.known, self.cited = published("references").to_numpy().tolist(), dict[str, str]()

    def __call__(self, name: str) -> str:
        """The authors and the year, if they are known."""
        for names, cited_as, work in self.known:
            if re.fullmatch(names, name):
                self.cited[cited_as] = work
                return cited_as
        return ""


def methods(results: ResultSet) -> Methods:
    cite, done = _Citer(), results.runs[results.runs["status"] == "done"]
    ended = set(results.runs["config_id"])
    shown = [each for each in results.configurations if each.config_id in ended]
    if done.empty:
        return Methods("No run has finished.", [])
    ours, theirs = ([each for each in shown if each.is_imported == kind] for kind in (False, True))
    sentences = []
    if ours:
        sentences += [
            f"We ran {_algorithms(results, ours, cite)} on {_problems(results, ours, cite)}.",
            *_operators(results, ours),
            *_budgets(results, ours),
        ]
    if theirs:
        labels = listing(list(dict.fromkeys(each.label for each in theirs)), _MOST)
        sentences.append(
            f"The final fronts of {labels} on {_problems(results, theirs, cite)} were made with other tools, "
            f"and imported: {_run_counts(results, theirs)} on each instance."
        )
    sentences += [
        *baseline_notes(results),
        *_gaps(results),
        *_indicators(results, cite),
        _software(done["versions"].unique(), shown),
    ]
    references = [f"{authors}. {work}." for authors, work in sorted(cite.cited.items())]
    return Methods(" ".join(sentences), references)


def _with(name: str, *remarks: str) -> str:
    return f"{name} ({'; '.join(filter(None, remarks))})" if any(remarks) else name


def _values(values: Iterable[Any]) -> str:
    distinct = list({json.dumps(value, ensure_ascii=False): value for value in values}.items())
    if len(distinct) > 4 and all(type(value) in (int, float) for _, value in distinct):
        return "{:.6g} to {:.6g}".format(*(end(value for _, value in distinct) for end in (min, max)))
    texts = [
        f"{value:.6g}" if type(value) is float else value if isinstance(value, str) else text
        for text, value in distinct
    ]
    return (
        listing(texts)
        if sum(map(len, texts)) <= 80
        else f"{plural(len(texts), 'value')}, as listed with the results"
    )


def _settings(recorded: dict[str, Any], variables: int) -> dict[str, Any]:
    """Return those of an algorithm's recorded settings that had an effect."""
    given = {key: value for key, value in recorded.items() if value is not None}
    idle = {"name", "code", "data_files", "population"}
    if _is_built_in(given):
        idle |= ALGORITHMS[given["name"]].model_construct(**given)._unused_settings().keys()
    if given.get("mutation_probability") == 1 / variables:
        given["mutation_probability"] = "1/D"
    return {key: value for key, value in given.items() if key not in idle}


def _entries(ours: list[Configuration]) -> dict[str, list[Configuration]]:
    entries = dict[str, list[Configuration]]()
    for each in ours:
        entries.setdefault(each.group or each.label, []).append(each)
    return entries


def _members(each: Configuration) -> list[dict[str, Any]]:
    """Return the recorded settings of each algorithm that a configuration ran."""
    return each.settings["run"].get("islands", {}).get("mix") or [each.settings["algorithm"]]


def _is_built_in(recorded: dict[str, Any]) -> bool:
    return recorded["name"] in ALGORITHMS and "code" not in recorded


def _algorithms(results: ResultSet, ours: list[Configuration], cite: _Citer) -> str:
    entries, texts = _entries(ours), []
    told_apart = {"mutation", *(key for keys in _OPERATORS.values() for key in keys)}
    for label, own in list(entries.items())[:_MOST]:
        pairs: dict[str, list[Any]] = {}
        for each in own:
            for member in _members(each):
                for key, value in _settings(member, each.variables).items():
                    if key not in told_apart or not _is_built_in(member):
                        pairs.setdefault(key, []).append(value)
        kinds = dict.fromkeys(member["name"] for each in own for member in _members(each))
        name, titles = results.names[label], listing([TITLES.get(kind, kind) for kind in kinds])
        remarks = [
            "" if titles == name else titles,
            *map(cite, kinds),
            *(f"{key} = {_values(values)}" for key, values in pairs.items()),
            *_run_remarks([each.settings["run"] for each in own]),
        ]
        texts.append(_with(name, *remarks))
    return listing([*texts, *list(entries)[_MOST:]], _MOST)


def _run_remarks(runs: list[dict[str, Any]]) -> list[str]:
    """Describe the islands and the start designs of one entry's configurations."""
    remarks = []
    if islands := [run["islands"] for run in runs if "islands" in run]:
        count, topology, migrants, interval = (
            _values(each[key] for each in islands) for key in ("count", "topology", "migrants", "interval")
        )
        migration = f"topology {topology} and {migrants} migrants every {interval} evaluations"
        remarks.append(f"{count} islands, with {migration if migrants != '0' else 'no migration'}")
    if starts := [int(run["start"].split()[0]) for run in runs if "start" in run]:
        where = "" if len(starts) == len(runs) else " on some instances"
        designs = plural(max(starts), "given design")
        remarks.append(f"started from {'' if min(starts) == max(starts) else 'up to '}{designs}{where}")
    return remarks


def _operators(results: ResultSet, ours: list[Configuration]) -> list[str]:
    """Say which algorithms used each of the shared operators. A user's class may or may not call them."""
    users: dict[str, list[str]] = {}
    for label, own in _entries(ours).items():
        members = [
            _settings(one, each.variables) for each in own for one in _members(each) if _is_built_in(one)
        ]
        texts = []
        for operator, (probability, other) in _OPERATORS.items():
            if used := [each for each in members if other in each]:
                rate, value = (_values(each[key] for each in used) for key in (probability, other))
                symbol = "η" if other.endswith("eta") else "decay"
                texts.append(f"{operator} (probability {rate}; {symbol} = {value})")
        if texts:
            users.setdefault(listing(texts), []).append(results.names[label])
    return [f"{listing(names, _MOST)} used {text}." for text, names in list(users.items())[:_MOST]]


def _problems(results: ResultSet, shown: list[Configuration], cite: _Citer) -> str:
    """Those of one source are named together."""
    by_source = dict[str, list[Configuration]]()
    for each in shown:
        by_source.setdefault(cite(each.problem), []).append(each)
    texts = []
    for source, own in by_source.items():
        names = list(dict.fromkeys(results.names[each.instance] for each in own))
        facts = {
            "M": sorted({each.objectives for each in own}),
            "D": sorted({each.variables for each in own}),
        }
        facts["D"] = [count for count in facts["D"] if count]  # an imported problem may not tell
        for key in ("edition", "k", "l", "scale", "radius") if source else ():
            facts[key] = [value for each in own if (value := each.settings["problem"].get(key))]
        pairs = [f"{key} = {_values(values)}" for key, values in facts.items() if values]
        limits = dict.fromkeys(text for each in own if (text := _constraints(results, each, len(names) > 1)))
        texts.append(_with(listing(names, _MOST), source, *pairs, *list(limits)[:_MOST]))
    return listing(texts)


def _constraints(results: ResultSet, each: Configuration, with_name: bool) -> str:
    """Describe the constraints of a user's problem. Those of a built-in problem are in its source."""
    texts = []
    for one in each.schema.constraints:
        low = "" if one.at_least is None else f"{one.at_least:g} ≤ "
        high = f" ≤ {one.at_most or 0:g}" if one.at_most is not None or not one.has_bound else ""
        texts.append(f"{low}{one.name}{high}")
    if not texts and isinstance(count := each.settings["problem"].get("constraints"), int) and count:
        texts = [plural(count, "constraint")]
    name = f"{results.names[each.instance]} " if with_name else ""
    return f"{name}subject to {listing(texts, _MOST)}" if texts else ""


def _run_counts(results: ResultSet, shown: list[Configuration]) -> str:
    runs = results.runs[results.runs["config_id"].isin([each.config_id for each in shown])]
    counts = runs.groupby(["label", "config_id"]).size()
    return f"{span(counts.min(), counts.max())} runs" if counts.max() > 1 else "one run"


def _budgets(results: ResultSet, ours: list[Configuration]) -> list[str]:
    runs = [each.settings["run"] for each in ours]
    budgets, sizes = [run["evaluations"] for run in runs], [each.population or 0 for each in ours]
    counts = _run_counts(results, ours).replace("runs", "independent runs")
    is_full_grid = len(ours) == len({each.label for each in ours}) * len({each.key[1:] for each in ours})
    text = f"Each algorithm made {counts} on each instance{'' if is_full_grid else ' that it was run on'}"
    text += f", with a population of {span(min(sizes), max(sizes))}"
    text += f" and a budget of {span(min(budgets), max(budgets))} evaluations"
    if limits := [run["time_budget"] for run in runs if run.get("time_budget")]:
        text += f" or at most {_values(sorted(limits))} s"
    sets = {
        "population": "the non-dominated solutions that a run ends with",
        "archive": "all non-dominated solutions that a run evaluated",
    }
    scored = {
        sets[run["scored"]]
        + (
            f", cut to {run['scored_size']} by {run.get('cut', 'truncation')}"
            if run.get("scored_size")
            else ""
        )
        for run in runs
    }
    return [f"{text}.", f"We scored {' or '.join(sorted(scored)[:4])}."]


def _gaps(results: ResultSet) -> list[str]:
    runs = results.runs
    counts = {
        "failed": (runs["status"] == "failed").sum(),
        "found nothing feasible": (runs["points"] == 0).sum(),
    }
    parts = [f"{count:,} {what}" for what, count in counts.items() if count]
    rule = "such a run counts as worse than any value"
    return [f"Of the {plural(len(runs), 'run')}, {listing(parts)}; {rule}."] if parts else []


def _indicators(results: ResultSet, cite: _Citer) -> list[str]:
    sentences, scored = [], []
    for label, indicator in results.indicators.items():
        try:
            scored.append(scores := Scores(results, label))
        except InputError:  # it is not yet on one convention
            continue
        used = [
            each for each in scores.conventions if "error" not in each and "no front" not in each["against"]
        ]
        if not used:
            continue
        hows = " or ".join(sorted({each["method"] for each in used} - {"", "unscaled", "normalized"}))
        options = {
            key: value
            for key, value in indicator.changed().items()
            if key in ("samples", "form", "p", "vectors")
        }
        name = _with(
            indicator_title(label), cite(indicator.name), hows, *(f"{k} = {v}" for k, v in options.items())
        )
        bases = sorted({in_words(each).replace("your own", "our function") for each in used})
        where = ", depending on the instance," if bases[1:] else ""
        sentences.append(f"{name} is measured{where} {'; or '.join(bases)}.")
    return sentences + _tests(scored, cite)


def _tests(scored: list[Scores], cite: _Citer) -> list[str]:
    """Name the tests that the report has made for any indicator."""
    rankings = [ranking_of(scores) for scores in scored]
    against = []
    for scores, ranking in zip(scored, rankings, strict=True):
        if numbers(scores, ranking, Options())["p"].notna().any():
            against = [f"against {scores.names[scores.labels[0]]} without correction"]
            break
    tested = (own.tests.values() for ranking in rankings for own in ranking.instances.values())
    if any(not np.isnan(p) for tests in tested for _, p in tests):
        against.append("against the one with the best median with Holm's correction")
    sentences = []
    if against:
        test = "the two-sided Wilcoxon rank-sum test at 5%"
        sentences.append(f"On each instance, algorithms are compared by {test}: {', and '.join(against)}.")
    if any(ranking.friedman for ranking in rankings):
        tests = f"Friedman's test and Nemenyi's ({cite('friedman')})"
        sentences.append(
            f"Across the instances that all share, the ranks of the medians are compared by {tests}."
        )
    if any(study.is_sobol and sobol_of(study) is not None for scores in scored for study in studies(scores)):
        sentences.append("Sobol indices are estimated with SALib, from each point's mean over its seeds.")
    return sentences


def _software(versions: Iterable[str], shown: list[Configuration]) -> str:
    recorded = [json.loads(text) for text in versions]
    ours, *others = (
        f"{name} {_values(each.get(name, 'unknown') for each in recorded)}"
        for name in ("manyfront", "python", "numpy", "numba", "scipy", "moocore")
    )
    raised = sorted({item for each in shown for item in each.revisions.items() if item[1] > 1})
    revisions = [f"{TITLES.get(name, name)} at revision {number}" for name, number in raised]
    return f"The software was {_with(ours, ', '.join(others), ', '.join(revisions))}."

"""A paragraph for a paper's methods section, from what the results recorded."""

import json
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from algorithms import TITLES
from experiments.analysis.comparisons import Friedman
from experiments.analysis.result_set import ResultSet
from experiments.analysis.scores import Scores
from experiments.analysis.titles import indicator_title
from experiments.model.cells import Configuration
from experiments.published import published
from experiments.scoring.conventions import in_words
from problems.support.settings import InputError
from problems.support.text import listing, plural, span

_MOST = 20  # names in a sentence
_VARIATION = {
    "crossover_probability": 1,
    "crossover_eta": 20,
    "mutation": "polynomial",
    "mutation_probability": "1/D",
    "mutation_eta": 20,
}
_USUAL = (
    "Unless stated otherwise, simulated binary crossover has probability 1 and η = 20, "
    "and polynomial mutation has probability 1/D and η = 20."
)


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
    ran = set(done["config_id"])
    shown = [each for each in results.configurations if each.config_id in ran]
    if not shown:
        return Methods("No run has finished.", [])
    seeds = done.groupby(["label", "config_id"]).size()
    failed = len(results.runs) - len(done)
    runs = f"{span(seeds.min(), seeds.max())} independent runs" if seeds.max() > 1 else "one run"
    sentences = [
        f"We ran {_algorithms(results, shown, cite)} on {_problems(results, shown, cite)}.",
        (_USUAL if any("mutation_eta" in each.settings["algorithm"] for each in shown) else ""),
        f"Each algorithm made {runs} on each instance{_terms(shown)}.",
        (f"Left out: {plural(failed, 'run')} that failed." if failed else ""),
        *_indicators(results, cite),
        f"{_software(done['versions'].unique(), shown)}.",
    ]
    references = [f"{authors}. {work}." for authors, work in sorted(cite.cited.items())]
    return Methods(" ".join(filter(None, sentences)), references)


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


def _settings(each: Configuration) -> dict[str, Any]:
    """Those that are in effect."""
    given = each.settings["algorithm"]
    idle = {
        "name",
        "code",
        "data_files",
        "population",
        *(["mutation_decay"] if given.get("mutation") == "polynomial" else []),
    }
    rate = {"mutation_probability": "1/D"} if given.get("mutation_probability") == 1 / each.variables else {}
    return {key: value for key, value in (given | rate).items() if key not in idle and value is not None}


def _algorithms(results: ResultSet, shown: list[Configuration], cite: _Citer) -> str:
    entries = dict[str, list[Configuration]]()
    for each in shown:
        entries.setdefault(each.group or each.label, []).append(each)
    texts = []
    for label, own in list(entries.items())[:_MOST]:
        first = own[0]
        if first.is_imported:
            texts.append(_with(label, "results imported from another tool"))
            continue
        given = [_settings(each) for each in own]
        usual = {
            key for key, value in _VARIATION.items() if all(settings.get(key) == value for settings in given)
        }
        pairs = [
            f"{key} = {_values(settings.get(key) for settings in given)}"
            for key in given[0]
            if key not in usual
        ]
        islands = [
            each.settings["run"]["islands"]["count"] for each in own if "islands" in each.settings["run"]
        ]
        pairs += [f"{_values(islands)} islands"] if islands else []
        name = results.names[label]
        is_named = (TITLES.get(first.algorithm, first.algorithm)) == name
        what = "" if is_named else TITLES.get(first.algorithm, first.algorithm)
        texts.append(_with(name, what, cite(first.algorithm), *pairs))
    return listing([*texts, *list(entries)[_MOST:]], _MOST)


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
        for key in ("edition", "k", "l") if source else ():
            facts[key] = [each.settings["problem"][key] for each in own if key in each.settings["problem"]]
        pairs = [f"{key} = {_values(values)}" for key, values in facts.items() if values]
        texts.append(_with(listing(names, _MOST), source, *pairs))
    return listing(texts)


def _terms(shown: list[Configuration]) -> str:
    if not (ours := [each for each in shown if not each.is_imported]):
        return ""
    runs = [each.settings["run"] for each in ours]
    budgets, sizes = [run["evaluations"] for run in runs], [each.population or 0 for each in ours]
    text = f", with a population of {span(min(sizes), max(sizes))}"
    text += f" and {span(min(budgets), max(budgets))} evaluations"
    if limits := [run["time_budget"] for run in runs if run.get("time_budget")]:
        text += f" or at most {span(min(limits), max(limits))} s"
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
    return f"{text}. We scored {' or '.join(sorted(scored)[:4])}"


def _indicators(results: ResultSet, cite: _Citer) -> list[str]:
    sentences, scores = [], None
    for label, indicator in results.indicators.items():
        try:
            scores = Scores(results, label)
        except InputError:  # it is not yet on one convention
            continue
        used = [
            each for each in scores.conventions if "error" not in each and "no front" not in each["against"]
        ]
        hows = " or ".join(sorted({each["method"] for each in used} - {"", "unscaled", "normalized"}))
        options = {key: value for key, value in indicator.changed().items() if key in ("samples", "form")}
        name = _with(
            indicator_title(label), cite(indicator.name), hows, *(f"{k} = {v}" for k, v in options.items())
        )
        bases = " or ".join(sorted(set(map(in_words, used))))
        sentences += [f"{name} is measured {bases.replace('your own', 'our function')}."] if used else []
    if scores and len(scores.labels) > 1:
        tests = "On each instance, algorithms are compared by the two-sided Wilcoxon rank-sum test at 5%"
        tests += ", with Holm's correction where all are set against the best"
        if Friedman.of(scores):
            tests += f"; across instances, by Friedman's test and Nemenyi's ({cite('friedman')})"
        sentences.append(f"{tests}.")
    return sentences


def _software(versions: Iterable[str], shown: list[Configuration]) -> str:
    recorded = [json.loads(text) for text in versions]
    ours, *others = (
        f"{name} {_values(each.get(name, 'unknown') for each in recorded)}"
        for name in ("manyfront", "python", "numpy", "numba", "scipy", "moocore")
    )
    raised = sorted({item for each in shown for item in each.revisions.items() if item[1] > 1})
    revisions = [f"{TITLES.get(name, name)} at revision {number}" for name, number in raised]
    return f"The software was {_with(ours, ', '.join(others), ', '.join(revisions))}"

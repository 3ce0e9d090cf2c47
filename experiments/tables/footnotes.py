"""The footnotes of a table, which say how its values came about."""

import json

import numpy as np

from algorithms.evaluation.constraints import BOOLEAN_CONSTRAINTS, boolean_constraint_warning
from algorithms.evaluation.evaluator import EXHAUSTED
from algorithms.evaluation.guards import READ_TRUE_FRONT
from experiments.analysis.baselines import taken_from_baselines
from experiments.analysis.result_set import ResultSet
from experiments.analysis.scores import CPU_SECONDS, DOMINANCE_RANK, FEASIBLE_RATE, Scores
from experiments.model.job import FIRST_FAILURE, OUT_OF_TIME
from experiments.model.revisions import revisions_of
from experiments.scoring.conventions import in_words
from problems.support.text import listing, plural, span

_DERIVED = {
    DOMINANCE_RANK: "A run's dominance rank counts the other runs that weakly dominate it.",
    FEASIBLE_RATE: "The feasible rate is the share of the finished runs that have a feasible solution.",
    CPU_SECONDS: "CPU seconds are those of the algorithm and the problem, without compiling and scoring.",
}


def footnotes(scores: Scores) -> list[str]:
    topics = _on_the_indicator, _on_true_fronts, _on_budgets, _on_time, _on_failures, _on_constraints
    return [
        note
        for topic in (*topics, _on_the_mark, _on_early_ends, _on_older_code, _on_baselines)
        for note in topic(scores)
    ]


def notes_on_runs(results: ResultSet) -> list[str]:
    """Return those footnotes that are about the runs themselves, for a table without scores."""
    topics = _on_time, _on_failures, _on_constraints, _on_early_ends
    return [note for topic in topics for note in topic(Scores(results))] if len(results.runs) else []


def _on_the_indicator(scores: Scores) -> list[str]:
    if scores.derived:
        return [_DERIVED[scores.derived]]
    scored = [
        each for each in scores.conventions if "error" not in each and "no front" not in each["against"]
    ]
    errors = {each["error"] for each in scores.conventions if "error" in each}
    methods = sorted({each["method"] for each in scored} - {"", "unscaled", "normalized"})
    bases = "; or ".join(sorted(set(map(in_words, scored))))
    how = f" ({', or '.join(methods)})" if methods else ""
    notes = [f"{scores.title}{how}: {bases}."] if scored else []
    if any(each["pooled"] for each in scored):
        notes.append(
            "Where no true front is known, the pooled front of all runs stands in, once they have ended."
        )
    if any(each["revision"] < scores.results.indicators[scores.indicator].revision for each in scored):
        notes.append(
            f"Some values are of an older revision of {scores.indicator}; `manyfront score DIR` renews them."
        )
    return notes + [f"Some runs are not scored: {error}." for error in sorted(errors)]


def _on_the_mark(scores: Scores) -> list[str]:
    if scores.at is None:
        return []
    reached = np.concatenate([runs.reached for own in scores.cells.values() for runs in own.values()])
    notes = []
    if reached.max(initial=0) > scores.at:
        spent = span(reached.min(), reached.max())
        notes.append(f"A run is scored at the end of a generation, here after {spent} evaluations.")
    final = Scores(scores.results, scores.indicator)
    if followed := next(filter(None, map(final.other_set_followed, final.cells)), ""):
        notes.append(f"These values are those of the {followed}, which the history follows.")
    return notes


def _on_true_fronts(scores: Scores) -> list[str]:
    runs = scores.results.runs
    labels = runs.loc[runs["notes"].str.contains(READ_TRUE_FRONT), "label"].value_counts(sort=False)
    return [
        f"{scores.names[label]} read the true front during {plural(count, 'run')}, so it had knowledge that "
        "the other algorithms may lack."
        for label, count in labels.items()
        if any(label in by_label for by_label in scores.cells.values())
    ]


def _on_budgets(scores: Scores) -> list[str]:
    uneven = []
    for place, by_label in scores.cells.items():
        shown = (scores.described.get((label, *place)) for label in by_label)
        budgets = {
            each.settings["run"]["evaluations"]: each.label
            for each in shown
            if each and not each.is_imported and "evaluations" not in each.swept
        }
        if len(budgets) > 1 and scores.at is None:
            examples = ", ".join(
                f"{scores.names[label]} {count:,}" for count, label in list(budgets.items())[:4]
            )
            uneven.append(f"{scores.names.instance(*place)} ({examples})")
    others = f", and on {plural(len(uneven) - 1, 'other instance')}" if uneven[1:] else ""
    return [f"The budgets differ on {uneven[0]}{others}."] if uneven else []


def _on_time(scores: Scores) -> list[str]:
    if not any(runs.out_of_time for own in scores.cells.values() for runs in own.values()):
        return []
    runs = scores.results.runs
    reached = runs.loc[runs["notes"].str.contains(OUT_OF_TIME), "evaluations"]
    return [
        f"{plural(len(reached), 'run')} ended at the time budget, after {span(reached.min(), reached.max())} "
        "evaluations. Such a run depends on the machine's speed, and is not repeatable."
    ]


def _on_early_ends(scores: Scores) -> list[str]:
    runs = scores.results.runs
    reached = runs.loc[runs["notes"].str.contains(EXHAUSTED), "evaluations"]
    if reached.empty:
        return []
    spent = span(reached.min(), reached.max())
    return [f"{plural(len(reached), 'run')} could make no new solution, and ended after {spent} evaluations."]


def _on_failures(scores: Scores) -> list[str]:
    runs = scores.results.runs
    caught = runs[runs["notes"].str.contains(FIRST_FAILURE)]
    failed, spent = (int(caught[key].sum()) for key in ("failed_evaluations", "evaluations"))
    note = f"{failed:,} of {spent:,} evaluations failed in {plural(len(caught), 'run')}"
    return [f"{note}; `manyfront status` says why."] if len(caught) else []


def _on_constraints(scores: Scores) -> list[str]:
    runs = scores.results.runs
    noted = runs.loc[runs["notes"].str.contains(BOOLEAN_CONSTRAINTS), ["instance", "notes"]].drop_duplicates(
        "instance"
    )
    return [
        f"On {name}, {boolean_constraint_warning(json.loads(text)[BOOLEAN_CONSTRAINTS])}."
        for name, text in noted.to_numpy()[:5]
    ]


def _on_older_code(scores: Scores) -> list[str]:
    shown = [each for each in scores.described.values() if each.label in scores.cells.get(each.key[1:], ())]
    notes = []
    for name, number in sorted({item for each in shown for item in each.outdated.items()}):
        users = [each for each in shown if name in each.outdated or name in each.revisions]
        old = [each for each in users if each.outdated.get(name) == number]
        which = "" if len(old) == len(users) else f" in {'; '.join(each.title for each in old[:6])}"
        which += f" and {len(old) - 6} more" if which and old[6:] else ""
        now = revisions_of(name)[name]
        notes.append(
            f"{name} ran at revision {number}{which}, and is now at {now}. `run --refresh` redoes it."
        )
    return notes


def _on_baselines(scores: Scores) -> list[str]:
    return baseline_notes(scores.results)


def baseline_notes(results: ResultSet) -> list[str]:
    if (taken := taken_from_baselines(results.runs)).empty:
        return []
    labels = listing([results.names[label] for label in taken["label"].unique()], 12)
    return [
        f"The baselines that ship with manyfront gave {plural(len(taken), 'run')} of {labels}. "
        "These were made on another machine, so they have no times."
    ]

"""Tables of sweeps and of Sobol indices."""

from collections import Counter
from typing import Any

import numpy as np

from experiments.analysis.comparisons import Options
from experiments.analysis.ranking import STANDINGS, Ranking
from experiments.analysis.scores import Scores, middle
from experiments.analysis.sensitivity import Study, setting_of, sobol_of, studies, study_rankings
from experiments.model.cells import Configuration
from experiments.tables.footnotes import footnotes
from experiments.tables.ranking_notes import STANDING_NOTE, gap_notes, gaps_text, left_out_notes, rule_notes
from experiments.tables.table import Best, Table
from problems.support.settings import InputError


def value_text(point: Configuration) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(shown, value))}]"
        return f"{value:.6g}" if isinstance(value, float) else str(value)

    return " ".join(f"{name}={shown(setting_of(point, name))}" for name in point.swept)


def sensitivity_tables(scores: Scores, options: Options) -> list[Table]:
    found = list(studies(scores))
    if not found:
        raise InputError("these results hold no `sweep` and no `sobol` design")
    sweeps, designs = ([study for study in found if study.is_sobol == kind] for kind in (False, True))
    tables = _sweep_tables(scores, sweeps, options.statistic) if sweeps else []
    return [*tables, _sobol_table(scores, designs, options.statistic)] if designs else tables


def _sweep_tables(scores: Scores, sweeps: list[Study], statistic: str) -> list[Table]:
    everything = study_rankings(scores, statistic)
    rankings = {study.group: everything[study.group] for study in sweeps}
    rows, planned = list[list[Any]](), scores.planned()
    for study in sweeps:
        ranked = rankings[study.group].instances[study.place]
        for point, _ in study.points:
            label, runs = point.label, planned[study.place][point.label]
            value = (Best if label in ranked.best else str)(value_text(point))
            estimate = ranked.estimate(label) if label in ranked.ranks else (np.nan, np.nan)
            facts = len(runs.losses), *estimate, middle(runs.seconds), ranked.standings.get(label, "")
            rows.append([study.group, *study.place, value, *facts, gaps_text(runs.gaps)])
    header = ["Study", "Problem", "M", "Value", "Runs"]
    header += ["Median", "IQR"] if statistic == "median" else ["Mean", "Standard deviation"]
    header += ["CPU seconds", "Standing", "Runs without a value"]
    width = len(header) if any(row[-1] for row in rows) else -1
    rules = dict.fromkeys(note for ranking in rankings.values() for note in rule_notes(ranking))
    title, notes = f"{scores.title} for each value; {scores.direction}", [STANDING_NOTE, *rules]
    by_value = Table(title, header[:width], [row[:width] for row in rows], notes + footnotes(scores), keys=4)
    across = [ranking for ranking in rankings.values() if len(ranking.instances) > 1 and ranking.shared]
    return [by_value, _across_instances(scores, across, statistic)] if across else [by_value]


def _across_instances(scores: Scores, rankings: list[Ranking], statistic: str) -> Table:
    rows, notes = list[list[Any]](), ["Each value is ranked among those of its own sweep."]
    for ranking in rankings:
        for label in (label for label in ranking.gaps if label in ranking.mean_ranks):
            counts = (ranking.standings(label)[word] for word in STANDINGS)
            name = Best(label) if label in ranking.winners else label
            rows.append([name, ranking.mean_ranks[label], *counts, ranking.mean_seconds(label)])
        notes += left_out_notes(ranking, scores.names) + gap_notes(ranking, scores.names)
    header = ["Value", "Mean rank", "Best on", "As good on", "Worse on", "Mean CPU seconds"]
    title = f"Ranks of the {statistic} {scores.title} across instances"
    return Table(title, header, rows, [*dict.fromkeys(notes), *footnotes(scores)])


def _sobol_table(scores: Scores, designs: list[Study], statistic: str) -> Table:
    rows, planned, rankings = [], scores.planned(), study_rankings(scores, statistic)
    notes = [
        "The indices are of each point's mean over its seeds, and noise between seeds adds to every total.",
        "± is the half-width of a 95% bootstrap interval.",
    ]
    for study in designs:
        where = scores.names.instance(*study.place, study.group)
        if study.is_constant:
            notes.append(
                f"{where}: {scores.title} is {study.outputs[0]:.4g} at every point. "
                "It does not vary, so there are no indices."
            )
            continue
        if (indices := sobol_of(study)) is None:
            gaps = gaps_text(
                sum((planned[study.place][point.label].gaps for point, _ in study.points), Counter[str]())
            )
            notes.append(
                f"{where}: there are no indices until every point has a value{f' ({gaps})' if gaps else ''}."
            )
            continue
        rows += [[study.group, *study.place, *row] for row in indices.to_numpy(object).tolist()]
        ranked = rankings[study.group].instances[study.place]
        if len(ranked.best) == 1:
            point, value = (
                scores.described[ranked.best[0], *study.place],
                ranked.estimate(ranked.best[0]).center,
            )
            notes.append(
                f"{where}: the best point drawn is {value_text(point)}, with a {statistic} of {value:.4g}."
            )
        elif ranked.best:
            notes.append(f"{where}: {len(ranked.best):,} points share the best {statistic}.")
    header = ["Study", "Problem", "M", "Setting", "First order", "± first", "Total", "± total"]
    return Table(f"Sobol indices of {scores.title}", header, rows, notes + footnotes(scores), keys=4)

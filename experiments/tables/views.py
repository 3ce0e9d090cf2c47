"""Lists the kinds of table, and makes those that a command asks for."""

from collections.abc import Callable

from experiments.analysis.comparisons import Options
from experiments.analysis.evidence import Evidence, Scores
from experiments.published.leaderboard import with_entrants
from experiments.tables.rankings import classes_table, friedman_table, merged_table
from experiments.tables.results import effects_table, results_table
from experiments.tables.studies import sensitivity_tables
from experiments.tables.table import Table, named
from problems.settings import InputError, match_name

VIEWS: dict[str, Callable[[Scores, Options], list[Table]]] = {
    "results": results_table,
    "classes": classes_table,
    "friedman": friedman_table,
    "effects": effects_table,
    "merged": merged_table,
    "sensitivity": sensitivity_tables,
}


def tables_of(
    evidence: Evidence, indicator: str | None, view: str, options: Options, entrants: bool = False
) -> list[Table]:
    make = VIEWS[match_name("view", view, VIEWS)]
    scores, departures = with_entrants(evidence, indicator) if entrants else (Scores(evidence, indicator), [])
    tables = make(scores, options)
    tables[0].notes += departures
    return named(tables, evidence.names)


def headline(evidence: Evidence) -> list[Table]:
    """Return the tables that `run` prints at its end: the results, and those of any sweeps."""
    scores = Scores(evidence)
    # The points of a Saltelli design are many, and of no interest one by one.
    rivals = evidence.select([each for each in evidence.configurations if each.sample is None])
    results = results_table(Scores(rivals), Options()) if len(rivals.runs) else []
    return named(results + if_any(sensitivity_tables, scores, Options()), evidence.names)


def if_any(make: Callable[..., list[Table]], *arguments: object) -> list[Table]:
    try:
        return make(*arguments)
    except InputError:  # these results do not allow this table
        return []


def tables_by_indicator(evidence: Evidence) -> dict[str, list[Table]]:
    views = (sensitivity_tables, results_table, friedman_table)
    scored = [Scores(evidence, indicator) for indicator in evidence.indicators] if len(evidence.runs) else []
    return {
        each.indicator: named(
            [table for view in views for table in if_any(view, each, Options())], each.names
        )
        for each in scored
    }

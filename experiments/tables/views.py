"""Lists the kinds of table, and makes those that a command asks for."""

from collections.abc import Callable

from experiments.analysis.comparisons import Options
from experiments.analysis.result_set import ResultSet
from experiments.analysis.scores import Scores
from experiments.published.leaderboard import with_entrants
from experiments.tables.rankings import classes_table, friedman_table, merged_table
from experiments.tables.results import effects_table, results_table
from experiments.tables.studies import sensitivity_tables
from experiments.tables.table import Table, named
from problems.support.settings import InputError, match_name

VIEWS: dict[str, Callable[[Scores, Options], list[Table]]] = {
    "results": results_table,
    "classes": classes_table,
    "friedman": friedman_table,
    "effects": effects_table,
    "merged": merged_table,
    "sensitivity": sensitivity_tables,
}


def tables_of(
    results: ResultSet, indicator: str | None, view: str, options: Options, entrants: bool = False
) -> list[Table]:
    make = VIEWS[match_name("view", view, VIEWS)]
    scores, departures = with_entrants(results, indicator) if entrants else (Scores(results, indicator), [])
    tables = make(scores, options)
    tables[0].notes += departures
    return named(tables, results.names)


def headline(results: ResultSet) -> list[Table]:
    """Return the tables that `run` prints at its end: the results, and those of any sweeps."""
    scores = Scores(results)
    # The points of a Saltelli design are many, and of no interest one by one.
    rivals = results.select([each for each in results.configurations if each.sample is None])
    tables = results_table(Scores(rivals), Options()) if len(rivals.runs) else []
    return named(tables + if_any(sensitivity_tables, scores, Options()), results.names)


def if_any(make: Callable[..., list[Table]], *arguments: object) -> list[Table]:
    try:
        return make(*arguments)
    except InputError:  # these results do not allow this table
        return []


def tables_by_indicator(results: ResultSet) -> dict[str, list[Table]]:
    views = (sensitivity_tables, results_table, friedman_table)
    scored = [Scores(results, indicator) for indicator in results.indicators] if len(results.runs) else []
    return {
        each.indicator: named(
            [table for view in views for table in if_any(view, each, Options())], each.names
        )
        for each in scored
    }

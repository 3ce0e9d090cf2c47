"""The kinds of table, by name."""

from collections.abc import Callable

from experiments.evidence import Evidence, Scores
from experiments.sensitivity import sensitivity_tables
from experiments.tables.rankings import classes_table, friedman_table, merged_table
from experiments.tables.results import Options, effects_table, results_table
from experiments.tables.table import Table

VIEWS: dict[str, Callable[[Scores, Options], list[Table]]] = {
    "results": results_table,
    "classes": classes_table,
    "friedman": friedman_table,
    "effects": effects_table,
    "merged": merged_table,
    "sensitivity": sensitivity_tables,
}


def headline(evidence: Evidence, indicator: str | None = None) -> list[Table]:
    """What a campaign was run for: the answer to its sweeps if it has any, and otherwise its results."""
    scores = Scores(evidence, indicator)
    swept = any(
        len(runs.losses) and scores.described[label, *place].group
        for place, own in scores.cells.items()
        for label, runs in own.items()
    )
    return VIEWS["sensitivity" if swept else "results"](scores, Options())

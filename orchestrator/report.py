"""One self-contained HTML page about a results folder."""

import base64
import itertools
import json
from collections.abc import Callable
from pathlib import Path

import jinja2

from experiments.evidence import Scores
from experiments.figures.catalog import KINDS, sheets
from experiments.published.comparison import compare
from experiments.published.leaderboard import leaderboard
from experiments.sensitivity import sensitivity_tables
from experiments.tables.rankings import friedman_table
from experiments.tables.results import Options, results_table
from experiments.tables.table import Best, Table
from orchestrator.store.results import Results
from orchestrator.store.status import failure_tables, progress_table
from problems.settings import InputError

MAX_ROWS = 300
_FIGURES_OF_A_KIND = {"sensitivity": 8, "box": 4, "convergence": 3}  # and one of the others


def _if_any(make: Callable[..., list[Table]], *arguments: object) -> list[Table]:
    try:
        return make(*arguments)
    except InputError:  # these results do not allow this table
        return []


def tables_by_indicator(results: Results) -> dict[str, list[Table]]:
    views = (sensitivity_tables, results_table, friedman_table)
    scored = [Scores(results, indicator) for indicator in results.indicators] if len(results.runs) else []
    return {
        each.indicator: [table for view in views for table in _if_any(view, each, Options())]
        for each in scored
    }


def _settings_table(results: Results) -> Table:
    def pairs(settings: dict[str, object]) -> str:
        return ", ".join(
            f"{key}: {json.dumps(value, ensure_ascii=False)}"
            for key, value in settings.items()
            if value is not None
        )

    rows = [
        [*each.key, *(pairs(each.settings[part]) for part in ("algorithm", "problem", "run"))]
        for each in results.descriptions
    ]
    return Table("Resolved settings", ["Label", "Problem", "M", "Algorithm", "Problem settings", "Run"], rows)


def _versions_table(results: Results) -> Table:
    counts = results.summary["versions"].value_counts()
    rows = [
        [int(count), ", ".join(map(" ".join, json.loads(text).items()))] for text, count in counts.items()
    ]
    return Table("Versions", ["Cells", "Made with"], rows)


def report(results: Results) -> str:
    figures = [
        (sheet.caption, base64.b64encode(sheet.render("png")[0]).decode())
        for kind in (KINDS if len(results.runs) else ())
        for sheet in itertools.islice(sheets(results, None, [kind]), _FIGURES_OF_A_KIND.get(kind, 1))
    ]
    campaign = results.path / "campaign.used.yaml"
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    templates.tests["best"] = lambda cell: isinstance(cell, Best)
    return templates.get_template("report.html.jinja").render(
        manifest=results.folder.manifest,
        progress=[progress_table(results.folder), *failure_tables(results.folder)],
        indicators=tables_by_indicator(results),
        verdicts=_if_any(compare, results) + _if_any(leaderboard, results),
        figures=figures,
        campaign=campaign.read_text(encoding="utf-8") if campaign.exists() else "",
        settings=_settings_table(results),
        versions=_versions_table(results),
        max_rows=MAX_ROWS,
    )

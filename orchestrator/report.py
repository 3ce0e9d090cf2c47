"""One self-contained HTML page about a results folder."""

import base64
import itertools
import json
from pathlib import Path

import jinja2

from experiments.figures.catalog import KINDS, sheets
from experiments.tables.leaderboard import leaderboard
from experiments.tables.table import Best, Table
from experiments.tables.verdicts import compare
from experiments.tables.views import if_any, tables_by_indicator
from orchestrator.status import failure_tables, progress_table
from orchestrator.store.results import Results

MAX_ROWS = 300
_FIGURES_OF_A_KIND = {"sensitivity": 8, "box": 4, "convergence": 3}  # and one of the others


def _settings_table(results: Results) -> Table:
    def pairs(settings: dict[str, object]) -> str:
        return ", ".join(
            f"{key}: {json.dumps(value, ensure_ascii=False)}"
            for key, value in settings.items()
            if value is not None
        )

    rows = [
        [*each.key, *(pairs(each.settings[part]) for part in ("algorithm", "problem", "run"))]
        for each in results.configurations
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
        verdicts=if_any(compare, results) + if_any(leaderboard, results),
        figures=figures,
        campaign=campaign.read_text(encoding="utf-8") if campaign.exists() else "",
        settings=_settings_table(results),
        versions=_versions_table(results),
        max_rows=MAX_ROWS,
    )

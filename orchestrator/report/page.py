"""Builds the report's page. Users' text reaches it only through the template's escaping, or as JSON."""

import base64
import contextlib
import hashlib
import importlib.resources
import itertools
import json
from pathlib import Path

import jinja2

from experiments.analysis.scores import Scores
from experiments.figures.catalog import figures
from experiments.tables.conclusion import conclusion
from experiments.tables.leaderboard import leaderboard
from experiments.tables.methods import methods
from experiments.tables.table import Best, Table
from experiments.tables.verdicts import STUDIES, compare
from experiments.tables.views import if_any, tables_by_indicator
from orchestrator.report.explorer import explorer
from orchestrator.status import count_missing, failure_tables, progress_table
from orchestrator.store.results import Results
from problems.support.settings import InputError

MAX_ROWS = 300
_FIGURES = {"sensitivity": 6, "ranks": 1}  # the interactive charts replace the other kinds
_HERE = Path(__file__).parent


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


def _published(results: Results) -> list[Table]:
    """Return the comparison with the published numbers, if the campaign is a preset that has a paper."""
    if results.name not in STUDIES:
        return []
    return if_any(compare, results) + (if_any(leaderboard, results) if results.name.startswith("cec") else [])


def _scripts() -> list[str]:
    plotly = importlib.resources.files("plotly") / "package_data/plotly.min.js"
    return [file.read_text(encoding="utf-8") for file in (plotly, _HERE / "explorer.js")]


def _policy(scripts: list[str]) -> str:
    """Return a security policy under which the browser runs only these scripts, and fetches nothing."""
    hashes = (base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in scripts)
    allowed = " ".join(f"'sha256-{each}'" for each in hashes) or "'none'"
    return f"default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src {allowed}"


def page(results: Results) -> str:
    scored = []
    for label in results.indicators:
        with contextlib.suppress(InputError):  # nothing has ended yet
            scored.append(Scores(results, label))
    pictures = [
        (figure.caption, base64.b64encode(figure.render("png")[0]).decode())
        for kind, most in (_FIGURES.items() if scored else ())
        for figure in itertools.islice(figures(results, None, [kind]), most)
    ]
    campaign, scripts = results.path / "campaign.used.yaml", _scripts() if scored else []
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(_HERE), autoescape=True)
    templates.tests["best"] = lambda cell: isinstance(cell, Best)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates.get_template("page.html.jinja").render(
        manifest=results.folder.manifest,
        answers=[found for each in scored if (found := conclusion(each))],
        unfinished=count_missing(results.folder) + int((results.runs["status"] != "done").sum()),
        data=explorer(results, scored) if scored else None,
        scripts=scripts,
        policy=_policy(scripts),
        progress=[progress_table(results.folder), *failure_tables(results.folder)],
        indicators=tables_by_indicator(results),
        verdicts=_published(results),
        figures=pictures,
        campaign=campaign.read_text(encoding="utf-8") if campaign.exists() else "",
        settings=_settings_table(results),
        versions=_versions_table(results),
        methods=methods(results) if scored else None,
        max_rows=MAX_ROWS,
    )

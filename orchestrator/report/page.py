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
from experiments.tables.table import Best, Table, column_blocks
from experiments.tables.verdicts import compare
from experiments.tables.views import if_any, tables_by_indicator
from orchestrator.report.explorer import explorer
from orchestrator.status import failure_tables, progress_table
from orchestrator.store.results import Results
from problems.support.settings import InputError
from problems.support.text import listing, plural

MAX_ROWS = 300
_PRINTED_WIDTH, _WRAPPED = 115, 30  # characters in a line, and in a cell before it wraps
_FIGURES = {"sensitivity": 6, "ranks": 1}  # the interactive charts replace the other kinds
_SCRIPTS = ("state.js", "quality.js", "designs.js", "controls.js")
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
    header = ["Label", "Problem", "M", "Algorithm", "Problem settings", "Run"]
    return Table("Resolved settings", header, rows, keys=3)


def _versions_table(results: Results) -> Table:
    counts = results.summary["versions"].value_counts()
    rows = [
        [int(count), ", ".join(map(" ".join, json.loads(text).items()))] for text, count in counts.items()
    ]
    return Table("Versions", ["Cells", "Made with"], rows)


def _published(results: Results) -> list[Table]:
    """Return what `compare` and `leaderboard` show, as far as the results allow them."""
    return if_any(compare, results) + if_any(leaderboard, results) if len(results.runs) else []


def _state(results: Results) -> str:
    """Say how far the campaign has come, unless all its cells are done."""
    counts = results.folder.counts()
    if counts["done"] == counts.total():
        return ""
    if results.folder.is_running():
        opening = "The campaign was still running when this page was written"
    else:
        opening = "The campaign is not finished" if counts["missing"] else "The campaign has ended"
    parts = [f"{counts[word]:,} {word}" for word in ("done", "failed", "missing") if counts[word]]
    return f"{opening}: of its {plural(counts.total(), 'cell')}, {listing(parts)}."


def _print_blocks(texts: list[list[str]], keys: int) -> list[list[int]]:
    """Split a table's columns into blocks that each fit the width of a printed page."""
    widths = [min(max(map(len, column)), _WRAPPED) for column in zip(*texts, strict=True)]
    return column_blocks(widths, keys, _PRINTED_WIDTH)


def _scripts() -> list[str]:
    plotly = importlib.resources.files("plotly") / "package_data/plotly.min.js"
    ours = "\n".join((_HERE / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    return [plotly.read_text(encoding="utf-8"), ours]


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
    templates.filters["print_blocks"] = _print_blocks
    templates.tests["best"] = lambda cell: isinstance(cell, Best)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates.get_template("page.html.jinja").render(
        manifest=results.folder.manifest,
        answers=[found for each in scored if (found := conclusion(each))],
        state=_state(results),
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

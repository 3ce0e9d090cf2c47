"""Makes the files of MLflow's runs. Each function yields names and contents."""

import json
from collections.abc import Iterator

from experiments.analysis.scores import Scores
from experiments.figures.catalog import figures
from experiments.figures.fronts import median_front
from experiments.model.cells import Configuration
from experiments.tables.formats import designs_csv, render
from experiments.tables.views import tables_by_indicator
from orchestrator.store.results import Results

FOLDERS = ("tables", "figures", "front")
"""The folders of a run's artifacts that an export keeps up to date. It leaves all others alone."""

Files = Iterator[tuple[str, bytes]]


def of_campaign(results: Results) -> Files:
    if (campaign := results.path / "campaign.used.yaml").exists():
        yield "campaign.yaml", campaign.read_bytes()
    versions = [json.loads(text) for text in results.summary["versions"].unique()]
    yield "versions.json", json.dumps(versions, indent=2).encode()
    for indicator, tables in tables_by_indicator(results).items():
        yield f"tables/{indicator}.txt", render(tables, "text")
        yield f"tables/{indicator}.csv", render(tables[:1], "csv")
    swept = any(each.group for each in results.configurations)
    for figure in figures(results, None, ["sensitivity" if swept else "box"]) if len(results.runs) else ():
        yield f"figures/{figure.name}.png", figure.render("png")[0]


def of_configuration(
    results: Results, scores: Scores, configuration: Configuration, cell: str | None
) -> Files:
    """Yield the front of the median run, `cell`, as a picture and as a table. There may be no such run."""
    if cell and results.has_front(cell):
        yield "front/median.png", median_front(scores, configuration, cell).render("png")[0]
        yield "front/median.csv", designs_csv(results.designs(cell))


def of_seed(results: Results, cell: str) -> Files:
    yield "front/designs.csv", designs_csv(results.designs(cell))

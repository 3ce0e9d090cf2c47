"""Commands that turn a folder into tables, verdicts and figures."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from orchestrator.cli import options
from orchestrator.cli.options import emit, names, output_folder, say, selected

app = Typer()


@app.command()
def table(
    folder: options.Readable,
    indicator: options.Indicator = None,
    form: options.Format = "text",
    view: Annotated[
        str,
        Option(
            metavar="KIND",
            help="results, effects, classes, friedman, holm, signed-rank, bayesian, merged or sensitivity.",
        ),
    ] = "results",
    control: Annotated[
        str | None, Option(metavar="LABEL", help="Test against this one. Default: the first.")
    ] = None,
    statistic: Annotated[str | None, Option(metavar="NAME", help="median or mean. Default: median.")] = None,
    correction: Annotated[
        str | None, Option(metavar="NAME", help="none, holm, sidak or bonferroni. Default: none.")
    ] = None,
    test: Annotated[
        str | None,
        Option(metavar="NAME", help="rank-sum, or signed-rank to pair equal seeds. Default: rank-sum."),
    ] = None,
    rope: Annotated[
        float | None,
        Option(metavar="SHARE", help="bayesian: a difference that does not matter. Default: 0.01."),
    ] = None,
    at: Annotated[
        int | None, Option(metavar="N", help="The scores after N evaluations, from `history`.")
    ] = None,
    entrants: Annotated[bool, Option("--entrants", help="Add the entrants of the 2017 competition.")] = False,
    algorithms: options.Algorithms = None,
    problems: options.Problems = None,
    objectives: options.Objectives = None,
    out: options.Output = None,
    digits: options.Digits = None,
    caption: options.Caption = None,
    label: options.Label = None,
    shade: options.Shade = False,
    long: options.Long = False,
    math: options.Math = False,
) -> None:
    """Print the results table, with significance marks."""
    from experiments.analysis.comparisons import Options
    from experiments.analysis.scores import pick_indicator
    from experiments.tables.views import tables_of

    how = Options(control, statistic, correction, test, rope)
    results = selected(folder, algorithms, problems, objectives)
    tables = tables_of(results, indicator, view, how, entrants, at)
    default = output_folder(folder) / f"table-{pick_indicator(results, indicator)}.xlsx"
    emit(tables, form, out, default, digits, (caption, label, shade, long, math))


@app.command()
def compare(
    folder: options.Readable,
    form: options.Format = "text",
    out: options.Output = None,
    digits: options.Digits = None,
    caption: options.Caption = None,
    label: options.Label = None,
    shade: options.Shade = False,
    long: options.Long = False,
    math: options.Math = False,
) -> None:
    """Put the results beside the published numbers, with verdicts."""
    from experiments.tables import verdicts
    from orchestrator.store.results import open_results
    from problems.support.settings import InputError

    tables = verdicts.compare(open_results(folder))
    if not tables:
        raise InputError(f"{folder} shares no result with a published study: {', '.join(verdicts.STUDIES)}")
    default = output_folder(folder) / "compare.xlsx"
    emit(tables, form, out, default, digits, (caption, label, shade, long, math))


@app.command()
def leaderboard(
    folder: options.Readable,
    form: options.Format = "text",
    algorithms: options.Algorithms = None,
    out: options.Output = None,
    digits: options.Digits = None,
    caption: options.Caption = None,
    label: options.Label = None,
    shade: options.Shade = False,
    long: options.Long = False,
    math: options.Math = False,
) -> None:
    """Rank the algorithms among the entrants of the 2017 competition."""
    from experiments.tables.leaderboard import leaderboard

    tables = leaderboard(selected(folder, algorithms, None, None))
    default = output_folder(folder) / "leaderboard.xlsx"
    emit(tables, form, out, default, digits, (caption, label, shade, long, math))


@app.command()
def plot(
    folder: options.Readable,
    indicator: options.Indicator = None,
    kind: Annotated[
        list[str] | None,
        Option(
            metavar="A,B",
            help="sensitivity, box, ranks, convergence, time, ecdf, attainment, front, parallel, verdicts, "
            "designs, importance. Default: all.",
        ),
    ] = None,
    form: Annotated[
        list[str] | None, Option("--format", metavar="A,B", help="pdf, svg, png. Default: pdf,png.")
    ] = None,
    at: Annotated[
        int | None, Option(metavar="N", help="Draw fronts as they were after N evaluations.")
    ] = None,
    columns: Annotated[
        int | None, Option(metavar="N", help="The width: 1 or 2 of a journal's columns. Default: as needed.")
    ] = None,
    algorithms: options.Algorithms = None,
    problems: options.Problems = None,
    objectives: options.Objectives = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: DIR/figures.")] = None,
    math: options.Math = False,
) -> None:
    """Draw figures, and print their paths."""
    from experiments.figures.canvas import FORMATS
    from experiments.figures.catalog import required_figures
    from orchestrator.store.files import write_atomically
    from problems.support.settings import match_name

    forms = [match_name("format", name, FORMATS) for name in names(form) or ("pdf", "png")]
    for figure in required_figures(
        selected(folder, algorithms, problems, objectives), indicator, names(kind), at, columns, math
    ):
        for suffix, data in zip(forms, figure.render(*forms), strict=True):
            path = (out or output_folder(folder) / "figures") / f"{figure.name}.{suffix}"
            write_atomically(path, data)
            print(path, flush=True)


@app.command()
def report(folder: options.Readable) -> None:
    """Write DIR/report.html, one self-contained page, and print its paragraph on the methods."""
    from experiments.tables.methods import methods
    from orchestrator.report.page import page
    from orchestrator.store.files import write_atomically
    from orchestrator.store.results import open_results

    results, path = open_results(folder), output_folder(folder) / "report.html"
    write_atomically(path, page(results).encode())
    say(f"Wrote {path}.")
    if len(results.runs):
        print(methods(results).paragraph)

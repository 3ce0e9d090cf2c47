"""Arguments and output that several commands share."""

import contextlib
import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from experiments.tables.table import Table
    from orchestrator.store.results import Results

Directory = Annotated[Path, Argument(metavar="DIR", help="A results folder.")]
Readable = Annotated[Path, Argument(metavar="DIR", help="A results folder, or a zip file from `pack`.")]
Campaign = Annotated[
    str, Argument(metavar="CAMPAIGN", help="A YAML file, or a preset from `manyfront list`.")
]
OutFolder = Annotated[Path | None, Option("--out", metavar="DIR", help="Default: results/<name>.")]
Seeds = Annotated[
    str | None, Option("--seeds", metavar="N", help="5 for seeds 1 to 5, or a range such as 101-105.")
]
Added = Annotated[
    list[str] | None, Option("--add-algorithm", metavar="NAME", help="One more, such as mine.py:Mine.")
]
Refresh = Annotated[bool, Option("--refresh", help="Redo the results of older revisions.")]
Baselines = Annotated[
    bool,
    Option("--baselines", help="Take the scores of the cells that ship with manyfront, and run the rest."),
]
AssumeUnchanged = Annotated[
    bool,
    Option("--assume-unchanged", help="Keep the results after an edit that changes no answer of your code."),
]
Workers = Annotated[int | None, Option(metavar="N", help="Default: all usable cores.")]
Backend = Annotated[
    str,
    Option(
        metavar="NAME", help="ray, local (plain processes), serial, or auto: ray, unless the work is short."
    ),
]
Serial = Annotated[bool, Option("--serial", help="Run in this process, like --backend serial.")]
Address = Annotated[str | None, Option(metavar="ADDR", help="A running Ray cluster: auto, or HOST:PORT.")]
Cpus = Annotated[
    int | None, Option(metavar="C", help="For each job or node. Default: those of one evaluation.")
]
TimeLimit = Annotated[str, Option(metavar="T", help="A job's time limit, at which it requeues itself.")]
USUAL_TIME = "1:00:00"
Sbatch = Annotated[list[str] | None, Option(metavar="ARGS", help='Such as "--account=lab --mem=8G".')]
NoTracking = Annotated[bool, Option("--no-tracking", help="Skip MLflow.")]
Algorithms = Annotated[
    list[str] | None, Option("--algorithms", metavar="A,B", help="Only these algorithms or labels.")
]
Problems = Annotated[list[str] | None, Option("--problems", metavar="P,Q", help="Only these problems.")]
Objectives = Annotated[
    list[str] | None, Option("--objectives", metavar="5,10", help="Only these numbers of objectives.")
]
Indicator = Annotated[
    str | None, Option("--indicator", metavar="NAME", help="Default: the campaign's first.")
]
_ENTRY = "Names, or an entry such as '{name: hv, reference: 2}'."
Indicators = Annotated[list[str] | None, Option("--indicator", "--indicators", metavar="NAME", help=_ENTRY)]
Format = Annotated[str, Option("--format", metavar="FORMAT", help="text, markdown, csv, latex or xlsx.")]
Output = Annotated[Path | None, Option("--out", metavar="FILE", help="Write here, not to standard output.")]
Digits = Annotated[
    int | None, Option(metavar="N", help="Significant digits. Default: 5 for a median or a mean.")
]
Caption = Annotated[str | None, Option(metavar="TEXT", help="LaTeX: the caption. Default: the title.")]
Label = Annotated[str | None, Option(metavar="KEY", help="LaTeX: the label, such as tab:igd.")]
Shade = Annotated[bool, Option("--shade", help="LaTeX: shade each best cell.")]
Long = Annotated[bool, Option("--long", help="LaTeX: a longtable that runs over pages.")]
Math = Annotated[bool, Option("--math", help="LaTeX and figures: $...$ in a label is mathematics.")]
TrackingUri = Annotated[
    str | None,
    Option(metavar="URI", help="An MLflow server. Default: MLFLOW_TRACKING_URI, or DIR/mlflow.db."),
]


def names(given: list[str] | None) -> list[str]:
    """Split the values of an option at commas, except inside the brackets of a label."""
    parts: list[str] = []
    for piece in (piece for text in given or () for piece in text.split(",")):
        unclosed = parts and sum(map(parts[-1].count, "([{")) > sum(map(parts[-1].count, ")]}"))
        parts.append(f"{parts.pop()},{piece}" if unclosed else piece)
    return [part.strip() for part in parts]


def selected(folder: Path, algorithms: Algorithms, problems: Problems, objectives: Objectives) -> "Results":
    from orchestrator.store.results import open_results

    return open_results(folder).narrowed(names(algorithms), names(problems), names(objectives))


def output_folder(folder: Path) -> Path:
    """Return where a command writes by default: in the results folder, or in a folder beside a pack."""
    return folder.with_name(f"{folder.stem}-output") if folder.is_file() else folder


def shell_word(text: str) -> str:
    """Quote a text for the shell of this system."""
    return subprocess.list2cmdline([text]) if sys.platform == "win32" else shlex.quote(text)


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def terminal_width() -> int | None:
    """Return the terminal's width or COLUMNS. For a file or a pipe it is None, so that rows stay whole."""
    if (columns := os.environ.get("COLUMNS", "")).isdecimal() and int(columns):
        return int(columns)
    with contextlib.suppress(OSError, ValueError):
        return os.get_terminal_size(sys.stdout.fileno()).columns or None
    return None


def rendered(tables: "list[Table]") -> str:
    """Return tables as text for standard error, when standard output is for something else."""
    from experiments.tables.formats import render

    return render(tables, "text", width=terminal_width()).decode()


def emit(
    tables: "list[Table]",
    form: str = "text",
    out: Path | None = None,
    default: Path | None = None,
    digits: int | None = None,
    for_latex: tuple[Caption, Label, Shade, Long, Math] = (None, None, False, False, False),
) -> None:
    """Print tables, or write them to `out`. A workbook without `out` is written to `default`."""
    from experiments.tables.formats import FORMATS, checked_digits, render
    from experiments.tables.latex import Latex
    from orchestrator.store.files import write_atomically
    from problems.support.settings import InputError, match_name
    from problems.support.unused import warn_unused

    form = match_name("format", form, FORMATS, {"md": "markdown", "tex": "latex"})
    latex = Latex(*for_latex)
    if form != "latex" and (given := [key for key, value in vars(latex).items() if value]):
        raise InputError(f"--{given[0]} is for --format latex, and the format is {form}")
    if form == "csv":
        warn_unused({"--digits": digits}, "CSV always has all digits")
    out = out or (default if form == "xlsx" else None)
    width = None if out else terminal_width()
    data = render(tables, form, digits=checked_digits(digits), width=width, latex=latex)
    if out:
        write_atomically(out, data)
        say(f"Wrote {out}.")
        return
    sys.stdout.flush()
    if sys.stdout.isatty():  # a terminal has its own encoding; a file or a pipe always gets UTF-8
        sys.stdout.write(data.decode())
    else:
        sys.stdout.buffer.write(data)
    sys.stdout.flush()
    if form == "csv":
        say("\n".join(note for table in tables for note in table.notes))

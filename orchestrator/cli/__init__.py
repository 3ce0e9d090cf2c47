"""The command line. Each command imports what it needs when it runs, so that `--help` answers at once."""

import io
import logging
import os
import sys
from typing import Any

import typer
from typer.core import TyperGroup

from orchestrator.cli import designing, exchange, preparing, reviewing, running, sharing, submitting, tuning
from orchestrator.support.processes import collect_rarely

_BY_TASK = {
    "Prepare a campaign": "list init check",
    "Run it": "run submit status cancel tune",
    "Read the results": "table plot report ui compare leaderboard",
    "Solve a design problem": "ask tell choose",
    "Share and check results": "pack verify export import",
    "Maintain a results folder": "score merge track",
}


class _GroupedByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for title, names in _BY_TASK.items():
            with formatter.section(title):
                formatter.write_dl(
                    [(f"{name:11}", self.commands[name].get_short_help_str(200)) for name in names.split()]
                )


app = typer.Typer(
    cls=_GroupedByTask,
    help="Many-objective optimization experiments, from a laptop to a cluster. Try: manyfront run quickstart",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _commands in (running, submitting, tuning, preparing, reviewing, designing, sharing, exchange):
    app.add_typer(_commands.app)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"manyfront {version('manyfront')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version."),
) -> None:
    pass


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        # sys.stderr is looked up each time, as the progress bar swaps it.
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def main() -> None:
    """Run a command. The exit status is 0 done, 1 some cells failed, 2 bad input, or 130 interrupted."""
    log = logging.getLogger("manyfront")
    log.handlers, log.propagate = [_ToStderr()], False
    log.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # by default, Windows writes to a file in a legacy encoding
            stream.reconfigure(
                encoding="utf-8" if sys.platform == "win32" else None, errors="backslashreplace"
            )
    if "OMP_NUM_THREADS" not in os.environ:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as in the workers
    collect_rarely()
    try:
        app(prog_name="manyfront")
    except (ValueError, OSError) as error:
        from problems.support.settings import InputError

        if not isinstance(error, InputError | OSError):
            raise
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)

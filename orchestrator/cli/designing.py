"""Commands for a design problem: to evaluate it by hand, and to choose a design."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from orchestrator.cli import options
from orchestrator.cli.options import emit, say, shell_word

if TYPE_CHECKING:
    from orchestrator.api.optimizer import Optimizer

app = Typer()


@app.command()
def ask(
    campaign: Annotated[
        Path, Argument(metavar="CAMPAIGN", help="A YAML file whose problem has no code, or its folder.")
    ],
    count: Annotated[
        int, Option("-n", "--count", metavar="N", help="How many new designs. 0 gives those still open.")
    ] = 1,
    out: options.OutFolder = None,
    sheet: Annotated[
        Path | None, Option(metavar="FILE", help="Write a new .csv or .xlsx file, not standard output.")
    ] = None,
) -> None:
    """Choose designs to evaluate by hand, with empty columns for their results."""
    from experiments.tables.formats import designs_csv, designs_xlsx
    from orchestrator.store.files import write_atomically
    from orchestrator.store.results import open_results
    from problems.support.settings import InputError
    from problems.support.text import plural

    if sheet and (sheet.exists() or sheet.suffix.lower() not in (".csv", ".xlsx")):
        raise InputError(f"--sheet: got {sheet}; give a new name that ends in .csv or .xlsx")
    optimizer = _optimizer(campaign, out)
    asked, designs = (
        optimizer.ask(count) if count else optimizer.pending(),
        open_results(optimizer.path).evaluated(),
    )
    table = asked.assign(**dict.fromkeys((*designs.objectives, *designs.constraints), ""))
    if sheet:
        write_atomically(sheet, (designs_xlsx if sheet.suffix.lower() == ".xlsx" else designs_csv)(table))
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(designs_csv(table))
        sys.stdout.flush()
    folder = shell_word(str(campaign if campaign.is_dir() else out or Path(*optimizer.path.parts[-2:])))
    file = shell_word(str(sheet or "FILE"))
    say(f"Fill in the results of {plural(len(asked), 'design')}, then: manyfront tell {folder} {file}")


def _optimizer(campaign: Path, out: Path | None) -> "Optimizer":
    from experiments.config.by_hand import load_by_hand
    from orchestrator.api.optimizer import Optimizer
    from orchestrator.store.file_names import default_folder
    from problems.support.unused import warn_unused

    if campaign.is_dir():
        warn_unused({"--out": out}, "a folder is given")
        return Optimizer(campaign)
    given = load_by_hand(campaign)
    optimizer = Optimizer(
        out or default_folder(given.name), **given.problem, algorithm=given.algorithm, seed=given.seed
    )
    if given.known:
        optimizer._tell_known(given.known)
    return optimizer


@app.command()
def tell(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder that `ask` made.")],
    file: Annotated[Path, Argument(metavar="FILE", help="The results, as CSV, xlsx or Parquet.")],
) -> None:
    """Store the results of designs that were evaluated by hand: any of them, in any order."""
    from experiments.tables.designs import front_table
    from orchestrator.api.optimizer import Optimizer
    from orchestrator.store.results import open_results
    from problems.support.text import plural

    count = (optimizer := Optimizer(folder)).tell(file)
    say(f"Stored {plural(count, 'result')}. Still open: {plural(len(optimizer.pending()), 'design')}.")
    if (designs := open_results(folder).evaluated()).evaluations:
        emit([front_table(designs)])


@app.command()
def choose(
    folder: options.Readable,
    where: Annotated[
        list[str] | None, Option(metavar="TEXT", help='Conditions, such as "head >= 200 and alloy == cast".')
    ] = None,
    by: Annotated[
        str, Option(metavar="RULE", help="knee, an objective's name, or weights such as cost=2,head=1.")
    ] = "knee",
    problems: options.Problems = None,
    objectives: options.Objectives = None,
    form: options.Format = "text",
    out: options.Output = None,
) -> None:
    """Choose one design among all that were evaluated, and show it with its neighbors."""
    from experiments.tables.designs import choice_table, front_table

    designs = options.selected(folder, None, problems, objectives).evaluated()
    designs.weights(by)
    candidates, default = designs.feasible(), options.output_folder(folder) / "choice.xlsx"
    for text in where or () if candidates.evaluations else ():
        candidates = candidates.where(text)
    if not candidates.evaluations:
        say(f"No feasible design meets {' and '.join(where)}." if where else "No design is feasible.")
        say(options.rendered([front_table(designs)]))
        raise Exit(1)
    emit([choice_table(candidates, by)], form, out, default)

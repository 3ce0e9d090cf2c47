"""Commands that help to write a campaign, or code for one."""

import contextlib
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from orchestrator.cli.options import emit, say

if TYPE_CHECKING:
    from problems.support.settings import Settings

app = Typer()


def _defaults(kind: "type[Settings]", skip: tuple[str, ...] = ()) -> str:
    shown = {name: info.default for name, info in kind.model_fields.items() if name not in skip}
    return " ".join(
        f"{name}={'auto' if value is None else json.dumps(value).strip(chr(34))}"
        for name, value in shown.items()
    )


def _summary(kind: type) -> str:
    return (kind.__doc__ or "").strip().partition("\n")[0]


@app.command("list")
def list_(
    what: Annotated[
        str | None, Argument(help="presets, algorithms, problems, indicators or baselines.")
    ] = None,
) -> None:
    """List what is built in, with settings and defaults."""
    import yaml

    from algorithms import ALGORITHMS
    from algorithms.core.algorithm import GeneticAlgorithm
    from experiments.config.presets import PRESETS
    from experiments.model.islands import Islands
    from experiments.scoring.indicators import INDICATORS
    from experiments.tables.table import Table
    from orchestrator.baselines.shipped import contents
    from problems.registry import PROBLEMS
    from problems.support.settings import match_name

    shared = tuple(GeneticAlgorithm.model_fields)
    suites = dict[str, list[str]]()
    for name, (suite, _) in PROBLEMS.items():
        if not name.startswith("minus-"):
            suites.setdefault(_defaults(suite), []).append(name)
    forms = ["DTLZ and WFG problems also take minus=true. A range such as maf1-15 stands for its members."]
    notes = [
        f"Genetic algorithms also take: {_defaults(GeneticAlgorithm)}",
        "Swarms also take population, mutation_probability and mutation_eta. auto depends on the problem.",
        f"Islands: {_defaults(Islands)}",
    ]
    presets = [[name, yaml.safe_load(path.read_bytes())["description"]] for name, path in PRESETS.items()]
    algorithms = [[name, _defaults(kind, shared)] for name, kind in ALGORITHMS.items()]
    indicators = [[name, _summary(kind), _defaults(kind)] for name, kind in INDICATORS.items()]
    baselines = [
        [name, ", ".join(own), count, ", ".join(made_on)] for name, own, count, made_on in contents()
    ]
    tables = {
        "presets": Table("Presets", ["Name", "Runs"], presets),
        "algorithms": Table("Algorithms", ["Name", "Own settings"], algorithms, notes),
        "problems": Table(
            "Problems", ["Settings", "Names"], [[s, " ".join(own)] for s, own in suites.items()], forms
        ),
        "indicators": Table("Indicators", ["Name", "Measures", "Options"], indicators),
        "baselines": Table("Baselines", ["Preset", "Algorithms", "Cells", "Processor"], baselines),
    }
    emit([tables[match_name("list", what, tables)]] if what else list(tables.values()))


@app.command()
def init(
    preset: Annotated[str, Argument(metavar="PRESET")],
    out: Annotated[Path | None, Option(metavar="FILE", help="Default: <preset>.yaml.")] = None,
) -> None:
    """Write a preset to a file, for you to edit."""
    from experiments.config.presets import PRESETS
    from orchestrator.store.files import write_atomically
    from problems.support.settings import InputError, match_name

    source = PRESETS[match_name("preset", preset, PRESETS)]
    target = out or Path(source.name)
    if target.exists():
        raise InputError(f"{target} exists already; choose another name with --out")
    write_atomically(target, source.read_bytes())
    say(f"Wrote {target}. Edit it, then: manyfront run {target}")


@app.command()
def check(
    code: Annotated[
        str, Argument(metavar="CODE", help="mine.py:Mine, or a campaign file to check all its own code.")
    ],
) -> None:
    """Run the conformance checks on an algorithm or a problem."""
    from experiments.check.check_targets import check_targets
    from experiments.check.conformance import verdicts
    from experiments.model.job import Job
    from experiments.usercode.code_refs import CodeRef
    from orchestrator.isolation.backends import GuardedProblem
    from orchestrator.isolation.context import Context
    from problems.problem import Problem

    failed = False
    for name, (ref, subject, options) in check_targets(code).items():
        print(name)
        with ref.active(), contextlib.ExitStack() as stack:
            if isinstance(subject, Problem) and options.needs_subprocess:
                job = Job(CodeRef("problem", name, value=subject), (), 0, options=options)
                subject = GuardedProblem(stack.enter_context(contextlib.closing(Context(job))))
            for title, word, why in verdicts(subject):
                print(f"  {word:8}{title}: {why}".removesuffix(": "), flush=True)
                failed |= word == "failed"
    raise Exit(int(failed))

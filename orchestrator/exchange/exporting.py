"""Exports fronts and the summary as CSV."""

import logging
import re
from pathlib import Path

import pandas as pd

from experiments.analysis.baselines import fronts_to_make
from experiments.model.result import Result
from experiments.tables.formats import csv_of, designs_csv
from orchestrator.store.files import write_atomically
from orchestrator.store.results import Results


def export(results: Results, out: Path, variables: bool) -> int:
    """Write the files, and return the number of fronts. `import` can read them back by their names."""
    runs, names = results.runs.drop(columns=["stamp", "kept", "front"]), list[str | None]()
    for run in runs.itertuples():
        names.append(
            _name(run.config_id, run.problem, run.objectives, run.seed)
            if results.has_front(run.cell_id)
            else None
        )
        if names[-1]:
            _write(results.result(run.cell_id), out, "fronts", names[-1], variables)
    runs, rest = runs.assign(file=[name and f"fronts/{name}" for name in names]), []
    for each in results.unfinished():
        cell, own = each.cell, each.cell.configuration
        if so_far := results.folder.unfinished(cell.id):
            names.append(name := _name(own.config_id, own.problem, own.objectives, cell.seed))
            _write(so_far[0], out, "so-far", name, variables)
            facts = (
                own.facts()
                | so_far[1]
                | {"cell_id": cell.id, "status": "unfinished", "points": len(so_far[0].f)}
            )
            row = {key: facts[key] for key in runs if isinstance(facts.get(key), str | int)}
            rest.append(row | {"file": f"so-far/{name}"})
    summary = pd.DataFrame([*runs.to_dict("records"), *rest], columns=runs.columns) if rest else runs
    write_atomically(out / "summary.csv", csv_of(summary).encode())
    _write_designs(results, out)
    if advice := fronts_to_make(results.runs):
        logging.getLogger("manyfront").warning(f"Some runs are only in the summary, since {advice}.")
    return len(set(names) - {None})


def _write_designs(results: Results, out: Path) -> None:
    """Write the best designs and all evaluations of each problem whose variables are named."""
    problems = [each for each in results.evaluated_problems() if each.schema.variables]
    for number, each in enumerate(problems, 1):
        suffix = f"-{number}-{_plain(each.title)}.csv" if problems[1:] else ".csv"
        write_atomically(out / f"designs{suffix}", designs_csv(each.best_frame()))
        write_atomically(out / f"evaluations{suffix}", csv_of(each.log()).encode())


def _name(config_id: str, problem: str, objectives: int, seed: int) -> str:
    return f"{config_id}/{_plain(problem)}_M{objectives}_{seed}.csv"


def _plain(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9-]+", "-", name)[:60]


def _write(result: Result, out: Path, subfolder: str, name: str, variables: bool) -> None:
    more = {"x": result.x} | result._named_constraints() if variables else {}
    front = pd.DataFrame(result.schema.columns(f=result.f, **more))
    write_atomically(out / subfolder / name, designs_csv(front))
    if result.least_violating:
        write_atomically(out / "least-violating" / name, designs_csv(result.designs()))
    if subfolder == "fronts":
        (out / "so-far" / name).unlink(missing_ok=True)

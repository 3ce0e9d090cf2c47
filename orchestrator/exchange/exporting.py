"""Fronts and the summary as CSV."""

import re
from pathlib import Path

import numpy as np

from experiments.tables.formats import csv_of
from orchestrator.store.files import write_atomically
from orchestrator.store.results import Results


def export(results: Results, out: Path, variables: bool) -> int:
    """A front's name holds the problem, M and seed, so `import` reads it back. Gives the number of fronts."""
    runs, names = results.runs.drop(columns=["stamp", "kept", "front"]), []
    for run in runs.itertuples():
        problem = re.sub(r"[^A-Za-z0-9-]+", "-", run.problem)[:60]
        names.append(
            f"fronts/{run.config_id}/{problem}_M{run.objectives}_{run.seed}.csv"
            if run.status == "done"
            else None
        )
        if names[-1]:
            x, f = results.solutions(run.cell_id)
            x = x if variables else x[:, :0]
            header = [
                f"{letter}{k + 1}" for letter, part in (("f", f), ("x", x)) for k in range(part.shape[1])
            ]
            lines = [",".join(header), *(",".join(map(repr, row)) for row in np.hstack((f, x)).tolist()), ""]
            write_atomically(out / names[-1], "\n".join(lines).encode())
            if not len(f) and len(designs := results.designs(run.cell_id)):
                write_atomically(
                    out / names[-1].replace("fronts", "least-violating", 1), csv_of(designs).encode()
                )
    write_atomically(out / "summary.csv", csv_of(runs.assign(file=names)).encode())
    return len(set(names) - {None})

"""Quartiles and convergence curves over runs. A run with nothing feasible counts as the worst."""

import numpy as np
import pandas as pd

from problems.support.arrays import Floats

QUARTILES = {"median": 0.5, "q1": 0.25, "q3": 0.75}


def losses_of(values: Floats, sign: int) -> Floats:
    return np.where(np.isnan(values), np.inf, sign * values)


def quartiles(values: Floats, sign: int) -> dict[str, float]:
    """Return the quartiles. One that falls among the runs without a value is NaN."""
    ordered, found = np.sort(sign * losses_of(values, sign)).tolist() or [np.nan], {}
    for name, share in QUARTILES.items():
        place, part = divmod(share * (len(ordered) - 1), 1)
        value = (1 - part) * ordered[int(place)] + (part * ordered[int(place) + 1] if part else 0)
        found[name] = value if np.isfinite(value) else np.nan
    return found


def curve(history: pd.DataFrame, sign: int) -> pd.DataFrame:
    """Return the quartiles, evaluations and seconds at each mark of a history that all runs have."""
    runs = history["cell_id"].nunique()
    rows = {
        mark: quartiles(own["value"].to_numpy(float), sign)
        | dict(own[["evaluations", "cpu_seconds"]].median())
        for mark, own in history.groupby("mark")
        if len(own) == runs
    }
    return pd.DataFrame.from_dict(rows, "index", columns=[*QUARTILES, "evaluations", "cpu_seconds"])

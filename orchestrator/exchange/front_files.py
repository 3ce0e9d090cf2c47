"""Reads final fronts as other tools write them: text, .npy and .mat."""

import io
import re
from collections import Counter
from pathlib import Path

import numpy as np

from orchestrator.exchange.columns import Columns, chosen
from orchestrator.exchange.text_runs import Contents, Expected, Run, read_text_runs
from problems.support.settings import InputError
from problems.support.text import read_bytes, read_text

MAX_BYTES = 64 * 2**20
MAX_NUMBERS = 10_000_000

_MAT_NAMES = ("popobj", "f", "objs", "obj", "front", "objectives")
_MAT_CONSTRAINTS = ("popcon", "cons", "con", "cv", "g")


def read_runs(path: Path, expected: Expected) -> Contents:
    if path.suffix.lower() not in (".npy", ".mat"):
        return read_text_runs(read_text(path, MAX_BYTES, lenient=True), str(path), expected)
    array, *constraints = map(np.atleast_2d, _read_binary(path))
    if array.dtype.kind not in "fiu" or array.ndim != 2 or not array.size:
        raise InputError(
            f"{path}: got an array of {array.dtype} with shape {array.shape}; expected rows of numbers"
        )
    if expected.columns:
        array = array[:, chosen(Columns(array.shape[1]), expected.columns).objectives]
    if array.shape[1] != (expected.objectives or array.shape[1]):
        rule = f"expected M = {expected.objectives}, and a row for each point"
        raise InputError(f"{path}: got {array.shape[1]} columns; {rule}")
    feasible = np.ones(len(array), bool)
    for values in (each for each in constraints if each.size and len(array) in each.shape):
        feasible &= ((values if len(values) == len(array) else values.T) <= 0).all(axis=1)
    if len(bad := np.flatnonzero(feasible & ~np.isfinite(array).all(axis=1))):
        raise InputError(f"{path}: row {bad[0] + 1} holds NaN or infinity")
    run = Run(np.ascontiguousarray(array[feasible], dtype=float))
    return Contents([run], left_out=Counter(infeasible=int((~feasible).sum())))


def _read_binary(path: Path) -> list[np.ndarray]:
    """Return the array of objectives, followed by any arrays of constraint values."""
    from scipy.io import loadmat, whosmat

    file = io.BytesIO(read_bytes(path, MAX_BYTES))
    try:
        if path.suffix.lower() == ".npy":
            return [np.lib.format.read_array(file, allow_pickle=False)]
        numeric = {
            name: shape for name, shape, kind in whosmat(file) if re.match("double|single|u?int", kind)
        }
        names = [name for name in numeric if name.lower() in _MAT_NAMES] or [
            n for n in numeric if np.prod(numeric[n]) > 1
        ]
        if len(names) != 1 or names[0].startswith("__"):
            held = ", ".join(name for name in names if not name.startswith("__")) or "none"
            raise InputError(
                f"{path}: expected one numeric array, or one named PopObj or F; it holds: {held}"
            )
        names += [
            name
            for name in numeric
            if name.lower() in _MAT_CONSTRAINTS and np.prod(numeric[name]) > 1 and name != names[0]
        ]
        for name in (name for name in names if np.prod(numeric[name]) > MAX_NUMBERS):
            raise InputError(f"{path}: {name} has more than the limit of {MAX_NUMBERS:,} numbers")
        return list(map(loadmat(file, variable_names=names).get, names))
    except InputError:
        raise
    except NotImplementedError:
        raise InputError(f"{path}: MATLAB's v7.3 files cannot be read; save it with -v7") from None
    except Exception as error:
        raise InputError(f"{path}: not a readable {path.suffix} file: {error}") from None

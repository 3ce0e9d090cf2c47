"""Reads final fronts as other tools write them: text, .npy and .mat."""

import io
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.exchange import platemo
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
    arrays, x = _read_binary(path)
    array, *constraints = map(np.atleast_2d, arrays)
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
    run = Run(np.ascontiguousarray(array[feasible], dtype=float), x=None if x is None else x[feasible])
    return Contents(
        [run], None if x is None else x.shape[1], left_out=Counter(infeasible=int((~feasible).sum()))
    )


def _read_binary(path: Path) -> tuple[list[np.ndarray], np.ndarray | None]:
    """Return the objectives followed by any arrays of constraint values, and the variables if it has them."""
    file = io.BytesIO(read_bytes(path, MAX_BYTES))
    try:
        if path.suffix.lower() == ".npy":
            return [np.lib.format.read_array(file, allow_pickle=False)], None
        return _read_mat(path, file)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: not a readable {path.suffix} file: {error}") from None


def _read_mat(path: Path, file: io.BytesIO) -> tuple[list[np.ndarray], np.ndarray | None]:
    from scipy.io import loadmat, matlab, whosmat

    is_hdf5 = matlab.matfile_version(file)[0] == 2
    listed = [] if is_hdf5 else whosmat(file)
    numeric = {name: shape for name, shape, kind in listed if re.match("double|single|u?int", kind)}
    if not is_hdf5 and all(
        name in numeric or name not in (*platemo.VARIABLES, "None") for name, *_ in listed
    ):
        names = _arrays_to_read(path, numeric)
        return list(map(loadmat(file, variable_names=names).get, names)), None
    saved = _with_objects(path)
    if population := platemo.last_population(saved):
        return list(population[:2]), population[2]
    arrays = {
        name: each for name, each in saved.items() if type(each) is np.ndarray and each.dtype.kind in "fiu"
    }
    return [arrays[name] for name in _arrays_to_read(path, {k: arrays[k].shape for k in arrays})], None


def _with_objects(path: Path) -> dict[str, Any]:
    try:
        import matio
    except ImportError:
        advice = "install manyfront with its extra, as manyfront[matlab]"
        raise InputError(f"{path}: MATLAB's objects and its v7.3 files need mat-io; {advice}") from None
    return matio.load_from_mat(path)


def _arrays_to_read(path: Path, shapes: dict[str, tuple[int, ...]]) -> list[str]:
    """Choose among a file's numeric arrays the objectives, and then any constraint values."""
    sizes = {name: np.prod(shape) for name, shape in shapes.items() if not name.startswith("__")}
    names = [name for name in sizes if name.lower() in _MAT_NAMES] or [
        name for name in sizes if sizes[name] > 1
    ]
    if len(names) != 1:
        held = ", ".join(names) or "none"
        raise InputError(f"{path}: expected one numeric array, or one named PopObj or F; it holds: {held}")
    names += [
        name for name in sizes if name.lower() in _MAT_CONSTRAINTS and sizes[name] > 1 and name != names[0]
    ]
    for name in (name for name in names if sizes[name] > MAX_NUMBERS):
        raise InputError(f"{path}: {name} has more than the limit of {MAX_NUMBERS:,} numbers")
    return names

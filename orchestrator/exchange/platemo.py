"""Reads PlatEMO's result files, and knows where its problems differ from ours of the same name."""

import contextlib
import re
from pathlib import Path
from typing import Any

import numpy as np

from problems.support.arrays import Floats

VARIABLES = ("result", "Population")
"""The names under which its versions save their solutions."""
SPELLINGS = {"cdtlz2": "convex-dtlz2"}

_FILE_NAME = re.compile(r".+_M\d+_D\d+_\d+")
_SCALE, _OUR_SCALE = 2, 10


def last_population(saved: dict[str, Any]) -> tuple[Floats, Floats, Floats] | None:
    """Return the objectives, constraint values and variables, or None if a file has no such objects."""
    for name in saved.keys() & VARIABLES:
        with contextlib.suppress(AttributeError, LookupError, TypeError):
            last = saved[name][-1, -1] if name == "result" else saved[name]  # a row for each saved moment
            members = [each.properties for each in np.ravel(last)]
            f, g, x = (np.array([np.ravel(each[key]) for each in members]) for key in ("obj", "con", "dec"))
            return f, g, x
    return None


def own_settings(problem: str, paths: list[Path], fronts: list[Floats]) -> tuple[dict[str, Any], str]:
    """Return the settings that make a problem PlatEMO's, if these are its files, and what to say of it."""
    if not all(_FILE_NAME.fullmatch(path.stem) for path in paths):
        return {}, ""
    m = fronts[0].shape[1]
    if problem in ("sdtlz1", "sdtlz2") and _scale_of(fronts) < np.sqrt(_SCALE * _OUR_SCALE):
        return {
            "scale": _SCALE
        }, f"PlatEMO's has the scale {_SCALE}, and ours {_OUR_SCALE}; PlatEMO's is used"
    if problem == "c2-dtlz2" and m == 2:
        return {"radius": 0.5}, "at M = 2, PlatEMO's has the radius 0.5, and ours 0.2; PlatEMO's is used"
    if problem == "c1-dtlz3":
        return {}, "PlatEMO's has the same front, but a tenth of our g, so it is easier to solve than ours"
    return {}, ""


def _scale_of(fronts: list[Floats]) -> float:
    """Estimate the factor from one objective to the next, since PlatEMO's users can choose it."""
    ends = [f.max(axis=0) for f in fronts if len(f)]
    factors = [(each[-1] / each[0]) ** (1 / (len(each) - 1)) for each in ends if (each > 0).all()]
    return float(np.median(factors)) if factors else _SCALE

"""Tells which runs were taken from the baselines. They have scores, but neither fronts nor times."""

import shlex

import pandas as pd

from problems.support.settings import InputError
from problems.support.text import plural


def taken_from_baselines(runs: pd.DataFrame) -> pd.DataFrame:
    """Return those rows of the summary that are done and have no archive."""
    return runs[(runs["status"] == "done") & runs["archive"].isna()]


def fronts_to_make(runs: pd.DataFrame) -> str:
    """Say how to get the fronts that these rows of the summary lack. It is empty if they lack none."""
    if (taken := taken_from_baselines(runs)).empty:
        return ""
    options = {"algorithms": "label", "problems": "instance", "objectives": "objectives"}
    chosen = (
        f"--{key} {shlex.quote(','.join(map(str, taken[name].unique())))}" for key, name in options.items()
    )
    return (
        f"the baselines have no fronts for {plural(len(taken), 'run')}. To make them, run the campaign "
        f"again without --baselines, and with {' '.join(chosen)}"
    )


def require_fronts(runs: pd.DataFrame, purpose: str) -> None:
    if advice := fronts_to_make(runs):
        raise InputError(f"{purpose} needs fronts, but {advice}")

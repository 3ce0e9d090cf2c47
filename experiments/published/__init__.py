"""Compares our results with published numbers and claims. README.md in this folder gives the sources."""

from pathlib import Path
from typing import Any

import pandas as pd


def published(name: str, **options: Any) -> pd.DataFrame:
    data = pd.read_csv(Path(__file__).with_name(f"{name}.csv"), **options)
    return data.assign(problem=data["problem"].str.lower()) if "problem" in data else data

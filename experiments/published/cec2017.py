"""Table I of the MaOEA-CS paper, cell by cell."""

import math
from collections import Counter
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from experiments.evidence import Evidence
from experiments.published import published
from experiments.published.protocol import Protocol, not_comparable
from experiments.tables.table import Table, number

RUNS = 31


def tolerance(mean: str, deviation: float, runs: int) -> float:
    """Four standard errors of the difference, and half a unit of the last digit of `mean` as printed."""
    return 4 * deviation * math.sqrt(1 / RUNS + 1 / runs) + 0.5 * 10.0 ** int(
        Decimal(mean).as_tuple().exponent
    )


def verdict(ours: float, runs: int, mean: str, deviation: float, sign: int) -> str:
    if abs(ours - float(mean)) <= tolerance(mean, deviation, runs):
        return "reproduced"
    return "better" if sign * (ours - float(mean)) < 0 else "worse"


def compare(evidence: Evidence) -> list[Table]:
    protocol = Protocol(evidence, "cec2017")
    if not protocol.labels:
        return []
    table = published("cec2017_maoea_cs_table", dtype={"mean": str})
    scored = {}
    for indicator in ("igd", "hv"):
        scored[indicator] = protocol.scores(indicator)
    rows: list[list[Any]] = []
    data = []
    for problem, objectives, indicator, mean, deviation in table.itertuples(index=False):
        scores, unlike = scored[indicator]
        key = ("maoea-cs", problem, objectives)
        if scores is None or key not in protocol.departures:
            continue
        runs = scores.cells[problem, objectives]["maoea-cs"]
        values = runs.values[np.isfinite(runs.values)]
        reasons = protocol.departures[key] + unlike
        ours = values.mean() if len(values) else math.nan
        spread = values.std(ddof=1) if len(values) > 1 else math.nan
        if not len(values):
            reasons.append("no run has a value")
        word = (
            not_comparable(reasons) if reasons else verdict(ours, len(values), mean, deviation, scores.sign)
        )
        count = f"{len(values)} ({runs.failed} failed)" if runs.failed else len(values)
        both = f"{mean} ({deviation:.2e})", f"{number(ours, '.4e')} ({number(spread, '.2e')})"
        rows.append([problem, objectives, indicator, *both, count, word])
        data.append([problem, objectives, indicator, float(mean), deviation, ours, spread, len(values), word])
    tally = Counter(row[-1].partition(":")[0] for row in rows) + Counter({"not run": len(table) - len(rows)})
    notes = [
        f"Of {len(table)} cells: "
        + ", ".join(f"{count} {word}" for word, count in tally.most_common())
        + ".",
        "Reproduced: the means are within 4σ·√(1/31 + 1/n), plus half a unit of the last printed digit.",
    ]
    names = [
        "problem",
        "objectives",
        "indicator",
        "published_mean",
        "published_std",
        "mean",
        "std",
        "runs",
        "verdict",
    ]
    header = ["Problem", "M", "Indicator", "Published", "Ours", "Runs", "Verdict"]
    return [
        Table(
            "MaOEA-CS: Table I of its paper, and ours", header, rows, notes, pd.DataFrame(data, columns=names)
        )
    ]

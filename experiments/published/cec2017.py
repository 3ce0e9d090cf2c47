"""Compares results with Table I of the MaOEA-CS paper, cell by cell."""

import math
from decimal import Decimal

import pandas as pd

from experiments.analysis.result_set import ResultSet
from experiments.published import published
from experiments.published.protocol import PresetResults, not_comparable

RUNS, CELLS = 31, 90


def tolerance(mean: str, deviation: float, runs: int, theirs: int = RUNS) -> float:
    """Return four standard errors of the difference, plus half a unit of the last digit of `mean`."""
    return 4 * deviation * math.sqrt(1 / theirs + 1 / runs) + 0.5 * 10.0 ** int(
        Decimal(mean).as_tuple().exponent
    )


def verdict(ours: float, runs: int, mean: str, deviation: float, sign: int, theirs: int = RUNS) -> str:
    if abs(ours - float(mean)) <= tolerance(mean, deviation, runs, theirs):
        return "reproduced"
    return "better" if sign * (ours - float(mean)) < 0 else "worse"


def compare(results: ResultSet) -> pd.DataFrame:
    """Return a row for each published cell that was run. `printed` is the published mean as text."""
    matched, rows = PresetResults(results, "cec2017"), []
    scored = {name: matched.scores(name) for name in ("igd", "hv") if matched.labels}
    table = published("cec2017_maoea_cs_table", dtype={"mean": str})
    for problem, m, indicator, mean, deviation in table.itertuples(index=False):
        scores, unlike = scored.get(indicator, (None, []))
        if scores is None or ("maoea-cs", problem, m) not in matched.departures:
            continue
        runs = scores.cells[problem, m]["maoea-cs"]
        values = pd.Series(runs.values).dropna()
        ours, n = values.mean(), len(values)
        reasons = matched.departures["maoea-cs", problem, m] + unlike + ([] if n else ["no run has a value"])
        word = not_comparable(reasons) if reasons else verdict(ours, n, mean, deviation, scores.sign)
        rows.append(
            [problem, m, indicator, float(mean), deviation, ours, values.std(), n, word, mean, runs.failed]
        )
    names = "problem objectives indicator published_mean published_std mean std runs verdict printed failed"
    return pd.DataFrame(rows, columns=names.split())

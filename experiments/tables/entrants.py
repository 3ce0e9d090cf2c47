"""The tables of a competition's rerun: verdicts by entrant, and our order beside the official one."""

import pandas as pd

from experiments.analysis.result_set import ResultSet
from experiments.published import entrants
from experiments.published.protocol import tally
from experiments.tables.table import Best, Phrase, Table
from problems.support.text import plural

_UNKNOWN_IN_2018 = (
    "Only RVEA's means are known: the other fronts are not available, and the CVEA3 paper's table is of its "
    "forerunner. AGE-II's Java entry ran with settings that are not recorded, and four entrants are not "
    "built in."
)


def verdict_tables(preset: str, results: ResultSet) -> list[Table]:
    if not any(
        each.algorithm in entrants.ENTRANTS[preset].keys() - {"maoea-cs"} | {"bce"}
        for each in results.configurations
    ):
        return []  # the winner of 2017 alone has a table of its own
    tables = [_cells(preset, entrants.cells(results, preset))]
    if preset == "cec2018":
        tables.append(_orders(entrants.orders(results, preset)))
    return tables


def _cells(preset: str, cells: pd.DataFrame) -> Table:
    rows = []
    for cell in sorted(cells.itertuples(index=False), key=lambda c: (c[0], int(c.problem[3:]), c.objectives)):
        theirs = Phrase.estimate(cell.published_mean, cell.published_std)
        ours = Phrase.estimate(cell.mean, cell.std)
        rows.append([*cell[:4], theirs, cell.published_runs, ours, cell.runs, cell.verdict])
    notes = [
        f"{name}, {plural(len(own), 'cell')}: {tally(own['verdict'])[1]}."
        for name, own in cells.groupby("entrant")
    ]
    notes.append(
        "Reproduced: the means are within 4σ·√(1/k + 1/n), for k distinct submitted runs and n of ours. "
        f"σ is theirs, or ours where k is below {entrants.FEWEST_RUNS}."
    )
    header = ["Entrant", "Problem", "M", "Indicator", "Submitted", "Distinct runs", "Ours", "Runs", "Verdict"]
    return Table(f"{preset}: the submitted runs, and ours", header, rows, notes, cells, keys=4)


def _orders(orders: pd.DataFrame) -> Table:
    rows = [[pair, tally(own["verdict"])[1]] for pair, own in orders.groupby("pair")]
    notes = [f"In all, by rank sum at 5%: {tally(orders['verdict'])[1]}.", _UNKNOWN_IN_2018]
    notes += [f"Some are {word}." for word in orders["verdict"].unique() if ":" in word][:5]
    return Table(
        "cec2018: the official order of each pair, and ours", ["Pair", "Verdicts"], rows, notes, orders
    )


def rerun_tables(results: ResultSet) -> list[Table]:
    tables = []
    for preset in entrants.ENTRANTS:
        board, rankings = entrants.rerun_scores(results, preset)
        if len(board) > 1 and rankings:
            places = board.rank(ascending=False, method="min").astype(int)
            points = board.round(2)
            rows = [
                [
                    ours,
                    Best(name) if ours == 1 else name,
                    points["rerun"][name],
                    theirs,
                    points["official"][name],
                ]
                for name, ours, theirs in places.itertuples()
            ]
            note = f"Both scores are among these {len(board)} entrants, over {rankings} of the 90 rankings."
            header = ["Place", "Entrant", "Score", "Official place", "Official score"]
            tables.append(
                Table(f"{preset}: the rerun, beside the official order", header, rows, [note], keys=2)
            )
    return tables

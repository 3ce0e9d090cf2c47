"""The tables that place our algorithms among the entrants of the CEC'2017 competition."""

import pandas as pd

from experiments.analysis.result_set import ResultSet
from experiments.published.leaderboard import standings
from experiments.tables.entrants import rerun_tables
from experiments.tables.footnotes import baseline_notes
from experiments.tables.table import Best, Table, named


def leaderboard(results: ResultSet) -> list[Table]:
    reruns = rerun_tables(results)
    is_whole = reruns and results.name == "cec2018"
    tables = reruns if is_whole else reruns + _among_the_entrants(results)
    tables[0].notes += baseline_notes(results)
    return named(tables, results.names)


def _among_the_entrants(results: ResultSet) -> list[Table]:
    (board, ranks, notes), rows = standings(results), []
    for label, score, place, official, alone in board.itertuples():
        last = (f"{alone:.0f} of 8", "") if pd.isna(official) else ("", f"{official:.2f}")
        rows.append([int(place), Best(label) if place == 1 else label, round(score, 2), *last])
    if len(ranks) < 90:
        notes.insert(
            0, f"The grid is partial: {len(ranks)} of the 90 rankings. Everyone is scored on those alone."
        )
    notes += [
        "A score is the sum of 1/rank by mean IGD and by mean HV.",
        "Entrants' means come from their submitted fronts, so they rank a little unlike the official list.",
    ]
    header = ["Place", "Algorithm", "Score", "Alone among the entrants", "Official score"]
    ours, leader = list(board["alone"].dropna().index), board["official"].first_valid_index()
    return [Table("The CEC'2017 competition", header, rows, notes, keys=2), _points(ranks, ours, leader)]


def _points(ranks: pd.DataFrame, ours: list[str], leader: str) -> Table:
    rows = []
    for label in ours:
        for problem, own in ranks.groupby("problem", sort=False):
            places, points = own[label].droplevel("problem"), (1 / own).sum()
            shown = [
                " ".join(f"{places[m, name]:g}" if (m, name) in places else "·" for m in (5, 10, 15))
                for name in ("igd", "hv")
            ]
            rows.append(
                [label, problem, *shown, round(points[label], 2), round(points[label] - points[leader], 2)]
            )
    header = ["Algorithm", "Problem", "IGD ranks", "HV ranks", "Points", f"Against {leader}"]
    return Table("Where points were won and lost", header, rows, ["Ranks are at M = 5, 10 and 15."], keys=2)

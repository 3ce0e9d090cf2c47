"""The tables of `compare`, which put our results beside those of published studies."""

from collections.abc import Callable, Iterable
from functools import partial

from experiments.analysis.baselines import fronts_to_make
from experiments.analysis.result_set import ResultSet
from experiments.published import cec2017, claims, mesh_sort, real_world, wfg
from experiments.published.entrants import ENTRANTS
from experiments.published.protocol import ORDER, tally
from experiments.tables.entrants import verdict_tables
from experiments.tables.footnotes import baseline_notes
from experiments.tables.rankings import classes_text
from experiments.tables.table import Phrase, Table, named, number

_MESH_SORT_TEXTS = {  # the claim, the paper's side and ours
    "value": ("GD of {label} (Table 4)", "{published}", "{0:.3g}"),
    "order": ("The smaller GD", "{label}", "{0:.3g} against {1:.3g}"),
    "alike": ("Mesh sort converges as NSGA-II does", "no difference", "GD {0:.3g} against {1:.3g}"),
    "saving": ("{label} saves CPU time", "{published:.0f}%", "{0:.0%}"),
}


def _cec2017(results: ResultSet) -> Table:
    cells, rows = cec2017.compare(results), []
    for cell in cells.itertuples(index=False):
        theirs = f"{cell.printed} ({cell.published_std:.2e})"
        ours = Phrase.estimate(cell.mean, cell.std)
        runs = f"{cell.runs} ({cell.failed} failed)" if cell.failed else cell.runs
        rows.append([*cell[:3], theirs, ours, runs, cell.verdict])
    counted = tally([*cells["verdict"], *["not run"] * (cec2017.CELLS - len(cells))])[1]
    notes = [
        f"Of {cec2017.CELLS} cells: {counted}.",
        "Reproduced: the means are within 4σ·√(1/31 + 1/n), plus half a unit of the last printed digit.",
    ]
    header = ["Problem", "M", "Indicator", "Published", "Ours", "Runs", "Verdict"]
    data = cells.drop(columns=["printed", "failed"])
    return Table("MaOEA-CS: Table I of its paper, and ours", header, rows, notes, data, keys=3)


def _wfg(results: ResultSet) -> Table:
    (rankings, orders), rows, notes = wfg.compare(results), [], []
    for *ranking, theirs, ours in rankings.itertuples(index=False):
        own = orders[(orders[wfg.RANKING] == ranking).all(axis=1)]
        turned = [
            f"{results.names[row.worse]} > {results.names[row.better]}"
            for row in own.itertuples()
            if row.verdict == "reversed"
        ]
        unfit = next((word for word in own["verdict"] if word.startswith("not comparable")), "")
        rows.append([*ranking, classes_text(theirs), classes_text(ours), "; ".join(turned) or unfit])
    for key, own in (*orders.groupby(["table", "indicator"], sort=False), (None, orders)) if rows else ():
        counts, text = tally(own["verdict"])
        if tested := counts["agrees"] + counts["reversed"] + counts["not significant here"]:
            text += f"; {1 - counts['reversed'] / tested:.1%} of those tested are not reversed"
        notes.append(
            f"{'Table {} ({})'.format(*key) if key else 'In all'}, {len(own)} published orders: {text}."
        )
    if rows and (advice := fronts_to_make(wfg.ranked_by_dominance(results).runs)):
        notes.append(f"Table III needs fronts, but {advice}.")
    header = ["Table", "Indicator", "Problem", "M", "Published", "Ours", "Reversed here"]
    return Table("The PICEA-g paper's rankings, and ours", header, rows, notes, orders, keys=4)


def _mesh_sort(results: ResultSet) -> Table:
    rows = []
    for row in mesh_sort.compare(results).itertuples():
        claim, theirs, ours = (text.format(*row.ours, **row._asdict()) for text in _MESH_SORT_TEXTS[row.kind])
        ours += f" (Eq. 1: {row.ours[1]:.3g})" if row.kind == "value" and len(row.ours) > 1 else ""
        rows.append([row.problem, claim, theirs, f"−{ours[1:]}" if ours[0] == "-" else ours, row.verdict])
    notes = [
        "Orders are rank-sum tests at 5%. The paper prints no deviations, so its values get only a ratio.",
        "Times are the optimizer's alone, against NSGA-II with Deb's sort. The paper's are MATLAB's.",
        "The reactors stand in for the paper's glucanase model, which it does not give.",
    ]
    header = ["Problem", "Claim", "Published", "Ours", "Verdict"]
    return Table("The mesh-sort paper, and ours", header, rows, notes)


def _real_world(results: ResultSet) -> Table:
    data, rows = real_world.compare(results), []
    labels = list(dict.fromkeys(data.get("algorithm", ())))
    for theirs, own in data.groupby(list(data.columns[:4]), sort=False) if labels else ():
        ours = {
            row.algorithm: f"{number(row.median_hv, '.4f')} ({number(row.share, '.1%')})"
            for row in own.itertuples()
        }
        rows.append(
            [*theirs[:2], f"{theirs[3]:.4f}", f"{theirs[2]:,}", *(ours.get(label, "") for label in labels)]
        )
    most = number(max(data.get("points", [0])), ",.0f")
    notes = [
        "Ours: the median of the runs, and its share of the authors'. Objectives are scaled by the suite's "
        "ideal and nadir points, and the volume reaches to 1.1.",
        f"The authors' fronts are approximations, not bounds. Ours have up to {most} points.",
    ]
    if any(row[1] == 9 for row in rows):
        notes.append(
            "RE91 is noisy: the authors' front consists of lucky draws, and its volume is an estimate."
        )
    header = ["Problem", "M", "Authors' front", "Its points", *labels]
    return Table(
        "Hypervolume on the RE suite: the authors' fronts, and ours", header, rows, notes, data, keys=2
    )


def _claims(preset: str, results: ResultSet) -> Table:
    rows = [
        [claim, ", ".join(f"{orders[word]} {word}" for word in ORDER.values() if orders[word]), verdict]
        for claim, orders, verdict in claims.compare(results, preset).itertuples(index=False)
    ]
    notes = [
        "A claim is a set of orders (by instance, indicator and pair), each tested by rank sum at 5%.",
        "It holds if most agree and none is reversed, and in part if more agree than are reversed.",
        "A claim of no difference holds if no more orders are significant than chance gives.",
    ]
    return Table(f"{preset}: the paper's claims", ["Claim", "Orders", "Verdict"], rows, notes)


def _alone(table: Callable[[ResultSet], Table]) -> Callable[[ResultSet], list[Table]]:
    return lambda results: [table(results)]


STUDIES: dict[str, Callable[[ResultSet], list[Table]]] = {
    "cec2017": _alone(_cec2017),
    **{preset: partial(verdict_tables, preset) for preset in ENTRANTS},
    "wfg": _alone(_wfg),
    "mesh-sort": _alone(_mesh_sort),
    "real-world": _alone(_real_world),
    **{preset: _alone(partial(_claims, preset)) for preset in claims.CLAIMS},
}


def compare(results: ResultSet) -> list[Table]:
    """Compare results with the study whose name they carry, or else with every study that they overlap."""

    def tables(names: Iterable[str]) -> list[Table]:
        return [table for name in names for table in STUDIES[name](results) if table.rows]

    found = tables(STUDIES.keys() & {results.name}) or tables(STUDIES)
    for table in found[:1]:
        table.notes += baseline_notes(results)
    return named(found, results.names)

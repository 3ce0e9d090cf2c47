"""How far a folder's campaign has come."""

from collections import Counter

from experiments.campaign.cells import cell_id
from experiments.tables.table import Table
from orchestrator.store.folder import Folder
from problems.text import plural

_MOST_ROWS = 40


def states(folder: Folder) -> dict[str, Counter[str]]:
    """By label, or by the label of its sweep: how many cells are done, failed, running and missing."""
    counts: dict[str, Counter[str]] = {}
    seen, running = set(), folder.running()
    for each in folder.plan.current():
        own = counts.setdefault(each.group or each.label, Counter())
        if each.config_id not in seen:
            seen.add(each.config_id)
            for cell in (cell_id(each.config_id, seed) for seed in each.seeds):
                state = folder.summary.rows.get(cell, {"status": "missing"})["status"]
                own["running" if cell in running and state != "done" else state] += 1
    return counts


def progress_table(folder: Folder) -> Table:
    counts, is_busy = states(folder), folder.is_busy()
    words = ("done", "failed", "running", "missing") if is_busy else ("done", "failed", "missing")
    total = sum(counts.values(), Counter[str]())
    title = f"{folder.manifest['name']}: {total['done']:,} of {plural(total.total(), 'cell')} done"
    rows = folder.current_rows()
    facts = {
        "{} from before the campaign changed: kept, and left out of tables.": len(folder.summary.rows)
        - len(rows),
        "{} with no feasible solution; `export` writes the least violating designs.": sum(
            row["points"] == 0 for row in rows
        ),
        "{} met evaluations that gave NaN, infinity or a complex number.": sum(
            bool(row["failed_evaluations"]) for row in rows
        ),
        "{} with a checkpoint to resume from.": len(list(folder.path.glob("checkpoints/*.pickle"))),
    }
    notes = [text.format(plural(count, "cell")) for text, count in facts.items() if count]
    if (shard := folder.manifest.get("shard", [1, 1]))[1] > 1:
        notes.append("This folder ran shard {}/{}; `manyfront merge` joins the shards.".format(*shard))
    if is_busy:
        notes.append("A campaign is running here.")
    elif total["missing"] or total["failed"]:
        notes.append("Running the campaign again does what is missing or failed.")
    return Table(
        title,
        ["Algorithm", *map(str.capitalize, words)],
        [[label, *(own[w] for w in words)] for label, own in counts.items()],
        notes,
    )


def failure_tables(folder: Folder) -> list[Table]:
    described = {each.config_id: each for each in reversed(folder.plan.current())}
    groups: dict[tuple[str, str], list[dict[str, str]]] = {}
    for row in folder.current_rows():
        if row["status"] == "failed":
            groups.setdefault((row["config_id"], row["error"]), []).append(row)
    rows = [
        [*described[key].key, len(own), error, f"failures/{own[0]['cell_id']}.json"]
        for (key, error), own in groups.items()
    ]
    notes = [f"And {len(rows) - _MOST_ROWS:,} more, in summary.parquet."] if rows[_MOST_ROWS:] else []
    header = ["Algorithm", "Problem", "M", "Seeds", "Error", "Traceback in"]
    return [Table("Failures", header, sorted(rows)[:_MOST_ROWS], notes)] if rows else []

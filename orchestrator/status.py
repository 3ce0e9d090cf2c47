"""How far a folder's campaign has come."""

from collections import Counter

from experiments.campaign.cells import cell_id
from experiments.tables.table import Table
from orchestrator.store.folder import Folder
from problems.text import plural

_MOST_ROWS = 40


def states(folder: Folder) -> dict[str, Counter[str]]:
    """By label, or by the label of its sweep: how many cells are done, failed and missing."""
    counts: dict[str, Counter[str]] = {}
    seen = set()
    for each in folder.plan.current():
        own = counts.setdefault(each.group or each.label, Counter())
        if each.config_id not in seen:
            seen.add(each.config_id)
            rows = (folder.summary.rows.get(cell_id(each.config_id, seed)) for seed in each.seeds)
            own.update(row["status"] if row else "missing" for row in rows)
    return counts


def progress_table(folder: Folder) -> Table:
    counts, words = states(folder), ("done", "failed", "missing")
    total = sum(counts.values(), Counter[str]())
    title = f"{folder.manifest['name']}: {total['done']:,} of {plural(total.total(), 'cell')} done"
    current = {each.config_id for each in folder.plan.current()}
    rows = folder.summary.rows.values()
    facts = {
        "{} done before their settings changed: kept, and left out of tables.": sum(
            row["config_id"] not in current for row in rows
        ),
        "{} with no feasible solution.": sum(row["points"] == 0 for row in rows),
        "{} met evaluations that gave NaN or infinity.": sum(bool(row["failed_evaluations"]) for row in rows),
        "{} with a checkpoint to resume from.": len(list(folder.path.glob("checkpoints/*.pickle"))),
    }
    notes = [text.format(plural(count, "cell")) for text, count in facts.items() if count]
    if (shard := folder.manifest.get("shard", [1, 1]))[1] > 1:
        notes.append("This folder ran shard {}/{}; `manyfront merge` joins the shards.".format(*shard))
    if folder.is_busy():
        notes.append("A campaign is running here.")
    elif total["missing"] or total["failed"]:
        notes.append("Running the campaign again does what is missing or failed.")
    return Table(
        title,
        ["Algorithm", "Done", "Failed", "Missing"],
        [[label, *(own[w] for w in words)] for label, own in counts.items()],
        notes,
    )


def failure_tables(folder: Folder) -> list[Table]:
    described = {each.config_id: each for each in reversed(folder.plan.current())}
    groups: dict[tuple[str, str], list[dict[str, str]]] = {}
    for row in folder.summary.rows.values():
        if row["status"] == "failed" and row["config_id"] in described:
            groups.setdefault((row["config_id"], row["error"]), []).append(row)
    rows = [
        [*described[key].key, len(own), error, f"failures/{own[0]['cell_id']}.json"]
        for (key, error), own in groups.items()
    ]
    notes = [f"And {len(rows) - _MOST_ROWS:,} more, in summary.parquet."] if rows[_MOST_ROWS:] else []
    header = ["Algorithm", "Problem", "M", "Seeds", "Error", "Traceback in"]
    return [Table("Failures", header, sorted(rows)[:_MOST_ROWS], notes)] if rows else []

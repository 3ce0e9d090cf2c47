"""Explains to the user why results have left the tables after a campaign was changed."""

from collections import Counter
from collections.abc import Iterator, Sequence

from experiments.model.cells import Configuration
from orchestrator.store.harmless_edits import HarmlessEdits
from problems.support.text import plural, shortened

_MOST = 6


def plan_change_notes(
    left: list[Configuration], grid: Sequence[Configuration], edits: HarmlessEdits
) -> list[str]:
    places, rows = {each.key: each for each in grid}, {each.key[1:] for each in grid}
    problems = {each.problem_id for each in grid}
    replaced = [(old, places[old.key]) for old in left if old.key in places]
    notes = []
    if replaced:
        changes = Counter(change for pair in replaced for change in _changes(*pair, edits))
        notes.append(
            f"Settings or code changed in {plural(len(replaced), 'configuration')}: "
            f"{shortened(list(changes), _MOST)}. Their earlier cells are kept, and left out of tables."
        )
    gone: dict[str, list[str]] = {}
    for old in left:
        if old.key not in places:
            has_row = old.key[1:] in rows or old.problem_id in problems
            from_elsewhere = has_row and (old.added or old.is_imported)
            reason = "no longer comparable with it" if from_elsewhere else "no longer in the campaign"
            gone.setdefault(reason, []).append(old.label if has_row else old.instance)
    return notes + [
        f"Kept, but left out of tables as {reason}: {shortened([*dict.fromkeys(names)], _MOST)}."
        for reason, names in gone.items()
    ]


def _changes(old: Configuration, new: Configuration, edits: HarmlessEdits) -> Iterator[str]:
    for part in ("problem", "run", "algorithm"):
        before, now = old.settings[part], new.settings[part]
        for key in (key for key in before | now if before.get(key) != now.get(key)):
            if key in ("code", "data_files") and edits.version(before) == edits.version(now):
                continue
            if key == "data_files":
                was, has = before.get(key, {}), now.get(key, {})
                for name in (name for name in was | has if was.get(name) != has.get(name)):
                    yield f"the data file {name}" + (" (not counted before)" if name not in was else "")
            else:
                yield f"the code of {now['name']}" if key == "code" else key
    if old.outdated:
        yield "the revision"

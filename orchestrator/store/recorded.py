"""Says what a folder's records hold for a configuration."""

from collections.abc import Iterable

from experiments.model.cells import Configuration
from experiments.model.record import Answers, Entry, RecordPart, numbers_in
from orchestrator.scheduling.progress import duration_text
from orchestrator.store.folder import Folder
from orchestrator.store.harmless_edits import HarmlessEdits
from problems.support.hashing import digest
from problems.support.text import plural

_WORTH_SAYING = 1.0  # seconds of earlier evaluations


def entries_of(folder: Folder, part: RecordPart) -> list[Entry]:
    """Return the results that one version of a problem gave, before and after any harmless edit."""
    versions = HarmlessEdits(folder.manifest).equals(part.version)
    entries = folder.record(part.name).entries if part.name else []
    return [each for each in entries if each.has_result and each.version in versions]


def answers_for(folder: Folder, each: Configuration, is_slow: bool) -> Answers:
    (name, version), job = each.record_part, each.job
    edits, algorithm = HarmlessEdits(folder.manifest), each.settings["algorithm"]
    own = {key: value for key, value in edits.by_version(algorithm).items() if key != "population"}
    box = [each.settings["problem"].get(key) for key in ("lower", "upper")] + [each.variables]
    search = digest([own, each.settings["run"].get("start"), box]) if job.asynchronous else ""
    entries, names = folder.record(name).by_design, result_names_of(each)
    return Answers(entries, version, edits.equals(version), each.schema, names, job.options, search, is_slow)


def result_names_of(each: Configuration) -> list[str]:
    return each.schema.names("f", each.objectives) + each.schema.names("g", each.constraints)


def has_answered(folder: Folder, each: Configuration) -> bool:
    """Return whether the record shows that the problem takes these variables and gives these results."""
    names, variables = result_names_of(each), {own.name for own in each.schema.variables}
    return any(
        entry.values is not None
        and (set(entry.design) == variables if variables else len(entry.design) == each.variables)
        and numbers_in(entry, names)
        for entry in entries_of(folder, each.record_part)
    )


def record_notes(folder: Folder, to_run: Iterable[Configuration]) -> tuple[list[str], list[str]]:
    """Return warnings of evaluations that an edit has made useless, and remarks on those that can be used."""
    warnings, remarks = [], []
    for part, each in {each.record_part: each for each in to_run if each.record}.items():
        usable, name = entries_of(folder, part), each.problem
        before = (old.record_part for old in folder.plan.configurations if old.record_part.name == part.name)
        lost = next(filter(None, (entries_of(folder, old) for old in dict.fromkeys(before))), [])
        if usable and _seconds(usable) >= _WORTH_SAYING:
            rule = (
                "any design among them" if each.job.options.reuse else "a call with the same design and seed"
            )
            remarks.append(f"The record of {name} has {_counted(usable)}. They answer {rule}.")
        elif not usable and _seconds(lost) >= _WORTH_SAYING:
            warnings.append(
                f"The code or the data of {name} has changed, so its {_counted(lost)}, are paid for again. "
                "If the edit changes no answer, stop this run and add --assume-unchanged."
            )
    return warnings, remarks


def _seconds(entries: list[Entry]) -> float:
    return sum(each.seconds for each in entries)


def _counted(entries: list[Entry]) -> str:
    return f"{plural(len(entries), 'evaluation')}, which took {duration_text(_seconds(entries))}"

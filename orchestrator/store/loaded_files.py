"""Notices edits to the files that a user's code loads in ways that reading the campaign cannot show.

Such a file is no part of a cell's id at first. The folder records its hash when a cell first loads it. Once
it differs from that record, the new hash enters the id, so the cells are new ones and the old results stay.

The folder also records the files that the code itself writes, such as caches. A change to those is no
edit, and neither is one that `harmless_edits.py` knows of.
"""

import json
import logging
from collections.abc import Container
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.config.campaign import Campaign
from experiments.model.cells import Configuration
from experiments.usercode.data_files import MAX_FILES, absolute, digest_of, relative_name, stamp_of
from orchestrator.isolation.failures import TaskFailure
from orchestrator.isolation.file_use import FileReport
from orchestrator.store import files
from orchestrator.store.folder import Folder
from orchestrator.store.harmless_edits import HarmlessEdits
from orchestrator.store.older_revisions import with_ids_of
from problems.evaluation_options import EvaluationOptions
from problems.functions import FunctionSettings
from problems.support.hashing import digest
from problems.support.settings import InputError
from problems.support.unused import warn_unused

_ANY = "any contents"
_PARTS = ("problem", "algorithm")

log = logging.getLogger("manyfront")


class LoadedFiles:
    """The records in `loaded/`, one for each user's problem and one for each pair with a user's algorithm.

    Files are named from the code's folder, so that the project can be moved.
    """

    def __init__(self, folder: Folder, working_folder: Path) -> None:
        self.folder, self.working_folder = folder, working_folder
        self._records: dict[str, dict[str, Any]] = {}
        self._edits = HarmlessEdits(folder.manifest)

    def applied_to(self, campaign: Campaign, assume_unchanged: bool = False) -> Campaign:
        """Return the campaign with new ids after an edit to a loaded file, and old ones if it is harmless."""
        chosen = {each.key: each for each in campaign.configurations}
        own = [chosen.get(each.key, each) for each in campaign.whole_grid if self._keys(each)]
        self._edits.note({ref for each in own for ref in each.job.users_code})
        earlier = sorted(self.folder.plan.configurations, key=lambda old: not old.current)
        if assume_unchanged:
            self._assume_unchanged(own, earlier)
        by_instance: dict[tuple[str, int], list[Configuration]] = {}
        for old in earlier:
            by_instance.setdefault(old.key[1:], []).append(old)
        known = dict[tuple[Any, ...], dict[Any, Configuration]]()
        return campaign.replacing(
            {
                each.key: self._with_earlier_ids(
                    self._with_edits(each), by_instance.get(each.key[1:], []), known
                )
                for each in own
            }
        )

    def _assume_unchanged(self, grid: list[Configuration], earlier: list[Configuration]) -> None:
        """Take each piece of code that has finished no cell for the one of its name that was run last."""
        edits, rows = self._edits, self.folder.summary.rows.values()
        done = {row["config_id"] for row in rows if row["status"] == "done"}
        pairs = []
        for part in _PARTS:
            for each in {
                each.settings[part]["name"]: each for each in grid if part in self._keys(each)
            }.values():
                name, now = each.settings[part]["name"], self._version(self._with_edits(each), part, each)
                olds = [
                    (self._version(old, part, each), old)
                    for old in earlier
                    if old.settings[part]["name"] == name
                ]
                others = [old for version, old in olds if version != now]
                if others and not any(version == now and old.config_id in done for version, old in olds):
                    pairs.append((part, each, others[0]))
        warn_unused({"--assume-unchanged": not pairs}, "no code was edited since its last results")
        for part, each, old in pairs:
            # Once the code is taken for the old one, edits to what that had loaded show too.
            for _ in range(2):
                new = self._with_edits(each)
                edits.join(self._version(new, part, each), self._version(old, part, each))
                if part == "problem" and old.record:
                    edits.join(new.record_part.version, old.record_part.version)
                edits.join(each.settings[part]["code"], old.settings[part]["code"])
            log.info(f"Taking {each.settings[part]['name']} for unchanged, so its results stay.")

    def note_imports(self, campaign: Campaign) -> None:
        """Record the caches that the code wrote while the campaign was read."""
        for each in campaign.whole_grid:
            if caches := {path for ref in each.job.users_code for path in ref.caches if self._keys(each)}:
                self._add(each, {}, {self._name(each, path): digest_of(path) for path in caches})

    def loaded_by(self, campaign: Campaign) -> set[Path]:
        """Return the files near the campaign's code that its cells have loaded, and that it did not write."""
        records = {key: self._home(each) for each in campaign.whole_grid for key in self._keys(each).values()}
        return {
            absolute(home / name)
            for key, home in records.items()
            for name in self._record(key)["loaded"].keys() - self._record(key)["written"].keys()
            if not Path(name).is_absolute()
        }

    def note(self, each: Configuration, report: FileReport) -> TaskFailure | None:
        """Record what a task has loaded and written. The task fails if it has loaded an edited file."""
        if not self._keys(each):
            return None
        loaded = {
            self._name(each, path): _digest_as_loaded(path, stamp) for path, stamp in report.loaded.items()
        }
        self._add(each, loaded, {self._name(each, path): _ANY for path in report.written})
        expected = {
            name: mark
            for key in self._keys(each).values()
            for name, mark in self._record(key)["loaded"].items()
        }
        expected |= _data_files(each) | each.data_files
        for name, mark in loaded.items():
            if expected.get(name, mark) != mark and not self._is_cache(each, self._home(each) / name, mark):
                return TaskFailure(f"{name} has changed since the campaign started; run the campaign again")
        return None

    def _with_edits(self, each: Configuration) -> Configuration:
        """Add the loaded files that were edited to the ids, and name the record of a user's problem."""
        if not each.job.problem.is_ours:
            own = self._inputs(each, "problem", each)
            own["data_files"] |= self._edited(each, self._record_key(each), own["data_files"])
            each = replace(each, record=f"{_record_name(each)}/{self._edits.version(own)}")
        for part, key in self._keys(each).items():
            known = each.settings["problem"].get("data_files", {}) | each.settings[part].get("data_files", {})
            if edited := self._edited(each, key, known):
                settings = each.settings[part] | {
                    "data_files": each.settings[part].get("data_files", {}) | edited
                }
                names = (
                    ("config_id", "base_id", "problem_id") if part == "problem" else ("config_id", "base_id")
                )
                ids: dict[str, Any] = {
                    name: getattr(each, name) and digest([getattr(each, name), sorted(edited.items())])
                    for name in names
                }
                each = replace(each, settings=each.settings | {part: settings}, **ids)
        return each

    def _edited(self, each: Configuration, key: str, known: Container[str]) -> dict[str, str]:
        """Return the new hashes of the files in a record that have changed, other than the `known` ones."""
        edited = {}
        for name, first in self._record(key)["loaded"].items():
            # A user's flag or queue file may come and go, but a missing module is an edit.
            path = self._home(each) / name
            mark = digest_of(path) or (
                "missing" if path.suffix in (".py", ".so", ".dylib", ".dll", ".pyd") else first
            )
            if mark != first and name not in known and not self._is_cache(each, path, mark):
                edited[name] = mark
        return edited

    def _inputs(self, one: Configuration, part: str, each: Configuration) -> dict[str, Any]:
        """Return a part of the settings of `one`, without the data files that are caches of `each`."""
        ref = each.job.problem if part == "problem" else each.job.algorithms[0]
        home, data = ref.home(self.working_folder), one.settings[part].get("data_files", {})
        inputs = {name: mark for name, mark in data.items() if not self._is_cache(each, home / name, mark)}
        return one.settings[part] | {"data_files": inputs}

    def _version(self, one: Configuration, part: str, each: Configuration) -> str:
        return self._edits.version(self._inputs(one, part, each))

    def _with_earlier_ids(
        self,
        each: Configuration,
        earlier: list[Configuration],
        known: dict[tuple[Any, ...], dict[Any, Configuration]],
    ) -> Configuration:
        """Return the configuration with its earlier ids, if only caches and harmless edits differ."""

        def essences(one: Configuration) -> tuple[str, str]:
            """Return what identifies the problem, and what identifies the whole."""
            parts = [self._inputs(one, part, each) for part in _PARTS] + [one.settings["run"], one.revisions]
            problem, *rest = self._edits.by_version(parts)
            return json.dumps(problem, sort_keys=True), json.dumps([problem, *rest], sort_keys=True)

        # All points of a sweep have the same caches, and so see the earlier configurations alike.
        if (place := (each.key[1:], *self._keys(each).values())) not in known:
            known[place] = {key: old for old in reversed(earlier) for key in essences(old)}
        same_problem, same = map(known[place].get, essences(each))
        if same:
            return replace(with_ids_of(same, each), data_files=_data_files(each))
        if same_problem and not each.job.problem.is_ours:
            return replace(each, problem_id=same_problem.problem_id)
        return each

    def _is_cache(self, each: Configuration, path: Path, mark: str | None) -> bool:
        """Return whether the code itself has given the file these contents."""
        name = self._name(each, path := absolute(path))
        keys = [*self._keys(each).values(), self._record_key(each)]
        marks = [mark for key in keys for mark in self._record(key)["written"].get(name, ())]
        is_new = any(path in ref.caches for ref in each.job.users_code) and digest_of(path) == mark
        return is_new or mark in marks or _ANY in marks

    def _add(self, each: Configuration, loaded: dict[str, Any], written: dict[str, Any]) -> None:
        keys = list(self._keys(each).values())[-1:]
        for key in keys if each.job.problem.is_ours else [*keys, self._record_key(each)]:
            self._add_to(key, loaded, written)

    def _add_to(self, key: str, loaded: dict[str, Any], written: dict[str, Any]) -> None:
        record = self._record(key)
        written = {
            name: mark for name, mark in written.items() if mark not in record["written"].get(name, ())
        }
        written = dict(list(written.items())[: max(MAX_FILES - len(record["written"]), 0)])
        if written or loaded.keys() - record["loaded"].keys():
            del self._records[key]  # another job of a Slurm submission may have added to it
            record = self._record(key)
            record["loaded"] = loaded | record["loaded"]
            record["written"] |= {
                name: [*record["written"].get(name, ()), mark] for name, mark in written.items()
            }
            self.folder.write(f"loaded/{key}.json", json.dumps(record, indent=1).encode())

    def _record(self, key: str) -> dict[str, Any]:
        if key not in self._records:
            path = self.folder.path / f"loaded/{key}.json"
            try:
                self._records[key] = json.loads(files.read_bytes(path))
            except files.MissingError:
                self._records[key] = {"loaded": {}, "written": {}}
            except ValueError:
                raise InputError(
                    f"{path} is damaged. Delete it, if you have not edited what your code loads"
                ) from None
        return self._records[key]

    def _home(self, each: Configuration) -> Path:
        return each.job.users_code[0].home(self.working_folder)

    def _name(self, each: Configuration, path: Path) -> str:
        """Return a file's name in the records. One far from the code keeps its absolute path."""
        home = self._home(each)
        name = relative_name(path, home if path.is_relative_to(home) else home.resolve())
        return path.as_posix() if name.startswith("../../../") else name

    def _keys(self, each: Configuration) -> dict[str, str]:
        """Return the names of a configuration's records, by the part of its settings that they belong to."""
        problem, first, keys = each.job.problem, self._edits.first, {}
        code = [problem.name, first(getattr(problem.source, "digest", "")), problem.settings]
        if not problem.is_ours:
            keys["problem"] = digest(code)
        if own := [first(ref.source.digest) for ref in each.job.algorithms if ref.source and not ref.is_ours]:
            keys["algorithm"] = digest([code, own])
        return keys

    def _record_key(self, each: Configuration) -> str:
        """Name the record of all that the problem's code has loaded, with any bounds or limits."""
        return digest([_record_name(each), self._edits.first(getattr(each.job.problem.source, "digest", ""))])


def _data_files(each: Configuration) -> dict[str, str]:
    return {name: mark for part in _PARTS for name, mark in each.settings[part].get("data_files", {}).items()}


def _record_name(each: Configuration) -> str:
    """Name a problem's record of evaluations. A class sees its settings, and a function does not."""
    settings = each.settings["problem"]
    ours = {"code", "data_files", *EvaluationOptions.model_fields}
    if settings.keys() >= FunctionSettings.model_fields.keys():
        ours |= FunctionSettings.model_fields.keys()
    return digest(sorted((key, json.dumps(value)) for key, value in settings.items() if key not in ours))


def _digest_as_loaded(path: Path, stamp: tuple[int, ...]) -> str:
    mark = digest_of(path)
    return mark if mark and stamp_of(path)[:2] == stamp else "edited while it ran"

"""Finds or creates a folder's MLflow experiment. On a shared server, two folders never get the same one."""

import contextlib
import itertools
import secrets
import socket
import sqlite3
from pathlib import Path
from typing import Any

from orchestrator.store.folder import Folder
from problems.support.hashing import digest

_OWNER, _PLACE = "manyfront.folder", "manyfront.place"
_TOKEN, _ARTIFACTS = ".tracking.id", "mlartifacts"
_NOT_GENAI = {"mlflow.experimentKind": "custom_model_development"}


def local_experiment(client: Any, folder: Folder) -> Any:
    """Return the experiment in the folder's own database, which holds nobody else's."""
    name, home = folder.manifest["name"], (folder.path / _ARTIFACTS).as_uri()
    experiment = client.get_experiment_by_name(name) or client.get_experiment(
        client.create_experiment(name, home, _NOT_GENAI)
    )
    if experiment.artifact_location != home:
        _follow_move(folder.path / "mlflow.db", experiment.artifact_location, home)
    return _restored(client, experiment)


def shared_experiment(client: Any, folder: Folder, has_no_file_store: bool) -> Any:
    """Find the experiment by a token in the folder, which follows a move. A copy gets its own token."""
    from mlflow.entities import ViewType

    place, owner = f"{socket.gethostname()}:{folder.path.resolve()}", _owner(folder)
    found = client.search_experiments(ViewType.ALL, filter_string=f"tags.`{_OWNER}` = '{owner}'")
    if found and _is_still_at(found[0].tags.get(_PLACE, place), place, folder):
        (folder.path / _TOKEN).unlink()
        found, owner = [], _owner(folder)
    home = (folder.path / _ARTIFACTS).as_uri() if has_no_file_store else None
    experiment = _restored(client, found[0]) if found else _claim(client, folder, home, owner)
    for key, value in {_OWNER: owner, _PLACE: place}.items() - experiment.tags.items():
        client.set_experiment_tag(experiment.experiment_id, key, value)
    return experiment


def _owner(folder: Folder) -> str:
    if not (folder.path / _TOKEN).exists():
        folder.write(_TOKEN, secrets.token_hex(10).encode())
    return digest([(folder.path / _TOKEN).read_text(), folder.manifest["name"]])


def _is_still_at(then: str, now: str, folder: Folder) -> bool:
    """Return whether the folder that last wrote to the experiment is another one, on this machine."""
    host, _, path = then.partition(":")
    with contextlib.suppress(OSError):
        is_elsewhere = host == now.partition(":")[0] and not folder.path.samefile(path)
        return is_elsewhere and Path(path, _TOKEN).read_bytes() == (folder.path / _TOKEN).read_bytes()
    return False


def _claim(client: Any, folder: Folder, home: str | None, owner: str) -> Any:
    """Take the first of the names `name`, `name (2)`, `name (3)`, … that no other folder has."""
    from mlflow.exceptions import MlflowException

    for number in itertools.count(1):
        name = folder.manifest["name"] + (f" ({number})" if number > 1 else "")
        if (experiment := client.get_experiment_by_name(name)) is None:
            try:
                return client.get_experiment(
                    client.create_experiment(name, home, _NOT_GENAI | {_OWNER: owner})
                )
            except MlflowException:  # another folder may have been quicker
                if client.get_experiment_by_name(name) is None:
                    raise
        elif _OWNER not in experiment.tags and experiment.lifecycle_stage != "deleted":
            # It was made by hand, or by a release that knew a folder only by its path.
            parents = client.search_runs([experiment.experiment_id], "tags.level = 'campaign'")
            if all(run.data.tags.get("folder") == str(folder.path) for run in parents):
                break
    return experiment


def _restored(client: Any, experiment: Any) -> Any:
    if experiment.lifecycle_stage == "deleted":  # a deleted experiment's name cannot be used again
        client.restore_experiment(experiment.experiment_id)
    return experiment


def _follow_move(path: Path, old: str, new: str) -> None:
    """Update the artifacts' paths in SQL, since MLflow stores them as absolute and cannot change them."""
    with contextlib.closing(sqlite3.connect(path, timeout=20)) as database, database:
        for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
            update = f"UPDATE {table} SET {column} = ?1 || substr({column}, ?3 + 1)"
            database.execute(f"{update} WHERE substr({column}, 1, ?3) = ?2", (new, old, len(old)))

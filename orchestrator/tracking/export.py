"""Brings MLflow up to date with a folder. An export that is repeated or cut short duplicates nothing."""

import contextlib
import os
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from orchestrator.store.folder import Folder
from orchestrator.store.results import Results
from orchestrator.tracking.experiments import local_experiment, shared_experiment
from orchestrator.tracking.location import local_uri, mlflow_environment, shown
from orchestrator.tracking.runs import TrackedRun, artifacts, tracked_runs
from orchestrator.tracking.views import MODE, views
from problems.support.hashing import digest

_KEY, _FINGERPRINT, _CURVES, _STANDING = (
    f"manyfront.{name}" for name in ("key", "fingerprint", "curves", "standing")
)
_PARENT, _SUPERSEDED = "campaign", "superseded"


class TrackingError(Exception):
    pass


@dataclass
class _Known:
    """A run that is in MLflow."""

    id: str
    tags: dict[str, str]
    is_deleted: bool = False


class Exporter:
    def __init__(self, path: Path, uri: str, per_seed: bool = False) -> None:
        os.environ.update(mlflow_environment())
        self.folder, self.uri, self.per_seed = Folder(path), uri, per_seed
        self.is_local = uri == local_uri(self.folder.path)
        self.client: Any = None
        self.experiment: Any = None
        self.known: dict[str, _Known] = {}
        self.pages: dict[str, str] = {}
        """The dashboard's pages by title. They are known once the export is final."""
        self.idle_seconds = 0.0

    def export(self, final: bool = True) -> int:
        """Return the number of runs written. Unless it is `final`, only whole configurations go out."""
        began = time.process_time()
        try:
            with FileLock(self.folder.path / ".tracking.lock"):
                results = Results(self.folder.scan())
                runs = list(tracked_runs(results, _PARENT, final=final, per_seed=self.per_seed))
                self.idle_seconds = time.process_time() - began
                self._connect()
                if final or not self._knows_newest():
                    self._survey()
                self._open_parent(results)
                written = sum(self._put(run) for run in runs)
                if final:
                    self._finish(results, runs)
                return written
        except Exception as error:
            self.known = {}
            cause = " ".join(str(error).split()).replace(self.uri, shown(self.uri))[:300]
            raise TrackingError(f"MLflow at {shown(self.uri)} cannot be updated: {cause}") from error

    def _connect(self) -> None:
        from mlflow import MlflowClient

        if self.client is None:
            # A new database notes the working folder in SQL without quoting it, so an apostrophe there fails.
            with tempfile.TemporaryDirectory() as plain, contextlib.chdir(plain if self.is_local else "."):
                self.client = MlflowClient(self.uri)
        if self.is_local:
            self.experiment = local_experiment(self.client, self.folder)
        else:
            self.experiment = shared_experiment(self.client, self.folder, self.uri.startswith("sqlite"))

    def _search(self, **options: Any) -> Any:
        return self.client.search_runs(
            [self.experiment.experiment_id], order_by=["attributes.start_time DESC"], **options
        )

    def _knows_newest(self) -> bool:
        """Return whether we know MLflow's newest run, so that no other export has been here since."""
        return bool(
            {run.info.run_id for run in self._search(max_results=1)} & {run.id for run in self.known.values()}
        )

    def _survey(self) -> None:
        from mlflow.entities import ViewType

        found, token = list[Any](), None
        while token or not found:
            found.append(page := self._search(run_view_type=ViewType.ALL, max_results=1000, page_token=token))
            token = page.token
        self.known = {}
        for run in sorted((run for page in found for run in page), key=lambda run: run.info.lifecycle_stage):
            known = _Known(run.info.run_id, dict(run.data.tags), run.info.lifecycle_stage == "deleted")
            if run.info.status == "RUNNING":  # its export was cut short
                known.tags.pop(_FINGERPRINT, None)
            is_ours = _KEY in known.tags and known.tags.get("level") != _SUPERSEDED
            if is_ours and self.known.setdefault(known.tags[_KEY], known) is not known:
                self._retire(known)

    def _open(self, key: str, name: str, tags: dict[str, str]) -> _Known:
        """Find or create a run. One that was deleted by hand is restored, so that it never has a twin."""
        if key not in self.known:
            run = self.client.create_run(
                self.experiment.experiment_id, tags=tags | {_KEY: key}, run_name=name
            )
            self.known[key] = _Known(run.info.run_id, tags)
        return self._restored(self.known[key])

    def _restored(self, run: _Known) -> _Known:
        if run.is_deleted:
            self.client.restore_run(run.id)
            run.is_deleted = False
        return run

    def _retire(self, run: _Known) -> None:
        """Mark a run as superseded and delete it. The mark explains it to anyone who restores it."""
        name = f"{run.tags.get('mlflow.runName', '')} ({_SUPERSEDED})"
        self._log(self._restored(run), {"level": _SUPERSEDED, "mlflow.runName": name})
        self.client.delete_run(run.id)

    def _log(self, run: _Known, tags: dict[str, str], metrics: Any = (), params: Any = ()) -> None:
        from mlflow.entities import Metric, Param, RunTag

        now, new = int(time.time() * 1000), [RunTag(*item) for item in tags.items() - run.tags.items()]
        if new or metrics:
            points = [Metric(key, value, now, step) for key, value, step in metrics]
            self.client.log_batch(run.id, points, [Param(*item) for item in params], new)
            run.tags = run.tags | tags

    def _open_parent(self, results: Results) -> None:
        description = self.folder.manifest.get("description", "")[:5000]
        parent = self._open(_PARENT, results.name, {"level": "campaign"})
        self._log(parent, {"folder": str(results.path), "mlflow.note.content": description})

    def _put(self, run: TrackedRun) -> bool:
        tags = run.tags | {"mlflow.parentRunId": self.known[run.parent].id, "mlflow.runName": run.name}
        old = self.known[run.key].tags if run.key in self.known else {}
        is_new = old.get(_FINGERPRINT) != run.fingerprint
        if is_new and old.get(_CURVES):  # a logged curve cannot be changed, so the run is replaced
            self._retire(self.known.pop(run.key))
        known = self._open(run.key, run.name, {key: tags[key] for key in ("mlflow.parentRunId", "level")})
        metrics = run.metrics() if is_new else []
        if any(step for *_, step in metrics):
            tags[_CURVES] = "yes"
        if run.standing and known.tags.get(_STANDING) != (standing := digest(run.standing)):
            metrics += [(key, value, 0) for key, value in run.standing.items()]
            tags[_STANDING] = standing
        self._log(
            known, tags | {_FINGERPRINT: run.fingerprint}, metrics, run.params.items() if is_new else ()
        )
        if is_new:
            self.client.set_terminated(known.id, "FAILED" if run.failed else "FINISHED")
        return is_new or bool(metrics)

    def _finish(self, results: Results, runs: list[TrackedRun]) -> None:
        wanted = {
            _PARENT,
            *(run.key for run in runs),
            *(row["cell_id"] for row in self.folder.current_rows()),
        }
        for key in self.known.keys() - wanted:
            self._retire(self.known.pop(key))
        identity, own = self.experiment.experiment_id, list(views(results))
        for key, value in {view.tag for view in own} - self.experiment.tags.items():
            self.client.set_experiment_tag(identity, key, value)
        self.pages = {view.title: view.page(identity) for view in own}
        self.pages["tables and figures"] = (
            f"#/experiments/{identity}/runs/{self.known[_PARENT].id}/artifacts{MODE}"
        )
        self._close_parent(results, digest([run.fingerprint for run in runs if run.parent == _PARENT]))

    def _close_parent(self, results: Results, fingerprint: str) -> None:
        parent = self.known[_PARENT]
        if parent.tags.get(_FINGERPRINT) == fingerprint and self.client.list_artifacts(parent.id):
            return
        with tempfile.TemporaryDirectory() as staging:
            for name, data in artifacts(results):
                Path(staging, name).parent.mkdir(exist_ok=True)
                Path(staging, name).write_bytes(data)
            self.client.log_artifacts(parent.id, staging)
        self.client.set_terminated(parent.id)
        self._log(parent, {_FINGERPRINT: fingerprint})

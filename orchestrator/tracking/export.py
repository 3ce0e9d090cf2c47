"""Brings MLflow up to date with a folder. An export that is repeated or cut short duplicates nothing."""

import contextlib
import math
import os
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from orchestrator.store.folder import Folder
from orchestrator.store.results import Results
from orchestrator.tracking import artifacts, database
from orchestrator.tracking.experiments import local_experiment, shared_experiment
from orchestrator.tracking.location import local_uri, mlflow_environment, shown, without_secrets
from orchestrator.tracking.race import race_runs
from orchestrator.tracking.runs import CAMPAIGN, CampaignRuns, Metric, TrackedRun, progress_metrics
from orchestrator.tracking.views import MODE, views
from problems.support.locks import Lock

_KEY, _FINGERPRINT, _CURVES, _FILES = (
    f"manyfront.{name}" for name in ("key", "fingerprint", "curves", "files")
)
_SUPERSEDED = "superseded"


class TrackingError(Exception):
    pass


@dataclass
class _Known:
    """A run that is in MLflow."""

    id: str
    tags: dict[str, str]
    status: str = "RUNNING"
    metrics: dict[str, float] = field(default_factory=dict)
    has_params: bool = False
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
        """The dashboard's pages by title. They are known after an export."""
        self.idle_seconds = 0.0

    def export(self, is_running: bool | None = None, is_called_off: Callable[[], bool] = bool) -> int:
        """Bring MLflow up to date, and return the number of runs that were written.

        By default the folder tells whether its campaign is running. The campaign's own run is always
        written, and the others only until `is_called_off` returns True.
        """
        began = time.process_time()
        with self._connected():
            is_running = self.folder.is_running() if is_running is None else is_running
            results = Results(self.folder)
            if not is_running or not self._knows_newest():
                self._survey()
            # Once seeds have runs of their own, they keep them, so that none is left without its parent.
            per_seed = self.per_seed or any(run.tags.get("level") == "seed" for run in self.known.values())
            runs = CampaignRuns(results, is_running=is_running).all(per_seed=per_seed)
            runs += race_runs(results.folder.race())
            self.idle_seconds = time.process_time() - began
            self._put(runs[0])
            self._put_views(results)
            for key in self.known.keys() - {run.key for run in runs}:
                self._retire(self.known.pop(key))
            written = {run.key for run in runs[1:] if not is_called_off() and self._put(run)}
            written |= {run.key for run in runs if not is_called_off() and self._put_files(run)}
            return len(written - {CAMPAIGN})

    def mark_ended(self, status: str, seconds: float) -> None:
        """End the runs that still read RUNNING, and then update the ranking for about `seconds`.

        This is quicker than an export, since it writes no files.
        """
        deadline = time.monotonic() + seconds
        with self._connected():
            if not self.known:
                self._survey()
            if campaign := self.known.get(CAMPAIGN):
                counts = progress_metrics(self.folder)
                self._log(campaign, {}, [(key, value, 0) for key, value in counts.items()])
                self._set_status(campaign, status)
            for known in self.known.values():
                if known.status == "RUNNING":
                    self._set_status(known, status)
            for run in CampaignRuns(Results(self.folder), is_running=False).all(per_seed=False):
                if time.monotonic() > deadline:
                    break
                self._put(replace(run, status=status) if run.key == CAMPAIGN else run)

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        """Read the folder, connect, and keep other exports out. Any error becomes a `TrackingError`."""
        try:
            with contextlib.ExitStack() as stack:
                (lock := Lock(self.folder.path / ".export.lock")).wait()
                stack.callback(lock.release)
                self.folder.scan()
                self._connect(
                    stack.enter_context(database.for_writing(self.folder.path)) if self.is_local else self.uri
                )
                yield
        except Exception as error:
            self.known = {}
            cause = " ".join(without_secrets(str(error), self.uri).split())[:300]
            raise TrackingError(f"MLflow at {shown(self.uri)} cannot be updated: {cause}") from None

    def _connect(self, uri: str) -> None:
        from mlflow import MlflowClient

        if self.client is None or self.client.tracking_uri != uri:
            self.client = database.open_client(uri, self.folder.path) if self.is_local else MlflowClient(uri)
        if self.is_local:
            self.experiment = local_experiment(self.client, self.folder)
        else:
            self.experiment = shared_experiment(self.client, self.folder, uri)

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
            info, data = run.info, run.data
            facts = dict(data.metrics), bool(data.params), info.lifecycle_stage == "deleted"
            known = _Known(info.run_id, dict(data.tags), info.status, *facts)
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

    def _log(
        self,
        run: _Known,
        tags: dict[str, str],
        metrics: Iterable[Metric] = (),
        params: dict[str, str] | None = None,
    ) -> bool:
        """Write the metrics, the params and those tags that are new. Return whether there was anything."""
        from mlflow import entities

        now = int(time.time() * 1000)
        points = [entities.Metric(key, value, now, step) for key, value, step in metrics]
        settings = [entities.Param(*item) for item in (params or {}).items()]
        new = [entities.RunTag(*item) for item in tags.items() - run.tags.items()]
        if points or settings or new:
            self.client.log_batch(run.id, points, settings, new)
            run.tags = run.tags | tags
            run.metrics |= {point.key: point.value for point in points}
        return bool(points or settings or new)

    def _set_status(self, run: _Known, status: str) -> bool:
        if run.status == status:
            return False
        if status == "RUNNING":
            self.client.update_run(run.id, status)
        else:
            self.client.set_terminated(run.id, status)
        run.status = status
        return True

    def _put(self, run: TrackedRun) -> bool:
        """Write all of a run but its files. Return whether anything has changed."""
        old = self.known[run.key].tags if run.key in self.known else {}
        has_new_curves = old.get(_FINGERPRINT, "") != run.fingerprint
        if has_new_curves and old.get(_CURVES):  # a logged curve cannot be changed, so the run is replaced
            self._retire(self.known.pop(run.key))
        place = {"level": run.tags["level"]}
        place |= {"mlflow.parentRunId": self.known[run.parent].id} if run.parent else {}
        known = self._open(run.key, run.name, place)
        metrics = [
            (key, float(value), 0)
            for key, value in run.metrics.items()
            # A metric cannot be deleted, so one that has lost its value becomes NaN.
            if value != (had := known.metrics.get(key, math.nan))
            and not (math.isnan(value) and math.isnan(had))
        ]
        tags = run.tags | place | {"mlflow.runName": run.name}
        if curves := run.curves() if has_new_curves else []:
            self._log(known, {_CURVES: "yes"})  # first, so that curves that are cut short are replaced
            self._log(known, {}, curves)
        tags |= {_FINGERPRINT: run.fingerprint} if has_new_curves else {}
        is_written = self._log(known, tags, metrics, None if known.has_params else run.params)
        known.has_params = True
        return self._set_status(known, run.status) or is_written

    def _put_files(self, run: TrackedRun) -> bool:
        """Replace a run's files if they have changed, or if the campaign's are gone."""
        from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

        known = self.known[run.key]
        if run.key == CAMPAIGN and _FILES in known.tags and not self.client.list_artifacts(known.id):
            for each in self.known.values():  # the artifacts were deleted or left behind
                each.tags.pop(_FILES, None)
        if run.files_fingerprint in ("", known.tags.get(_FILES)):
            return False
        store = get_artifact_repository(
            self.client.get_run(known.id).info.artifact_uri, self.client.tracking_uri
        )
        with tempfile.TemporaryDirectory() as staging:
            for name, data in run.files():
                Path(staging, name).parent.mkdir(exist_ok=True)
                Path(staging, name).write_bytes(data)
            for old in store.list_artifacts():
                if old.path in artifacts.FOLDERS:
                    store.delete_artifacts(old.path)
            store.log_artifacts(staging)
        return self._log(known, {_FILES: run.files_fingerprint})

    def _put_views(self, results: Results) -> None:
        identity, own = self.experiment.experiment_id, list(views(results))
        for key, value in {view.tag for view in own} - self.experiment.tags.items():
            self.client.set_experiment_tag(identity, key, value)
        self.pages = {view.title: view.page(identity) for view in own}
        self.pages["tables and figures"] = (
            f"#/experiments/{identity}/runs/{self.known[CAMPAIGN].id}/artifacts{MODE}"
        )

"""Bringing MLflow up to date with a folder. An export that is repeated or cut short duplicates nothing."""

import contextlib
import os
import sqlite3
import tempfile
import time
from pathlib import Path
from typing import Any

from filelock import FileLock

from orchestrator.store.folder import Folder
from orchestrator.store.results import Results
from orchestrator.tracking.layout import TrackedRun, artifacts, tracked_runs
from orchestrator.tracking.location import local_uri, mlflow_environment, shown
from problems.hashing import digest

_KEY = "manyfront.key"
_FINGERPRINT = "manyfront.fingerprint"
_CURVES = "manyfront.curves"
_PARENT, _ARTIFACTS = "campaign", "mlartifacts"
_NOT_GENAI = {"mlflow.experimentKind": "custom_model_development"}


class TrackingError(Exception):
    pass


class Exporter:
    def __init__(self, path: Path, uri: str, per_seed: bool = False) -> None:
        os.environ.update(mlflow_environment())
        self.folder, self.uri, self.per_seed = Folder(path), uri, per_seed
        self.is_local = uri == local_uri(self.folder.path)
        self.client: Any = None
        self.known: dict[str, tuple[str, dict[str, str]]] = {}
        """By key: the run's id and its tags."""
        self.experiment, self.idle_seconds = "", 0.0

    def export(self, final: bool = True) -> int:
        """Until `final`, only whole configurations go out. Gives the number of runs written."""
        began = time.process_time()
        try:
            with FileLock(self.folder.path / ".tracking.lock"):
                self.folder.scan()
                results = Results(self.folder)
                runs = list(tracked_runs(results, _PARENT, whole_only=not final, per_seed=self.per_seed))
                self.idle_seconds = time.process_time() - began
                self._connect(results.name)
                self._open_parent(results)
                written = sum(self._put(run) for run in runs)
                if final:
                    self._retire_superseded()
                    self._close_parent(
                        results, digest([run.fingerprint for run in runs if run.parent == _PARENT])
                    )
                return written
        except Exception as error:
            self.known = {}
            cause = " ".join(str(error).split()).replace(self.uri, shown(self.uri))[:300]
            raise TrackingError(f"MLflow at {shown(self.uri)} cannot be updated: {cause}") from error

    def pages(self) -> dict[str, str]:
        """The dashboard's pages for this campaign, once it is exported."""
        runs, mode = f"#/experiments/{self.experiment}/runs", "?workflowType=machine_learning"
        label, indicator = next(iter(self.folder.indicators.items()))
        # Sorted by a metric, the configurations are listed best first and not folded under their parent.
        ascending = "false" if indicator.larger_is_better else "true"
        order = f"&orderByKey=metrics.%60{label}_median%60&orderByAsc={ascending}"
        return {
            "runs": runs + mode + order,
            "tables and figures": f"{runs}/{self.known[_PARENT][0]}/artifacts{mode}",
        }

    def _connect(self, name: str) -> None:
        from mlflow import MlflowClient

        if self.client is None:
            # A new database notes the working folder in SQL without quoting it, so an apostrophe there fails.
            with tempfile.TemporaryDirectory() as plain, contextlib.chdir(plain if self.is_local else "."):
                self.client = MlflowClient(self.uri)
        experiment = self.client.get_experiment_by_name(name)
        home = (self.folder.path / _ARTIFACTS).as_uri() if self.uri.startswith("sqlite") else None
        if experiment is None:
            self.experiment = self.client.create_experiment(name, home, _NOT_GENAI)
            self.known = {}
            return
        self.experiment = experiment.experiment_id
        if experiment.lifecycle_stage == "deleted":  # its name cannot be used again
            self.client.restore_experiment(self.experiment)
        if self.is_local and home and experiment.artifact_location != home:
            self._follow_move(experiment.artifact_location, home)
        # Ours are known, unless another export has been here since.
        newest = self.client.search_runs(
            [self.experiment], max_results=1, order_by=["attributes.start_time DESC"]
        )
        if not {run.info.run_id for run in newest} & {run_id for run_id, _ in self.known.values()}:
            self._survey()

    def _survey(self) -> None:
        self.known, token = {}, None
        while True:
            page = self.client.search_runs([self.experiment], max_results=1000, page_token=token)
            for run in page:
                tags = dict(run.data.tags)
                if run.info.status == "RUNNING":  # its export was cut short
                    tags.pop(_FINGERPRINT, None)
                if _KEY in tags:
                    self.known[tags[_KEY]] = run.info.run_id, tags
            if not (token := page.token):
                return

    def _follow_move(self, old: str, new: str) -> None:
        """MLflow stores absolute paths, and offers no way to change them."""
        with (
            contextlib.closing(sqlite3.connect(self.folder.path / "mlflow.db", timeout=20)) as database,
            database,
        ):
            for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
                update = f"UPDATE {table} SET {column} = ?1 || substr({column}, ?3 + 1)"
                database.execute(f"{update} WHERE substr({column}, 1, ?3) = ?2", (new, old, len(old)))

    def _create(self, key: str, name: str, tags: dict[str, str]) -> None:
        run = self.client.create_run(self.experiment, tags=tags | {_KEY: key}, run_name=name)
        self.known[key] = run.info.run_id, {}

    def _open_parent(self, results: Results) -> None:
        if _PARENT not in self.known:
            self._create(_PARENT, results.name, {"level": "campaign"})
        run_id, tags = self.known[_PARENT]
        wanted = {
            "folder": str(results.path),
            "mlflow.note.content": self.folder.manifest.get("description", "")[:5000],
        }
        for key, value in wanted.items() - tags.items():
            self.client.set_tag(run_id, key, value)
        tags |= wanted

    def _put(self, run: TrackedRun) -> bool:
        from mlflow.entities import Metric, Param, RunTag

        parent = {"mlflow.parentRunId": self.known[run.parent][0]}
        run_id, old = self.known.get(run.key, ("", {}))
        if old.get(_FINGERPRINT) == run.fingerprint:
            if parent.items() - old.items():
                self.client.set_tag(run_id, *parent.popitem())
            return False
        if old.get(_CURVES):  # a logged curve cannot be changed, so the run is replaced
            self.client.delete_run(run_id)
        if old.get(_CURVES) or not run_id:
            self._create(run.key, run.name, parent)
        run_id = self.known[run.key][0]
        now = int(time.time() * 1000)
        metrics = run.metrics()
        tags = run.tags | parent | {"mlflow.runName": run.name, _FINGERPRINT: run.fingerprint}
        if any(step for *_, step in metrics):
            tags[_CURVES] = "yes"
        params = [Param(*item) for item in run.params.items()]
        points = [Metric(key, value, now, step) for key, value, step in metrics]
        self.client.log_batch(run_id, points, params, [RunTag(*item) for item in tags.items()])
        self.client.set_terminated(run_id, "FAILED" if run.failed else "FINISHED")
        self.known[run.key] = run_id, tags
        return True

    def _retire_superseded(self) -> None:
        lines = self.folder.plan.configurations
        gone = {each.config_id for each in lines} - self.folder.plan.wanted().keys()
        gone |= self.folder.summary.rows.keys() - {row["cell_id"] for row in self.folder.current_rows()}
        for key in gone & self.known.keys():
            self.client.delete_run(self.known.pop(key)[0])

    def _close_parent(self, results: Results, fingerprint: str) -> None:
        run_id, tags = self.known[_PARENT]
        if tags.get(_FINGERPRINT) == fingerprint and self.client.list_artifacts(run_id):
            return
        with tempfile.TemporaryDirectory() as staging:
            for name, data in artifacts(results):
                Path(staging, name).parent.mkdir(exist_ok=True)
                Path(staging, name).write_bytes(data)
            self.client.log_artifacts(run_id, staging)
        self.client.set_terminated(run_id)
        self.client.set_tag(run_id, _FINGERPRINT, fingerprint)
        tags[_FINGERPRINT] = fingerprint

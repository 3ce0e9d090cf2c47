"""Finds where a folder's runs are tracked, and sets the environment under which MLflow is imported."""

import os
import re
from pathlib import Path
from urllib.parse import quote

from problems.support.settings import InputError

OFFLINE = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
DEFAULTS = {
    "AWS_EC2_METADATA_DISABLED": "true",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    # With MLflow's own values, one call to a dead server blocks for four minutes.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
}


def mlflow_environment() -> dict[str, str]:
    return DEFAULTS | dict(os.environ) | OFFLINE


def local_uri(folder: Path) -> str:
    return f"sqlite:///{quote(str(folder.absolute() / 'mlflow.db'))}"


def tracking_uri_for(folder: Path, given: str | None) -> str:
    uri = given or os.environ.get("MLFLOW_TRACKING_URI") or local_uri(folder)
    if not re.match(r"(https?|sqlite|postgresql|mysql|mssql)(\+\w+)?://.|databricks", uri):
        source = "--tracking-uri" if given else "MLFLOW_TRACKING_URI"
        raise InputError(
            f"{source}: got '{shown(uri)}'; allowed: http://HOST:PORT, https://… or a database URI"
        )
    return uri


def shown(uri: str) -> str:
    """Return the URI without its user name and password."""
    return re.sub(r"//[^/@]*@", "//", uri)

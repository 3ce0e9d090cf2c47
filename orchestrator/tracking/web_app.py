"""Adds a script to MLflow's web page, as the plugin that `mlflow server --app-name manyfront` loads."""

from pathlib import Path
from typing import Any


def create_app() -> Any:
    from flask import request
    from mlflow.server import app as pages
    from mlflow.server.fastapi_app import app

    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    page = Path(str(pages.static_folder), "index.html").read_text(encoding="utf-8")
    page = page.replace("<head>", f"<head><script>{script}</script>", 1)
    pages.before_request(lambda: page if request.path == "/" else None)
    return app

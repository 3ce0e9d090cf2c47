"""Runs MLflow's dashboard on loopback, in a process that ends when its parent does."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from orchestrator.shadowing import python_module
from orchestrator.tracking.location import local_uri, mlflow_environment
from problems.settings import InputError

HOST = "127.0.0.1"


def free_port(wanted: int | None) -> int:
    for port in (5000, 0) if wanted is None else (wanted,):
        with contextlib.suppress(OSError, OverflowError), socket.create_server((HOST, port)) as probe:
            return probe.getsockname()[1]
    raise InputError(f"--port: got {wanted}, which is taken or not allowed; choose another, or leave it out")


@contextlib.contextmanager
def dashboard(folder: Path, port: int) -> Iterator[subprocess.Popen[bytes]]:
    """Start the server, and yield its process once it answers."""
    options = [
        "--backend-store-uri",
        local_uri(folder),
        "--host",
        HOST,
        "--port",
        str(port),
        "--workers",
        "1",
    ]
    variables = mlflow_environment() | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "PYTHONSAFEPATH": "1"}
    with tempfile.TemporaryFile() as log:
        streams = {"stdin": subprocess.PIPE, "stdout": log, "stderr": log}
        command = [*python_module(__name__), "ui", *options]
        with subprocess.Popen(
            command, env=variables, cwd=folder, start_new_session=True, **streams
        ) as server:  # type: ignore[call-overload]
            try:
                while not _answers(port):
                    if server.poll() is not None:
                        log.seek(0)
                        raise InputError(
                            f"MLflow's server did not start: {log.read().decode(errors='replace')[-800:]}"
                        )
                    time.sleep(0.2)
                yield server
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(server.pid, signal.SIGKILL)


def _answers(port: int) -> bool:
    with contextlib.suppress(OSError), socket.create_connection((HOST, port), timeout=1):
        return True
    return False


def _leave_with_the_parent() -> None:
    """Standard input closes however the parent ends, even by kill -9."""
    sys.stdin.read()
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=_leave_with_the_parent, daemon=True).start()
    from mlflow.cli import cli

    cli(sys.argv[1:])

"""The actor. It is sent by value, so it starts even where our packages are missing or shadowed."""

from typing import Any


def worker_class() -> type:
    class Worker:
        def prepare(self, drivers_folders: list[str]) -> dict[str, Any]:
            """Say which node this is, and which versions it has."""
            import logging
            import os
            import socket
            import sys

            import ray

            # Ray puts the driver's folders first, where the user's files would shadow installed modules.
            sys.path.sort(key=lambda entry: os.path.realpath(entry) in drivers_folders)
            node = {"id": ray.get_runtime_context().get_node_id(), "host": socket.gethostname()}
            try:
                # All that tasks need is loaded now, so that no cell's timeout pays for it.
                import orchestrator.execution.islands
                import orchestrator.store.archives  # noqa: F401
                from orchestrator.execution.pool import attempt
                from orchestrator.versions import versions
            except Exception as error:
                return node | {"versions": {"manyfront": f"unusable ({error})"}}
            logging.getLogger("manyfront").addHandler(logging.StreamHandler(sys.stderr))
            logging.getLogger("manyfront").setLevel(logging.INFO)
            self.attempt = attempt
            return node | {"versions": versions()}

        def work(self, task: bytes, timeout: float | None) -> bytes:
            import pickle

            return pickle.dumps(self.attempt(lambda: pickle.loads(task)(), timeout), pickle.HIGHEST_PROTOCOL)

    return Worker

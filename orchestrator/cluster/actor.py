"""Defines the Ray actor. It is sent by value, so it starts even where our packages are missing."""

from typing import Any


def worker_class() -> type:
    class Worker:
        def prepare(
            self, drivers_folders: list[str], stop_key: bytes, variables: dict[str, str]
        ) -> dict[str, Any]:
            """Load manyfront, and return this node's name and library versions."""
            import logging
            import os
            import socket
            import sys

            import ray

            os.environ.update(variables)
            # Ray puts the driver's folders first, where the user's files would shadow installed modules.
            sys.path.sort(key=lambda entry: os.path.realpath(entry) in drivers_folders)
            node = {"id": ray.get_runtime_context().get_node_id(), "host": socket.gethostname()}
            try:
                from orchestrator.support.processes import collect_rarely

                collect_rarely()
                # All that tasks need is loaded now, so that no cell's timeout pays for it.
                from orchestrator.cluster.stop_requests import listen
                from orchestrator.scheduling.serialization import answer
                from orchestrator.support.versions import versions
            except Exception as error:
                return node | {"versions": {"manyfront": f"unusable ({error})"}}
            logging.getLogger("manyfront").addHandler(logging.StreamHandler(sys.stderr))
            logging.getLogger("manyfront").setLevel(logging.INFO)
            listen(stop_key)
            self.answer = answer
            return node | {"versions": versions()}

        def work(self, data: bytes) -> bytes:
            return self.answer(data)

    return Worker

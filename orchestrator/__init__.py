"""Where experiments run and are kept: in this process, on Ray, in Parquet and in MLflow."""

import importlib
from typing import TYPE_CHECKING, Any

from orchestrator import shadowing

if TYPE_CHECKING:
    from orchestrator.campaigns import run_campaign
    from orchestrator.single import minimize
    from orchestrator.store.results import open_results

__all__ = ["minimize", "open_results", "run_campaign"]

_HOMES = {"minimize": "single", "open_results": "store.results", "run_campaign": "campaigns"}

shadowing.prefer_our_packages()


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line answers at once.
    if name not in _HOMES:
        raise AttributeError(f"module 'orchestrator' has no attribute '{name}'")
    return getattr(importlib.import_module(f"orchestrator.{_HOMES[name]}"), name)

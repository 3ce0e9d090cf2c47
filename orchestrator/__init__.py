"""Runs experiments and keeps their results: in this process or on Ray, in Parquet and in MLflow."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from orchestrator import shadowing

if TYPE_CHECKING:
    from experiments.scoring.arrays import score
    from orchestrator.campaigns import run_campaign
    from orchestrator.execution.result import Result
    from orchestrator.single import minimize
    from orchestrator.store.results import Results, open_results

__all__ = ["Result", "Results", "minimize", "open_results", "run_campaign", "score"]
_HOMES = {
    "Result": "orchestrator.execution.result",
    "Results": "orchestrator.store.results",
    "minimize": "orchestrator.single",
    "open_results": "orchestrator.store.results",
    "run_campaign": "orchestrator.campaigns",
    "score": "experiments.scoring.arrays",
}

if sys.platform == "win32":
    _is_command = "manyfront" in sys.argv[0] or sys.argv[0] == "-m"
    raise (SystemExit if _is_command else ImportError)("manyfront does not run on Windows; use it under WSL")

shadowing.prefer_our_packages()


def __getattr__(name: str) -> Any:
    # The names are loaded on first use, so that the command line answers at once.
    if name not in _HOMES:
        raise AttributeError(f"module 'orchestrator' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)

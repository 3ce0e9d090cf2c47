"""Runs experiments and keeps their results: in local processes or on Ray, in Parquet and in MLflow."""

import importlib
from typing import TYPE_CHECKING, Any

from orchestrator.support import shadowing

if TYPE_CHECKING:
    from experiments.model.result import Result
    from experiments.scoring.score_array import score
    from orchestrator.api.minimize import minimize
    from orchestrator.api.optimizer import Optimizer
    from orchestrator.api.run_campaign import run_campaign
    from orchestrator.store.results import Results, open_results

__all__ = ["Optimizer", "Result", "Results", "minimize", "open_results", "run_campaign", "score"]
_HOMES = {
    "Optimizer": "orchestrator.api.optimizer",
    "Result": "experiments.model.result",
    "Results": "orchestrator.store.results",
    "minimize": "orchestrator.api.minimize",
    "open_results": "orchestrator.store.results",
    "run_campaign": "orchestrator.api.run_campaign",
    "score": "experiments.scoring.score_array",
}

shadowing.prefer_our_packages()


def __getattr__(name: str) -> Any:
    # The names are loaded on first use, so that the command line answers at once.
    if name not in _HOMES:
        raise AttributeError(f"module 'orchestrator' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)

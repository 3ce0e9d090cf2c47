"""The built-in algorithms, by the budgets that tests can give them."""

import importlib.util

from algorithms import ALGORITHMS
from algorithms.core.model_based import ModelBased

WITH_POPULATION = [name for name, kind in ALGORITHMS.items() if not issubclass(kind, ModelBased)]
# Torch is too large for the tests' environment, so `optuna:gp` is tested only where it is installed.
MODEL_BASED = [
    name
    for name in ALGORITHMS
    if name not in WITH_POPULATION and (name != "optuna:gp" or importlib.util.find_spec("torch"))
]

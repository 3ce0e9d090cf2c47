"""Finds the settings of an algorithm that have no effect, and refuses a pymoo algorithm that cannot run."""

from algorithms.core.algorithm import Algorithm
from algorithms.core.search import is_built_in
from experiments.usercode.pymoo_bridge import PymooAlgorithm
from experiments.usercode.pymoo_trial import try_out
from problems.problem import Problem


def unused_settings(algorithm: Algorithm, problem: Problem) -> dict[str, str]:
    """Return each setting that was given in vain, with the reason. A user's class may read any of its own."""
    if isinstance(algorithm, PymooAlgorithm):
        unused = try_out(algorithm.resolve(problem), problem)
        if not callable(algorithm.target):
            unused = unused | {"population": "a pymoo object has its own pop_size"}
    else:
        unused = algorithm._unused_settings() if is_built_in(algorithm) else {}
    return {name: reason for name, reason in unused.items() if name in algorithm.model_fields_set}

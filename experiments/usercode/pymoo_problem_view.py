"""The view of a problem that a pymoo algorithm and its operators are given."""

from typing import Any

from pymoo.core.problem import Problem

from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.guards import refuse_evaluation


class PymooProblemView(Problem):
    """It has the real problem's attributes and methods, and its constraints as one total violation."""

    def __init__(self, run: Evaluator) -> None:
        problem = run.problem
        bounds = {"xl": problem.lower, "xu": problem.upper, "n_ieq_constr": min(problem.n_constraints, 1)}
        super().__init__(problem.variables, problem.objectives, **bounds)
        self._run = run  # the run is saved without its problem, and gets it back on loading
        del self.data

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name == "_run":
            raise AttributeError(name)
        return getattr(self._real(), name, {}) if name == "data" else getattr(self._real(), name)

    def __deepcopy__(self, _: Any) -> "PymooProblemView":
        return self

    def _real(self) -> Any:
        return getattr(self._run.problem, "inner", self._run.problem)

    def name(self) -> str:
        return self._real().__class__.__name__

    evaluate = refuse_evaluation

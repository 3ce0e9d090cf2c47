"""The problem and the evaluator that a pymoo algorithm is given, which hold it to our budget."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pymoo.core import evaluator, variable
from pymoo.core.problem import Problem

from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.guards import refuse_evaluation
from algorithms.evaluation.population import Population
from problems.problem import traits
from problems.support.arrays import Floats

_FAILED = 1e30
_ROW = "manyfront"


class BudgetSpent(Exception):
    """The budget has ended in the middle of a generation, which few of pymoo's algorithms can take."""


class PymooProblemView(Problem):
    """It has the real problem's attributes and methods. Each constraint is one column of G."""

    def __init__(self, run: Evaluator) -> None:
        problem = run.problem
        bounds = {"xl": problem.lower, "xu": problem.upper, "n_ieq_constr": problem.n_constraints}
        super().__init__(problem.variables, problem.objectives, **bounds)
        self._run = run  # the run is saved without its problem, and gets it back on loading
        del self.data

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name == "_run":
            raise AttributeError(name)
        if name == "vars" and not getattr(self._real(), name, None):
            return _variables_of(self._run)
        return getattr(self._real(), name, {}) if name == "data" else getattr(self._real(), name)

    def __deepcopy__(self, _: Any) -> "PymooProblemView":
        return self

    def _real(self) -> Any:
        return getattr(self._run.problem, "inner", self._run.problem)

    def name(self) -> str:
        return self._real().__class__.__name__

    evaluate = refuse_evaluation


def _variables_of(run: Evaluator) -> dict[str, Any]:
    """Return a problem's variables in the form of pymoo's algorithms for mixed variables."""
    problem, schema = run.problem, traits(run.problem).schema
    if not schema.variables:
        bounds = zip(schema.names("x", problem.variables), problem.lower, problem.upper, strict=True)
        return {name: variable.Real(bounds=(low, high)) for name, low, high in bounds}
    return {
        each.name: variable.Choice(options=list(each.values))
        if each.kind in ("choice", "listed")
        else (variable.Integer if each.is_whole else variable.Real)(bounds=each.values)
        for each in schema.variables
    }


class PymooEvaluator(evaluator.Evaluator):
    """Passes every evaluation that the algorithm asks for to our evaluator."""

    def __init__(self, run: Evaluator) -> None:
        super().__init__()
        self.run, self.cut_short = run, run.nothing()

    def __deepcopy__(self, _: Any) -> "PymooEvaluator":
        return self

    def _eval(self, problem: Any, members: Any, *_: Any, **__: Any) -> None:
        run = self.run
        x = np.clip([self._point(member.X) for member in members], run.problem.lower, run.problem.upper)
        born = run.evaluate(x)
        if len(born) < len(members):
            self.cut_short = born
            raise BudgetSpent
        g = np.where(np.isfinite(born.violation)[:, np.newaxis], np.clip(born.g, -_FAILED, _FAILED), _FAILED)
        rows = np.column_stack((*born.arrays, born.g))
        for member, point, f, own_g, row in zip(
            members, born.x, np.minimum(born.f, _FAILED), g, rows, strict=True
        ):
            member.X, member.F, member.G, member.H = self._like(member.X, point), f, own_g, np.empty(0)
            member.set(_ROW, row).evaluated.update("FGH")

    def _point(self, given: Any) -> Floats:
        """Return the point for a member's X, which is a dict if the algorithm is one for mixed variables."""
        if not isinstance(given, dict):
            return given
        own = traits(self.run.problem)
        if not own.schema.variables:
            return np.array([given[name] for name in own.schema.names("x", len(given))])
        design = [
            each.values.index(given[each.name]) if each.kind == "choice" else given[each.name]
            for each in own.schema.variables
        ]
        return own.encoding.codes(np.array([design], float))[0] if own.encoding else np.array(design, float)

    def _like(self, given: Any, point: Floats) -> Any:
        """Return an evaluated point in the form in which the algorithm gave it."""
        if isinstance(given, dict):
            return traits(self.run.problem).schema.design(self.run.designs(point[np.newaxis])[0])
        return point > 0.5 if np.asarray(given).dtype == bool else point

    def population_of(self, members: Iterable[Any]) -> Population:
        """Return members as they were evaluated, whatever the algorithm has done to their X and F since."""
        if not (rows := [row for member in members if (row := member.get(_ROW)) is not None]):
            return self.run.nothing()
        d, m = self.run.problem.variables, self.run.problem.objectives
        x, f, violation, g = map(
            np.ascontiguousarray, np.split(np.array(rows), [d, d + m, d + m + 1], axis=1)
        )
        return Population(x, f, violation[:, 0], g)

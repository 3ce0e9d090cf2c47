"""Adapts a pymoo problem to our interface. pymoo is imported only when such a problem is given."""

import contextlib
import inspect
from typing import Any

import numpy as np

from problems.problem import Problem
from problems.support.arrays import Floats
from problems.support.settings import InputError

_EQUALITY_TOLERANCE = 1e-4  # pymoo's own


def is_from_pymoo(target: Any) -> bool:
    kinds = (target if inspect.isclass(target) else type(target)).__mro__
    return any(str(getattr(kind, "__module__", "")).startswith("pymoo.") for kind in (target, *kinds))


def _variables(inner: Any) -> dict[str, Any]:
    """Return a pymoo problem's variables in our form, or nothing if they are plain reals."""
    from pymoo.core.variable import Binary, Choice, Integer

    def ours(variable: Any) -> Any:
        if isinstance(variable, Binary | Choice):
            return {"choice": [False, True] if isinstance(variable, Binary) else variable.options}
        return {"integer": variable.bounds} if isinstance(variable, Integer) else variable.bounds

    if own := getattr(inner, "vars", None):
        return {name: ours(variable) for name, variable in own.items()}
    kind, names = np.dtype(inner.vtype or float).kind, [f"x{j + 1}" for j in range(inner.n_var)]
    if kind == "b":
        return dict.fromkeys(names, ours(Binary()))
    if kind not in "fiu" or inner.xl is None or inner.xu is None or inner.n_var < 1:
        raise InputError("only pymoo problems with bounded real, integer or choice variables are allowed")
    bounds = zip(inner.xl, inner.xu, strict=True)
    return {name: {"integer": pair} for name, pair in zip(names, bounds, strict=True) if kind != "f"}


class PymooProblem(Problem):
    """A pymoo problem as one of ours. An equality counts as a constraint with pymoo's tolerance."""

    def __init__(self, inner: Any) -> None:
        self.inner, constraints = inner, inner.n_ieq_constr + inner.n_eq_constr
        if variables := _variables(inner):
            super().__init__(variables=variables, objectives=inner.n_obj, constraints=constraints)
        else:
            super().__init__(inner.xl, inner.xu, inner.n_obj, constraints=constraints)

    def simulate(self, x: Floats) -> tuple[Floats, Floats]:
        if getattr(self.inner, "vars", None):
            given: Any = np.array([self._naming.design(row) for row in x])
        else:
            given = np.rint(x).astype(self.inner.vtype) if self._encoding else x
        # pymoo's wrappers, such as ConstraintsAsObjective, take G and H out of the answer.
        found = self.inner.evaluate(given, return_values_of=["F", "G", "H"], return_as_dictionary=True)
        g, h = (np.reshape(found.get(key, ()), (len(x), -1)) for key in "GH")
        return found["F"], np.hstack((g, np.abs(h) - _EQUALITY_TOLERANCE))

    def reference_front(self) -> Floats | None:
        """Return the front that pymoo computes. One that it would download counts as unknown."""
        from unittest import mock

        offline = mock.patch("pymoo.util.remote.Remote.load", side_effect=ConnectionError)
        with offline, contextlib.suppress(Exception):
            return self.inner.pareto_front()
        return None

"""Optuna's samplers as algorithms, for comparisons. They need the extra `optuna`."""

import importlib.util
import warnings
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from algorithms.core.model_based import ModelBased, State
from algorithms.evaluation.evaluator import Evaluator
from problems.encoding import CHOICE, REAL
from problems.problem import Problem, search_box, traits
from problems.support.arrays import Floats
from problems.support.settings import InputError


@dataclass
class _Memory:
    study: Any
    told: int = 0
    """How many rows of the state's population the study has seen."""


class OptunaSampler(ModelBased):
    """One of Optuna's samplers, with its defaults. It is told the constraint values, and no failed design."""

    sampler: ClassVar[str]
    needs: ClassVar[tuple[str, ...]] = ("optuna",)

    @classmethod
    def _check_installed(cls) -> None:
        for name in cls.needs:
            if importlib.util.find_spec(name) is None:
                advice = "install manyfront with its extra, as manyfront[optuna]"
                raise InputError(f"Optuna's {cls.sampler} needs {name}, which is not installed; {advice}")

    def usual_initial(self, problem: Problem) -> int:
        return 10

    def sample(self, state: State, run: Evaluator, count: int) -> Floats:
        self._check_installed()  # before any evaluation is paid for
        return run.random_points(count)

    def propose(self, state: State, run: Evaluator, count: int) -> Floats:
        import optuna

        verbosity, space = optuna.logging.get_verbosity(), _space(run.problem)
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        try:
            with warnings.catch_warnings(action="ignore"):
                study = self._study(state, run, space)
                for x in run.pending:
                    study.enqueue_trial(_params(x, space))
                asked = [study.ask(space) for _ in range(len(run.pending) + count)]
                # The results come back as trials of their own, since a repair may change the points.
                for trial in asked:
                    study.tell(trial, state=optuna.trial.TrialState.FAIL)
        finally:
            optuna.logging.set_verbosity(verbosity)
        return np.array([[trial.params[name] for name in space] for trial in asked[-count:]], float)

    def _study(self, state: State, run: Evaluator, space: dict[str, Any]) -> Any:
        """Return the study, which has been told all that was evaluated."""
        import optuna

        if state.memory is None:
            sampler = getattr(optuna.samplers, self.sampler)(
                seed=int(run.rng.integers(2**31)), n_startup_trials=1
            )
            state.memory = _Memory(
                optuna.create_study(directions=["minimize"] * run.problem.objectives, sampler=sampler)
            )
        new, state.memory.told = state.population[state.memory.told :], len(state.population)
        new = new[np.isfinite(new.violation)]
        for x, f, g in zip(new.x, new.f.tolist(), new.g.tolist(), strict=True):
            constraints = {f"g{k}": value for k, value in enumerate(g)} or None
            state.memory.study.add_trial(
                optuna.trial.create_trial(
                    params=_params(x, space), distributions=space, values=f, constraints=constraints
                )
            )
        return state.memory.study


class OptunaTpe(OptunaSampler):
    """Optuna's tree-structured Parzen estimator (Ozaki et al., 2020)."""

    sampler: ClassVar[str] = "TPESampler"


class OptunaGp(OptunaSampler):
    """Optuna's GPSampler, which maximizes the expected hypervolume improvement of Gaussian processes."""

    sampler: ClassVar[str] = "GPSampler"
    needs: ClassVar[tuple[str, ...]] = ("optuna", "torch")


def _space(problem: Problem) -> dict[str, Any]:
    from optuna import distributions

    encoding, space = traits(problem).encoding, dict[str, Any]()
    for j, (low, high) in enumerate(zip(*search_box(problem), strict=True)):
        kind, first, last = encoding.kinds[j] if encoding else REAL, int(np.ceil(low)), int(np.floor(high))
        if kind == REAL:
            space[f"x{j}"] = distributions.FloatDistribution(float(low), float(high))
        elif kind == CHOICE:
            space[f"x{j}"] = distributions.CategoricalDistribution(range(last + 1))
        else:
            space[f"x{j}"] = distributions.IntDistribution(first, last)
    return space


def _params(x: Floats, space: dict[str, Any]) -> dict[str, Any]:
    return {
        name: each.to_external_repr(value)
        for (name, each), value in zip(space.items(), x.tolist(), strict=True)
    }

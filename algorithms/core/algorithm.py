"""The interface of an algorithm, and the settings that several share."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from algorithms.evaluation.evaluator import Evaluator
from algorithms.evaluation.population import Population
from algorithms.operators.distances import farthest_first
from algorithms.operators.variation import POLYNOMIAL, Variation, breed, breed_by_differences
from problems.lattice import divisions_within, lattice, lattice_size
from problems.problem import Problem
from problems.support.arrays import Floats, Ints
from problems.support.settings import InputError, Settings
from problems.support.text import plural

MAX_POPULATION = 20_000

Probability = Annotated[float, Field(ge=0, le=1)]
Size = Annotated[int, Field(ge=2, le=MAX_POPULATION)]
Divisions = Annotated[int, Field(ge=1, le=MAX_POPULATION)]


class Algorithm(Settings):
    """Frozen settings that can start a state, step it, report its solutions and take in migrants.

    A subclass declares its settings as annotated attributes and defines `step`. The state is any picklable
    value; by default it is a `Population`. All randomness must come from `run.rng`.
    """

    aliases: ClassVar[Mapping[str, str]] = {
        "N": "population",
        "NGoal": "n_goals",
        "Nsp": "n_samples",
        "ε": "epsilon",
        "T": "neighbors",
        "neighbours": "neighbors",
        "nr": "max_replacements",
        "H": "divisions",
        "S_i": "s",
        "pc": "crossover_probability",
        "pm": "mutation_probability",
        "eta_c": "crossover_eta",
        "η_c": "crossover_eta",
        "eta_m": "mutation_eta",
        "η_m": "mutation_eta",
    }
    reads_known: ClassVar[bool] = False
    """Whether `start` reads `run.known` itself. If not, the best known designs are its first population."""
    population: Size = 100

    def resolve(self, problem: Problem) -> Self:
        """Fill in the defaults that depend on the problem, and refuse settings that do not fit it."""
        return self

    def start(self, run: Evaluator) -> Any:
        """Return the first state, which by default is a random population."""
        return run.evaluate(run.random_points(self.population))

    def step(self, state: Any, run: Evaluator) -> Any:
        """Spend about one generation of the budget, and return the next state."""
        raise NotImplementedError

    def receive(self, state: Any, newcomers: Population, run: Evaluator) -> Any:
        """Take in evaluated solutions by the survival rule, and return the next state. Islands need this."""
        raise NotImplementedError

    def solutions(self, state: Any) -> Population:
        """Return the solutions to score, which by default are the state itself or its `population`."""
        return state if isinstance(state, Population) else state.population

    def least_budget(self) -> int:
        return self.population

    def takes_migrants(self) -> bool:
        return type(self).receive is not Algorithm.receive

    def _unused_settings(self) -> dict[str, str]:
        """Return the settings that the others leave without effect, each with the reason."""
        return {}

    @classmethod
    def _check_installed(cls) -> None:
        """Refuse to run if a library that the algorithm needs is missing."""

    def per_objective(self, key: str, problem: Problem) -> tuple[float, ...]:
        """Return a value for each objective, from a setting that is one number or one for each."""
        value = getattr(self, key)
        if isinstance(value, tuple) and len(value) != problem.objectives:
            raise InputError(
                f"{key}: got {plural(len(value), 'number')}; give 1 or M = {problem.objectives}", key
            )
        return value if isinstance(value, tuple) else (value,) * problem.objectives


class Mutating(Algorithm):
    """An algorithm with mutation. Its probability is per variable, and 1/D by default."""

    mutation_probability: Probability | None = None
    mutation_eta: float = Field(20, ge=0, le=1000)

    def resolve(self, problem: Problem) -> Self:
        if self.mutation_probability is not None:
            return self
        return self.model_copy(update={"mutation_probability": 1 / problem.variables})

    def _unused_settings(self) -> dict[str, str]:
        return {"mutation_eta": "mutation_probability is 0"} if self.mutation_probability == 0 else {}

    def variation(self, run: Evaluator) -> Variation:
        rates = float(self.mutation_probability or 0), float(self.mutation_eta)
        return Variation.of(run.problem, (0.0, 0.0), rates)


class GeneticAlgorithm(Mutating):
    """An algorithm that breeds by simulated binary crossover and mutation."""

    crossover_probability: Probability = 1
    crossover_eta: float = Field(20, ge=0, le=1000)
    mutation: Literal["polynomial", "non-uniform"] = "polynomial"
    mutation_decay: float = Field(4, gt=0, le=100)

    def _unused_settings(self) -> dict[str, str]:
        other = "mutation_decay" if self.mutation == "polynomial" else "mutation_eta"
        unused = {other: f"the mutation is {self.mutation}"}
        if self.mutation_probability == 0:
            unused = dict.fromkeys(
                ("mutation", "mutation_eta", "mutation_decay"), "mutation_probability is 0"
            )
        if self.crossover_probability == 0:
            unused["crossover_eta"] = "crossover_probability is 0"
        return unused

    def variation(self, run: Evaluator) -> Variation:
        reach = (1 - run.progress) ** self.mutation_decay if self.mutation == "non-uniform" else POLYNOMIAL
        lower, upper, _, _, *mutation, _, kinds = super().variation(run)
        crossover = float(self.crossover_probability), float(self.crossover_eta)
        return Variation._make((lower, upper, *crossover, *mutation, reach, kinds))

    def offspring(self, population: Population, parents: Ints, run: Evaluator) -> Population:
        """Pair the rows `parents` in order, and evaluate one child for each."""
        parents = np.asarray(parents, dtype=np.int64)
        if parents.ndim != 1 or (parents.view(np.uint64) >= len(population)).any():
            raise ValueError(f"parents must be a list of row numbers below {len(population)}")
        return run.evaluate(breed(population.x, parents, len(parents), self.variation(run), run.stream))


class DifferentialEvolution(Mutating):
    """An algorithm that breeds by adding a scaled difference of two members to a third, and by mutation."""

    aliases: ClassVar[Mapping[str, str]] = {**Algorithm.aliases, "F": "scale_factor", "CR": "crossover_rate"}
    scale_factor: float = Field(0.5, gt=0, le=2)
    crossover_rate: Probability = 1

    @property
    def rates(self) -> tuple[float, float]:
        return float(self.scale_factor), float(self.crossover_rate)

    def trials(self, population: Population, targets: Ints, parents: Ints, run: Evaluator) -> Population:
        """Evaluate a child for each target. Its row of `parents` holds a, b and c of a + F·(b − c)."""
        variation = self.variation(run)
        return run.evaluate(
            breed_by_differences(population.x, targets, parents, self.rates, variation, run.stream)
        )


class WithWeights(Algorithm):
    """An algorithm with one member for each Das-Dennis weight vector, however it breeds."""

    divisions: Divisions | tuple[Divisions] | tuple[Divisions, Divisions] | None = None
    vectors: Size | None = None

    def resolve(self, problem: Problem) -> Self:
        m = problem.objectives
        if self.divisions is None and self.population < m:
            raise InputError(f"population: got {self.population}; it needs at least M = {m}", "population")
        layers = self.divisions or divisions_within(m, self.population)
        layers = (layers,) if isinstance(layers, int) else layers
        size = lattice_size(m, *layers)
        if size > MAX_POPULATION:
            limit = f"the limit is {MAX_POPULATION:,}"
            raise InputError(f"divisions: {self.divisions} gives {size:,} vectors; {limit}", "divisions")
        if self.vectors and not m <= self.vectors <= size:
            raise InputError(
                f"vectors: got {self.vectors}; allowed with this lattice: {m} to {size}", "vectors"
            )
        sized = {"divisions": layers[0] if len(layers) == 1 else layers, "population": self.vectors or size}
        return super().resolve(problem).model_copy(update=sized | {"vectors": self._fewer_than(size)})

    def _unused_settings(self) -> dict[str, str]:
        sized = {"population": "divisions gives the number of vectors"} if self.divisions else {}
        return super()._unused_settings() | sized

    def _fewer_than(self, size: int) -> int | None:
        return None if self.vectors == size else self.vectors

    def weights(self, objectives: int) -> Floats:
        """Return the (population, M) weight vectors."""
        assert self.divisions
        weights = lattice(objectives, *np.atleast_1d(self.divisions))
        if not self.vectors:
            return weights
        return weights[
            np.sort(farthest_first(weights, np.flatnonzero(weights.max(axis=1) == 1), self.vectors))
        ]


class Decomposing(WithWeights, GeneticAlgorithm):
    """A genetic algorithm with one member for each Das-Dennis weight vector.

    `divisions` is H, or a pair for two layers. Without it, the finest lattice that fits `population` is
    used. `vectors` picks so many evenly from the lattice. `population` then becomes the size in use.
    """

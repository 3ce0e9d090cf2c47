"""The settings of an island run, and its migration routes."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from algorithms.core.algorithm import Algorithm
from problems.support.settings import InputError, Settings, fold

MAX_ISLANDS = 1000
MAX_EPOCHS = 100_000


def _topology(given: Any) -> Any:
    return "full" if fold(str(given)) in ("fullyconnected", "complete") else str(given).lower()


class Islands(Settings):
    """The settings of an island run. `interval` counts evaluations per island."""

    aliases: ClassVar[Mapping[str, str]] = {"K": "count"}
    count: int = Field(4, ge=1, le=MAX_ISLANDS)
    topology: Annotated[Literal["ring", "full", "star", "torus", "random"], BeforeValidator(_topology)] = (
        "ring"
    )
    interval: int = Field(2000, ge=1)
    migrants: int = Field(5, ge=0, le=20_000)
    emigrants: Literal["best", "random"] = "best"

    def check(self, algorithms: list[Algorithm], evaluations: int) -> None:
        share = evaluations // self.count
        for algorithm in algorithms:
            if share < algorithm.population:
                rule = (
                    f"each island's {share} evaluations must cover its population of {algorithm.population}"
                )
                raise InputError(
                    f"islands: got {self.count} for {evaluations} evaluations; {rule}", "islands"
                )
            if self.migrants and not algorithm.takes_migrants():
                reason = "it has no receive(state, newcomers, run) method, as no pymoo algorithm has"
                raise InputError(f"{type(algorithm).__name__} cannot run as islands: {reason}", "islands")
            if self.migrants > algorithm.population:
                rule = f"allowed: up to the population of {algorithm.population}"
                raise InputError(f"migrants: got {self.migrants}; {rule}", "islands")
        if share > MAX_EPOCHS * self.interval:
            raise InputError(
                f"interval: got {self.interval}; the limit is {MAX_EPOCHS:,} migrations", "islands"
            )

    def unused(self) -> dict[str, str]:
        """Return the settings that were given in vain, each with the reason."""
        if self.count > 1 and self.migrants:
            return {}
        idle = {"topology", "interval", "emigrants", *(["migrants"] if self.migrants else [])}
        return dict.fromkeys(sorted(idle & self.model_fields_set), "nothing migrates")

    def budgets(self, evaluations: int) -> list[int]:
        return [(evaluations + self.count - 1 - island) // self.count for island in range(self.count)]

    def routes(self, seed: int, epoch: int) -> list[tuple[int, int]]:
        """Return the (from, to) pairs of one migration, in a fixed order."""
        n = self.count
        if self.topology == "full":
            pairs = [(a, b) for a in range(n) for b in range(n)]
        elif self.topology == "star":
            pairs = [pair for spoke in range(n) for pair in ((0, spoke), (spoke, 0))]
        elif self.topology == "torus":
            rows = max(r for r in range(1, math.isqrt(n) + 1) if n % r == 0)
            grid = np.arange(n).reshape(rows, -1)
            shifted = (np.roll(grid, step, axis).ravel().tolist() for step in (1, -1) for axis in (0, 1))
            pairs = [pair for others in shifted for pair in enumerate(others)]
        else:  # a ring, whose order `random` draws anew in every epoch
            rng = np.random.default_rng([seed, epoch])
            order = list(range(n)) if self.topology == "ring" else rng.permutation(n).tolist()
            pairs = list(zip(order, order[1:] + order[:1], strict=True))
        return sorted({(a, b) for a, b in pairs if a != b})

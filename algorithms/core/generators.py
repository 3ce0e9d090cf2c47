"""The global random generators, lent to code that draws from them in place of `run.rng`."""

import contextlib
import random
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import _helperlib


class Generators:
    """A state for each of `random`, `np.random` and their twins in numba, and seeds for `default_rng()`."""

    def __init__(self, seed: int) -> None:
        self.seed, self.seeds_given = seed, 0
        twins = [(624, np.random.SeedSequence([seed, k]).generate_state(624).tolist()) for k in (1, 2)]
        self.states: Any = np.random.RandomState(seed).get_state(), random.Random(seed).getstate(), twins

    @contextlib.contextmanager
    def lent(self) -> Iterator[None]:
        """The caller's own states are the same afterwards."""
        seeding: Any = np.random.bit_generator
        outside, entropy = _exchange(self.states), seeding.randbits
        seeding.randbits = self._next_seed
        try:
            yield
        finally:
            self.states, seeding.randbits = _exchange(outside), entropy

    def _next_seed(self, bits: int) -> int:
        self.seeds_given += 1
        return random.Random(f"{self.seed} {self.seeds_given}").getrandbits(bits)


def _exchange(states: Any) -> Any:
    twins = _helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr()
    before = np.random.get_state(), random.getstate(), [_helperlib.rnd_get_state(twin) for twin in twins]
    np.random.set_state(states[0])
    random.setstate(states[1])
    for twin, state in zip(twins, states[2], strict=True):
        _helperlib.rnd_set_state(twin, state)
    return before

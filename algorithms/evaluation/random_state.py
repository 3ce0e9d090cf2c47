"""Seeds the global random generators for code that draws from them in place of `run.rng`."""

import contextlib
import itertools
import random
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from problems.jit import numba_internals

_SEEDING: Any = np.random.bit_generator
"""numpy seeds a new `default_rng()` from this module's `randbits`."""


class GlobalRandomState:
    """A state for `random`, `np.random` and numba's forms of them, and seeds for `default_rng()`."""

    def __init__(self, seed: int) -> None:
        self.seed, self.seeds_given = seed, 0
        in_numba = [(624, np.random.SeedSequence([seed, k]).generate_state(624).tolist()) for k in (1, 2)]
        self.states: Any = np.random.RandomState(seed).get_state(), random.Random(seed).getstate(), in_numba

    @contextlib.contextmanager
    def activate(self) -> Iterator[None]:
        """Let the block draw from this state. The caller's own state is the same afterwards."""
        with self.preserve():
            _set(self.states)
            _SEEDING.randbits = self._next_seed
            try:
                yield
            finally:
                self.states = _states()

    @staticmethod
    @contextlib.contextmanager
    def preserve() -> Iterator[None]:
        """Undo whatever the block draws or seeds."""
        before, entropy = _states(), _SEEDING.randbits
        try:
            yield
        finally:
            _set(before)
            _SEEDING.randbits = entropy

    def _next_seed(self, bits: int) -> int:
        self.seeds_given += 1
        return _bits(self.seed, self.seeds_given, bits)


def reseed(seed: int) -> None:
    """Seed all global generators."""
    np.random.seed(seed % 2**32)
    random.seed(seed)
    numba_internals.seed_random_states(seed)
    _SEEDING.randbits = partial(_next_bits, seed, itertools.count(1))


def has_drawn(seed: int) -> bool:
    """Return whether any global generator has been used since `reseed(seed)`."""

    def draws() -> Any:
        return _states()[1:], _SEEDING.randbits(64), np.random.random()

    now = draws()
    reseed(seed)
    return now != draws()


def _states() -> Any:
    return (
        np.random.get_state(),
        random.getstate(),
        numba_internals.random_states(),
    )


def _set(states: Any) -> None:
    np.random.set_state(states[0])
    random.setstate(states[1])
    numba_internals.set_random_states(states[2])


def _next_bits(seed: int, counts: Iterator[int], bits: int) -> int:
    return _bits(seed, next(counts), bits)


def _bits(seed: int, count: int, bits: int) -> int:
    return random.Random(f"{seed} {count}").getrandbits(bits)

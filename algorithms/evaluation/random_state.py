"""Seeds the global random generators for code that draws from them in place of `run.rng`."""

import contextlib
import itertools
import random
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numba import _helperlib

_SEEDING: Any = np.random.bit_generator
"""numpy seeds a new `default_rng()` from this module's `randbits`."""
_TWINS = _helperlib.rnd_get_np_state_ptr, _helperlib.rnd_get_py_state_ptr


class GlobalRandomState:
    """A state for `random`, `np.random` and numba's forms of them, and seeds for `default_rng()`."""

    def __init__(self, seed: int) -> None:
        self.seed, self.seeds_given = seed, 0
        twins = [(624, np.random.SeedSequence([seed, k]).generate_state(624).tolist()) for k in (1, 2)]
        self.states: Any = np.random.RandomState(seed).get_state(), random.Random(seed).getstate(), twins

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
    for k, twin in enumerate(_TWINS, 1):
        _helperlib.rnd_seed(twin(), (seed + k * 0x55555555) % 2**32)
    _SEEDING.randbits = partial(_next_bits, seed, itertools.count(1))


def has_drawn(seed: int) -> bool:
    """Return whether any global generator has been used since `reseed(seed)`."""

    def draws() -> Any:
        return _states()[1:], _SEEDING.randbits(64), np.random.random()

    now = draws()
    reseed(seed)
    return now != draws()


def _states() -> Any:
    return np.random.get_state(), random.getstate(), [_helperlib.rnd_get_state(twin()) for twin in _TWINS]


def _set(states: Any) -> None:
    np.random.set_state(states[0])
    random.setstate(states[1])
    for twin, state in zip(_TWINS, states[2], strict=True):
        _helperlib.rnd_set_state(twin(), state)


def _next_bits(seed: int, counts: Iterator[int], bits: int) -> int:
    return _bits(seed, next(counts), bits)


def _bits(seed: int, count: int, bits: int) -> int:
    return random.Random(f"{seed} {count}").getrandbits(bits)

"""A stable argsort of each column, several times as fast as numpy's or numba's.

numpy sorts plain integers with vector instructions. So each value becomes an integer of the same order, and
its row number replaces its last bits. The few rows that differed only in those bits are then corrected.
"""

import numpy as np

from problems.jit.compiling import kernel
from problems.support.arrays import Floats, Ints


def sort_columns(f: Floats) -> Ints:
    """Return the order of the rows in each objective, as an (M, n) array."""
    keys = _keys(f)
    keys.sort()
    _into_rows(keys, f)
    return keys


@kernel
def _row_mask(n: int) -> int:
    mask = 0
    while mask < n - 1:
        mask = 2 * mask + 1
    return mask


@kernel
def _keys(f: Floats) -> Ints:
    keys, mask = np.empty((f.shape[1], len(f)), np.int64), _row_mask(len(f))
    for m in range(f.shape[1]):
        for p in range(len(f)):
            bits = np.float64(f[p, m] + 0.0).view(np.int64)  # adding 0 turns −0 into 0
            keys[m, p] = ((bits ^ ((bits >> 63) & (2**63 - 1))) & ~mask) | p
    return keys


@kernel
def _into_rows(keys: Ints, f: Floats) -> None:
    mask = _row_mask(len(f))
    for m in range(len(keys)):
        largest = -np.inf
        for r in range(len(f)):
            p = keys[m, r] & mask
            value, slot = f[np.uint64(p), m], r
            if value < largest:
                while slot and f[keys[m, slot - 1], m] > value:
                    keys[m, slot] = keys[m, slot - 1]
                    slot -= 1
            keys[m, slot], largest = p, max(largest, value)

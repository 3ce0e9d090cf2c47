"""Random numbers for compiled code: SplitMix64 (Steele, Lea and Flood, 2014).

A stream is one word in an array. Its i-th next number is a pure function of that word and i, so a loop
that `reserve`s a run of numbers can be vectorized.
"""

import numpy as np

from problems.jit.compiling import inlined, kernel
from problems.support.arrays import Floats, Ints, Words

_STRIDE = np.uint64(0x9E3779B97F4A7C15)


def new_stream(rng: np.random.Generator) -> Words:
    return rng.integers(2**64, size=1, dtype=np.uint64)


@inlined
def reserve(stream: Words, count: int) -> np.uint64:
    """Skip `count` numbers of the stream, and return the key with which `bits_at` finds them."""
    key = stream[0]
    stream[0] = key + np.uint64(count) * _STRIDE
    return key


@inlined
def bits_at(key: np.uint64, i: int) -> np.uint64:
    z = key + np.uint64(i) * _STRIDE
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def to_unit(bits: np.uint64) -> float:
    """Turn the top 52 bits into a number strictly between 0 and 1."""
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def uniform(stream: Words) -> float:
    return to_unit(bits_at(reserve(stream, 1), 0))


@inlined
def below(stream: Words, n: int) -> int:
    return int(uniform(stream) * n)


@inlined
def two_below(stream: Words, n: int) -> tuple[int, int]:
    """Draw two indices below n. They differ unless n is 1."""
    first = below(stream, n)
    second = first + 1 + below(stream, n - 1)
    return first, second - n if second >= n else second


@inlined
def draw(pool: Ints, turn: int, stream: Words) -> None:
    """Do one step of a shuffle in place: move a random later element to the place `turn`."""
    pick = turn + below(stream, len(pool) - turn)
    pool[pick], pool[turn] = pool[turn], pool[pick]


@kernel
def permutation(stream: Words, n: int) -> Ints:
    order = np.arange(n)
    for i in range(n - 1, 0, -1):
        j = below(stream, i + 1)
        order[i], order[j] = order[j], order[i]
    return order


@kernel
def box_columns(stream: Words, low: Floats, high: Floats, count: int) -> Floats:
    """Draw `count` uniform points of a box, one in each column."""
    points = np.empty((len(low), count))
    for m in range(len(low)):
        key, start, width = reserve(stream, count), low[m], high[m] - low[m]
        for i in range(count):
            points[m, i] = start + width * to_unit(bits_at(key, i))
    return points

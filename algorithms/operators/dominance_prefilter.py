"""A coarse dominance filter: it finds the pairs of a point and a target of which one may cover the other.

As in `dominance`, an answer is an AND of one bitset per objective. Here the bitsets are coarse, so that they
all fit the cache. No true pair is lost, but the caller must check each pair that is found.
"""

from typing import NamedTuple

import numpy as np

from algorithms.operators.argsort import sort_columns
from algorithms.operators.bitsets import ALONE, count_bits, intersect, pop_bit, unite
from problems.jit.compiling import inlined, kernel
from problems.support.arrays import Floats, Ints, Words

BLOCK = 256
"""`candidate_pairs` takes this many targets at a time."""

_NONE = np.uint64(0)
_LEVELS = 128  # bitsets per objective, besides the empty one
_SLICES, _FINENESS = 4096, 7  # 32 octaves of 2^7, since objectives often crowd at their least value


class Prefilter(NamedTuple):
    low: Floats
    span: Floats
    levels: Ints
    """For each objective and each slice of its span, the number of the bitset that applies."""
    sets: Words
    wanted: Words
    """The points that may be in a pair, as one row of bits. The caller may clear some."""


def prefilter_of(f: Floats, above: bool = False) -> Prefilter:
    """Make a filter for the rows that may be nowhere above a target or, with `above`, nowhere below it."""
    low, width = f.min(axis=0), -(-len(f) // 256)
    prefilter = Prefilter(
        low,
        np.clip(2 * (f.max(axis=0) - low), 1e-200, 1e300),
        np.empty((len(low), _SLICES), np.uint8),
        np.zeros((len(low) * width * (_LEVELS + 1), 4), np.uint64),
        np.full(4 * width, ~_NONE),
    )
    _fill(prefilter, f, sort_columns(f), above)
    return prefilter


@inlined
def _slice(value: float, low: float, span: float) -> np.int32:
    """Return a value's slice on a logarithmic scale, which the leading bits of a float give."""
    offset = value - low
    offset = offset if offset > 0.0 else 0.0
    offset = offset if offset < span else span
    mine = np.float64(offset).view(np.int64) >> 52 - _FINENESS
    last = np.float64(span).view(np.int64) >> 52 - _FINENESS
    return max(np.int32(mine - last + _SLICES - 1), np.int32(0))


@kernel
def _fill(prefilter: Prefilter, f: Floats, order: Ints, above: bool) -> None:
    width, each, sets = len(prefilter.wanted) // 4, -(-len(f) // _LEVELS), prefilter.sets
    for m in range(f.shape[1]):
        levels, done, level = prefilter.levels[m], 0, 0
        for r in range(len(f)):
            p = order[m, len(f) - 1 - r if above else r]
            if r == level * each:
                place = int(np.int64(_slice(f[p, m], prefilter.low[m], prefilter.span[m])))
                end = _SLICES - 1 - place if above else place
                _set(levels, done, end, level, above)
                done, level = end, level + 1
                for k in range(m * width, (m + 1) * width):
                    row = k * (_LEVELS + 1) + level
                    unite(sets, row, sets, row - 1, ALONE, 256)
            row = (m * width + (p >> 8)) * (_LEVELS + 1) + level
            unite(sets, row, sets, row, ALONE, p & 255)
        _set(levels, done, _SLICES, level, above)


@inlined
def _set(levels: Ints, start: int, end: int, level: int, from_the_top: bool) -> None:
    part = levels[_SLICES - end : _SLICES - start] if from_the_top else levels[start:end]
    for s in range(len(part)):
        part[s] = level


@kernel
def candidate_pairs(prefilter: Prefilter, targets: Floats, shifts: Floats, start: int) -> tuple[Ints, Ints]:
    """Return the points and the targets of the candidate pairs, for a block of targets from `start` on.

    Each target counts as moved by its shift in every objective. Targets that have no shift are ignored.
    """
    shifts, width = shifts[start : start + BLOCK], len(prefilter.wanted) // 4
    quads, wanted = np.empty((len(shifts) * width, 4), np.uint64), prefilter.wanted.reshape(width, 4)
    for q in range(len(shifts)):
        for k in range(width):
            unite(quads, q * width + k, wanted, k, ALONE, 256)
    places, sets = np.empty(len(shifts), np.uint32), prefilter.sets
    for m in range(len(targets)):
        values = targets[m, start:]
        low = prefilter.low[m]
        span = prefilter.span[m]
        levels = prefilter.levels[m]
        for q in range(len(shifts)):
            places[q] = _slice(values[q] + shifts[q], low, span)
        for k in range(width):
            first = (m * width + k) * (_LEVELS + 1)
            for q in range(len(shifts)):
                intersect(
                    quads, q * width + k, quads, q * width + k, sets, first + np.int64(levels[places[q]])
                )
    return _pairs(quads.reshape(len(shifts), 4 * width), start)


@kernel
def _pairs(bits: Words, start: int) -> tuple[Ints, Ints]:
    """Turn set bits into pairs of indices, without branches, which would be mispredicted."""
    words, places = np.empty(bits.size + 1, np.uint64), np.empty((bits.size + 1, 2), np.uint32)
    filled, total = np.uint64(0), 0
    for q in range(len(bits)):
        for w in range(bits.shape[1]):
            word = bits[q, w]
            words[filled], places[filled, 0], places[filled, 1] = word, 64 * w, start + q
            filled += np.uint64(word != _NONE)
    for word in words[:filled]:
        total += count_bits(word)
    points, targets = np.empty(total + 1, np.uint32), np.empty(total + 1, np.uint32)
    k, word = np.uint64(0), words[0]
    for i in range(total):
        p, rest = pop_bit(word)
        points[i], targets[i] = places[k, 0] + p, places[k, 1]
        following = words[k + np.uint64(1)]
        k, word = k + np.uint64(rest == _NONE), rest if rest else following
    return points[:total], targets[:total]

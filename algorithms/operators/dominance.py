"""One kernel answers "which points dominate this one?", for sorting, goals, samples and archives.

Sort the points once per objective and keep, for each rank, the bitset of the points up to it. A query is
then one rank look-up per objective and an AND of those bitsets. Answers are arrays of 64-bit words: bit
p % 64 of [p // 64, q] speaks of point p and query q.
"""

from functools import partial

import numpy as np

from algorithms.operators.argsort import sort_columns
from algorithms.operators.bitsets import ALONE, count_bits, intersect, pop_bit, unite
from algorithms.operators.threads import side_by_side
from problems.jit.compiling import inlined, kernel, threadable
from problems.support.arrays import Bools, Floats, Ints, Words

_ALL = ~np.uint64(0)
_BLOCK = 1024  # points whose bitsets fit the processor's cache


def covers(f: Floats, queries: Floats) -> Words:
    """Return, as bits, which rows of `f` are ≤ each column of `queries` in every objective."""
    return _covers(f, sort_columns(f), queries)


def covering(bits: Words, points: int) -> Bools:
    """Return which of the points cover at least one query."""
    words = np.bitwise_or.reduce(bits, axis=1).astype("<u8")
    return np.unpackbits(words.view(np.uint8), count=points, bitorder="little").astype(bool)


def non_dominated(f: Floats) -> Bools:
    """Find the points that no other dominates. Equal points do not dominate each other.

    Args:
        f: (n, M) objectives, all minimized.

    Returns:
        True or False for each row.
    """
    f = np.ascontiguousarray(f, dtype=float)
    return _have_none(dominators(f, sort_columns(f))[0])


def pareto_set(f: Floats) -> Ints:
    """Return the indices of the non-dominated rows, in order. Of equal rows, only the first counts."""
    left, kept = _dominators_first(f), [np.empty(0, np.int64)]
    columns = np.ascontiguousarray(f[left].T, dtype=float)
    while len(left):
        first = _first_bits(covers(np.ascontiguousarray(columns[:, :_BLOCK].T), columns))
        kept.append(left[first == np.arange(len(left))])
        free = first < 0
        left, columns = left[free], columns.compress(free, axis=1)
    return np.sort(np.concatenate(kept))


def _dominators_first(f: Floats) -> Ints:
    total = (f / f.shape[1]).sum(axis=1)
    order = np.argsort(total, kind="stable")
    # Rounding can give a point the same sum as one that it dominates.
    same = np.flatnonzero(total[order[1:]] == total[order[:-1]])
    tied = np.union1d(same, same + 1)
    order[tied] = order[tied][np.lexsort((*f[order[tied]].T, total[order[tied]]))]
    return order


@kernel
def _have_none(bits: Words) -> Bools:
    is_free = np.ones(bits.shape[1], np.bool_)
    for k in range(len(bits)):
        for q in range(len(is_free)):
            word = np.uint64(0)
            for w in range(bits.shape[2]):
                word |= bits[k, q, w]
            is_free[q] &= not word
    return is_free


@kernel
def cover_counts(bits: Words) -> Ints:
    counts = np.zeros(bits.shape[1], np.int64)
    for w in range(len(bits)):
        for q in range(len(counts)):
            counts[q] += count_bits(bits[w, q])
    return counts


@kernel
def credit_points(bits: Words, worth: Floats, points: int) -> Floats:
    """Return, for each point, the total worth of the queries that it covers."""
    total = np.zeros(points)
    for w in range(len(bits)):
        for q in range(len(worth)):
            word = bits[w, q]
            while word:
                p, word = pop_bit(word)
                total[np.uint64(64 * w + p)] += worth[q]
    return total


@kernel
def _first_bits(bits: Words) -> Ints:
    first = np.full(bits.shape[1], -1)
    for w in range(len(bits) - 1, -1, -1):
        for q in range(len(first)):
            if bits[w, q]:
                first[q] = 64 * w + pop_bit(bits[w, q])[0]
    return first


@inlined
def _keep_prefixes(quads: Words, first: int, order: Ints, levels: Ints, reached: Ints, prefix: Words) -> None:
    """Narrow each query q to those of 256 points from `first` on whose levels are at most reached[q]."""
    below = 0
    for r in range(len(order)):
        unite(prefix, levels[r], prefix, below, ALONE, min(np.uint64(order[r] - first), np.uint64(256)))
        below = levels[r]
    for q in range(len(reached)):
        intersect(quads, q, quads, q, prefix, reached[q])


@kernel
def _count_up_to(ascending: Floats, values: Floats, count: Ints, unsure: Ints) -> None:
    """Count how many of `ascending` are ≤ each value. It holds n distinct numbers, and then n + 2 NaN.

    A table over equal slices of the range, several to a point, leaves one comparison for most values. The
    rest are bisected together. No branch depends on a value, since it would be mispredicted.
    """
    n, one = len(ascending) // 2 - 1, np.uint32(1)
    low, last = ascending[0], 8.0 * n
    scale = last / (ascending[n - 1] - low)
    scale = scale if 0.0 < scale < np.inf else 1.0
    before, crowd, total = np.zeros(8 * n + 2, np.uint32), 0, 0
    for value in ascending[:n]:
        before[np.uint32(min((value - low) * scale, last)) + one] += one
    for s in range(len(before)):
        crowd, total = max(crowd, before[s]), total + before[s]
        before[s] = total
    for q in range(len(values)):
        place = (values[q] - low) * scale
        place = place if place > 0.0 else 0.0
        count[q] = np.int32(place if place < last else last)
    left = np.uint64(0)
    for q in range(len(values)):
        first = before[count[q]]
        count[q], unsure[left] = first + (ascending[first] <= values[q]), q
        left += np.uint64(ascending[first + one] <= values[q])
    step = 1
    while 2 * step < crowd:
        step *= 2
    while step:
        for q in unsure[:left]:
            count[q] += step * (ascending[np.uint64(count[q] + step - 1)] <= values[q])
        step //= 2


@kernel
def _covers(f: Floats, order: Ints, queries: Floats) -> Words:
    quads = np.full(((len(f) + 255) // 256, queries.shape[1], 4), _ALL)
    prefix = np.zeros((len(f) + 1, 4), np.uint64)
    ascending, levels = np.empty(2 * len(f) + 2), np.empty(len(f), np.uint32)
    reached, unsure = np.empty(queries.shape[1], np.uint32), np.empty(queries.shape[1], np.uint32)
    for m in range(f.shape[1] if len(f) else 0):
        distinct, previous = 0, np.nan
        for r in range(len(f)):
            value = f[order[m, r], m]
            distinct, previous = distinct + (value != previous), value
            ascending[distinct - 1], levels[r] = value, distinct
        ascending[distinct : 2 * distinct + 2] = np.nan
        _count_up_to(ascending[: 2 * distinct + 2], queries[m], reached, unsure)
        for k in range(len(quads)):
            _keep_prefixes(quads[k], 256 * k, order[m], levels, reached, prefix)
    bits = np.empty(((len(f) + 63) // 64, queries.shape[1]), np.uint64)
    for w in range(len(bits)):
        for q in range(bits.shape[1]):
            bits[w, q] = quads[w >> 2, q, w & 3]
    return bits


def dominators(f: Floats, order: Ints) -> tuple[Words, Ints]:
    """Return which rows dominate each row, and an order in which every row follows its dominators.

    The answer for row q is bits[:, q]. Each of its parts covers as many points as fit the cache.
    """
    parts = 1 if len(f) <= _BLOCK else 2 * -(-len(f) // (2 * _BLOCK))
    bits, places = np.empty((parts, len(f), 4 * -(-len(f) // (256 * parts))), np.uint64), _places(f, order)
    side_by_side(partial(_dominators_in, order, *places, bits), parts)
    return bits, places[2]


@kernel
def _places(f: Floats, order: Ints) -> tuple[Ints, Ints, Ints]:
    """Return how many rows are no worse at each place in each order, each row's total, and their order."""
    n, objectives = f.shape
    ends, totals = np.empty((objectives, n), np.uint32), np.zeros(n, np.int64)
    for m in range(objectives):
        end, later = n, np.nan
        for r in range(n - 1, -1, -1):
            q = np.uint64(order[m, r])
            end, later = (end if f[q, m] == later else r + 1), f[q, m]
            ends[m, r] = end
            totals[q] += end
    start, by_total = np.zeros(n * objectives + 2, np.int32), np.empty(n, np.int64)
    for p in range(n):
        start[totals[p] + 1] += 1
    for t in range(1, len(start)):
        start[t] += start[t - 1]
    for p in range(n):
        by_total[start[totals[p]]] = p
        start[totals[p]] += 1
    return ends, totals, by_total


@inlined
def _include(prefix: Words, p: int) -> None:
    is_here = np.uint64(p >> 8) < np.uint64(len(prefix))
    unite(prefix, (p >> 8) * is_here, prefix, (p >> 8) * is_here, ALONE, p & 255 if is_here else 256)


@threadable
def _dominators_in(order: Ints, ends: Ints, totals: Ints, by_total: Ints, parts: Words, k: int) -> None:
    """Fill part k of the dominators. The queries are the points, so one bitset grows along each order."""
    width, first, end = parts.shape[2] // 4, 64 * k * parts.shape[2], 0
    quads, prefix = parts[k].reshape(len(totals) * width, 4), np.zeros((width, 4), np.uint64)
    # Among the rows that are nowhere worse, exactly those with the same total are equal.
    for later in by_total:
        while totals[by_total[end]] < totals[later]:
            _include(prefix, by_total[end] - first)
            end += 1
        for w in range(width):
            unite(quads, later * width + w, prefix, w, ALONE, 256)
    for m in range(len(order)):
        prefix[:], end = 0, 0
        for r in range(len(totals)):
            while end < ends[m, r]:
                _include(prefix, order[m, np.uint64(end)] - first)
                end += 1
            start = order[m, r] * width
            for w in range(width):
                intersect(quads, start + w, quads, start + w, prefix, w)

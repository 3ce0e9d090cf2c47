import numba
import numpy as np
import pytest

from problems.jit.simd import MARKS, folding, marking, reducing, rowwise


def blend(a, b):
    return np.where(a > b, np.sqrt(a) / b, np.minimum(a, 0.3) - 2.0)


_blend, _below = rowwise(blend), marking(lambda value, limit: value < limit)
_dots = folding(0.0)(lambda total, mine, theirs: total + mine * theirs)
_least = reducing(np.inf)(lambda total, value: np.minimum(value, total))


@numba.njit
def apply(points, columns, n, out):
    _blend(out[0][:n], columns[0], 0.5)
    _dots(points, 1, columns, out[1][:n])
    return _least(columns[0][:n]), _below(columns[0][:n], 0, 0.5)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_any_length_has_numpys_bits_and_nothing_beyond_it_counts_or_changes(dtype):
    rng = np.random.default_rng(1)
    points, columns = rng.random((2, 3), dtype), rng.random((3, 70), dtype)
    for n in range(70):
        out, own = np.full((2, 70), 7, dtype), columns[:, :n]
        least, word = apply(points, columns, n, out)
        assert np.array_equal(out[:, :n], [blend(own[0], 0.5), sum(points[1, :, None] * own)])
        assert (out[:, n:] == 7).all()
        assert least == own[0].min(initial=np.inf)
        assert word == sum(1 << k for k, value in enumerate(own[0, :MARKS]) if value < 0.5)

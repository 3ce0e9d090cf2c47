"""Sine, cosine and powers as branch-free polynomials.

A call into the C library stops a loop from being vectorized, and these calls are most of the cost of the
benchmark problems and of crossover. These forms are good to a few units in the last place. The formulas
serve instructions of `simd`, and `sinpi`, `cospi` and `power` serve kernels.
"""

import functools
import math
from typing import Any

import numpy as np

from problems.jit.compiling import inlined
from problems.jit.simd import multiply_add, single

# Taylor coefficients, highest power first.
_SINE = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(7, -1, -1))
_COSINE = tuple((-1) ** k * math.pi ** (2 * k) / math.factorial(2 * k) for k in range(8, -1, -1))
_LOG2 = tuple(2 / math.log(2) / (2 * k + 1) for k in range(9, -1, -1))
_EXP2 = tuple(math.log(2) ** k / math.factorial(k) for k in range(12, -1, -1))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_WHOLE = 1.5 * 2.0**52
"""Adding a whole number to this puts it in the sum's last bits. AVX2 has no other such conversion."""
_WHOLE_BITS = int(np.float64(_WHOLE).view(np.int64))


def _horner(x: Any, coefficients: tuple[float, ...]) -> Any:
    return functools.reduce(lambda total, c: multiply_add(total, x, c), coefficients)


def _quarter_turns(x: Any, turns: int) -> Any:
    """Return sin(πx + turns·π/2), for |x| < 10¹⁵."""
    nearest = np.rint(2.0 * x)
    rest, quadrant = x - 0.5 * nearest, (nearest + _WHOLE).view(np.uint64) + turns
    sine, cosine = rest * _horner(rest * rest, _SINE), _horner(rest * rest, _COSINE)
    value = np.where(quadrant & 1 == 1, cosine, sine)
    return np.where(quadrant & 2 == 2, 0.0 - value, value)


def cospi_formula(x: Any) -> Any:
    return _quarter_turns(x, 1)


def exp2_formula(x: Any) -> Any:
    """Return 2 ** x, for x < 1023. A result that would be subnormal is 0."""
    whole = np.rint(x)
    value = _horner(x - whole, _EXP2) * ((whole + (_WHOLE + 1023)).view(np.uint64) << 52).view(np.float64)
    return np.where(whole > -1023.0, value, 0.0)


def power_formula(base: Any, exponent: Any) -> Any:
    bits = (base * 2.0**64).view(np.uint64)  # scaled, so that subnormal numbers have an exponent too
    octave = (bits + ((1023 << 52) - _ROOT_HALF_BITS)) >> 52
    mantissa = (bits - (octave << 52) + (1023 << 52)).view(np.float64)
    ratio, whole = (mantissa - 1.0) / (mantissa + 1.0), (octave | _WHOLE_BITS).view(np.float64)
    log2 = whole - (_WHOLE + 1023 + 64) + ratio * _horner(ratio * ratio, _LOG2)
    return np.where(base > 0.0, exp2_formula(exponent * log2), 0.0)


_sinpi, _cospi, _power = single(lambda x: _quarter_turns(x, 0)), single(cospi_formula), single(power_formula)


@inlined
def sinpi(x: float) -> float:
    """Return sin(πx)."""
    return _sinpi(x)


@inlined
def cospi(x: float) -> float:
    """Return cos(πx)."""
    return _cospi(x)


@inlined
def power(base: float, exponent: float) -> float:
    """Return base ** exponent, for 0 ≤ base < 1e280 and a result that does not overflow. 0 gives 0."""
    return _power(base, exponent)

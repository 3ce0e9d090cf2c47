"""Sine, cosine and powers as branch-free polynomials.

A call into the C library stops a loop from being vectorized, and these calls are most of the cost of the
benchmark problems and of crossover. These forms are good to a few units in the last place.
"""

import functools
import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from problems.compiling import inlined, instruction

# Taylor coefficients, highest power first.
_SINE = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(7, -1, -1))
_COSINE = tuple((-1) ** k * math.pi ** (2 * k) / math.factorial(2 * k) for k in range(8, -1, -1))
_LOG2 = tuple(2 / math.log(2) / (2 * k + 1) for k in range(9, -1, -1))
_EXP2 = tuple(math.log(2) ** k / math.factorial(k) for k in range(12, -1, -1))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@instruction(lambda value: np.asarray(value).view(np.int64 if isinstance(value, float) else np.float64)[()])
def _reinterpret(_: Any, value: Any) -> Any:
    """The bits of a float as an integer, or the reverse."""
    target = types.int64 if value == types.float64 else types.float64
    return target(value), lambda context, builder, _, args: builder.bitcast(
        args[0], context.get_value_type(target)
    )


@instruction(lambda x, coefficients: functools.reduce(lambda total, c: total * x + c, coefficients))
def _horner(_: Any, x: Any, coefficients: Any) -> Any:
    """A polynomial, unrolled into multiply-adds."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        double = ir.DoubleType()
        signature = ir.FunctionType(double, [double] * 3)
        multiply_add = builder.module.declare_intrinsic("llvm.fmuladd", [double], signature)
        total = builder.extract_value(args[1], 0)
        for k in range(1, len(coefficients)):
            total = builder.call(multiply_add, [total, args[0], builder.extract_value(args[1], k)])
        return total

    return types.float64(types.float64, coefficients), generate


@inlined
def _quarter_turns(x: float, turns: int) -> float:
    """sin(πx + turns·π/2)."""
    nearest = np.rint(2.0 * x)
    rest = x - 0.5 * nearest
    quadrant = np.int64(nearest) + turns
    sine, cosine = rest * _horner(rest * rest, _SINE), _horner(rest * rest, _COSINE)
    value = cosine if quadrant & 1 else sine
    return 0.0 - value if quadrant & 2 else value


@inlined
def sinpi(x: float) -> float:
    """sin(πx)."""
    return _quarter_turns(x, 0)


@inlined
def cospi(x: float) -> float:
    """cos(πx)."""
    return _quarter_turns(x, 1)


@inlined
def power(base: float, exponent: float) -> float:
    """base ** exponent, for 0 ≤ base < 1e280 and a result that does not overflow. A base of 0 gives 0."""
    bits = _reinterpret(base * 2.0**64)  # scaled, so that subnormal numbers have an exponent too
    octave = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = _reinterpret(bits - (octave << 52))
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    log2 = exponent * (octave - 64 + ratio * _horner(ratio * ratio, _LOG2))
    whole = np.rint(log2)
    value = _horner(log2 - whole, _EXP2) * _reinterpret((np.int64(whole) + 1023) << 52)
    return value if (base > 0.0) & (whole > -1023.0) else 0.0

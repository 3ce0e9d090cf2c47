"""Sets of up to 64 points, as the bits of a word."""

from typing import Any

import numpy as np
from numba import types

from problems.compiling import inlined, instruction

_ONE = np.uint64(1)


@instruction(lambda word: int(word).bit_count())
def count_bits(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


@instruction(lambda word: (int(word) & -int(word)).bit_length() - 1)
def _trailing_zeros(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, _, args: builder.cttz(
        args[0], context.get_constant(types.boolean, False)
    )


@inlined
def pop_bit(word: np.uint64) -> tuple[int, np.uint64]:
    """The lowest set bit's position, and the word without it."""
    return _trailing_zeros(word), word & (word - _ONE)


@inlined
def bit(point: int) -> np.uint64:
    return _ONE << np.uint64(point & 63)

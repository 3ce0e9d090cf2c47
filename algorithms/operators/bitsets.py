"""Sets of points as bits: 64 in a word, and 256 in a quad, which is a row of four words."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from problems.jit.compiling import inlined, instruction

_ONE, _QUAD = np.uint64(1), ir.VectorType(ir.IntType(64), 4)

ALONE = np.packbits(np.eye(257, 256, dtype=bool), axis=1, bitorder="little").view("<u8")
"""Row p is the quad that holds only point p, and the last row is empty."""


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
    """Return the position of the lowest set bit, and the word without that bit."""
    return _trailing_zeros(word), word & (word - _ONE)


@inlined
def bit(point: int) -> np.uint64:
    return _ONE << np.uint64(point & 63)


def _on_quads(operation: str, plain: np.ufunc) -> Any:
    """Make an instruction `(out, i, a, j, b, k)` that sets out[i] = a[j] ∘ b[k], on arrays of quads."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        def address(n: int) -> Any:
            words = context.make_array(signature.args[n])(context, builder, given[n]).data
            return builder.gep(builder.bitcast(words, _QUAD.as_pointer()), [given[n + 1]])

        value = getattr(builder, operation)(*(builder.load(address(n), align=8) for n in (2, 4)))
        builder.store(value, address(0), align=8)

    def typed(_: Any, out: Any, i: Any, a: Any, j: Any, b: Any, k: Any) -> Any:
        return types.none(out, types.intp, a, types.intp, b, types.intp), generate

    return instruction(lambda out, i, a, j, b, k: plain(a[j], b[k], out=out[i]))(typed)


intersect, unite = _on_quads("and_", np.bitwise_and), _on_quads("or_", np.bitwise_or)

"""Compiles formulas in numpy's notation to vector (SIMD) instructions that fill several registers at once.

numba vectorizes a simple loop by itself, but one register at a time. A long formula then waits for its own
results, and a sum over objectives goes through memory at each term. Here a formula is run once on `Lanes`,
which write down each operation for a whole block of numbers. The operations and their order stay as written,
so the bits are those of a plain loop. With the compiler off, the formula runs on numpy's arrays.

Each decorator gives an instruction, which only a kernel can call. Its arrays must be contiguous.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.lib.mixins import NDArrayOperatorsMixin

from problems.jit.compiling import instruction

Formula = Callable[..., Any]

MARKS = 32
"""An instruction that `marking` has made compares this many numbers at once."""

_BLOCK_BITS = 1024  # four AVX2 registers
_INDEX, _WORD = ir.IntType(32), ir.IntType(64)
_FLOAT = {np.add: "fadd", np.subtract: "fsub", np.multiply: "fmul", np.divide: "fdiv"}
_INTEGER: dict[Any, str] = {np.add: "add", np.subtract: "sub", np.left_shift: "shl", np.right_shift: "lshr"}
_INTEGER |= {np.bitwise_and: "and_", np.bitwise_or: "or_", np.bitwise_xor: "xor"}
_ORDER = {np.less: "<", np.less_equal: "<=", np.equal: "==", np.greater_equal: ">=", np.greater: ">"}
_LIBRARY = {np.sqrt: "sqrt", np.absolute: "fabs", np.rint: "rint"}


class Lanes(NDArrayOperatorsMixin):
    """A number or a block of numbers in the generated code. Its elements are floats, uint64 or booleans."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value
        self.width = getattr(value.type, "count", None)
        self.element = value.type.element if self.width else value.type

    def __array_ufunc__(self, ufunc: Any, _: str, *operands: Any, **__: Any) -> Any:
        builder, values = self.builder, [self.like(each) for each in operands]
        is_integer = isinstance(self.element, ir.IntType)
        if ufunc in _LIBRARY:
            return self.call(_LIBRARY[ufunc], *operands)
        # As in the processor's own instruction, NaN and a number give the second operand.
        if ufunc in (np.maximum, np.minimum):
            return np.where((np.greater if ufunc is np.maximum else np.less)(*operands), *operands)
        if ufunc in _ORDER:
            compare = builder.icmp_unsigned if is_integer else builder.fcmp_ordered
            return Lanes(builder, compare(_ORDER[ufunc], *values))
        return Lanes(builder, getattr(builder, (_INTEGER if is_integer else _FLOAT)[ufunc])(*values))

    def __array_function__(self, function: Any, _: Any, operands: Any, __: Any) -> "Lanes":
        assert function is np.where
        condition, *choices = operands
        model = next(each for each in choices if isinstance(each, Lanes))
        return Lanes(self.builder, self.builder.select(condition.value, *map(model.like, choices)))

    def view(self, dtype: type) -> "Lanes":
        element = _WORD if dtype is np.uint64 else ir.DoubleType()
        return Lanes(self.builder, self.builder.bitcast(self.value, _shaped(element, self.width)))

    def like(self, operand: Any) -> Any:
        """Return the operand's LLVM value. A Python number becomes a constant of this value's type."""
        if isinstance(operand, Lanes):
            return operand.value
        return ir.Constant(self.value.type, [operand] * self.width if self.width else operand)

    def call(self, name: str, *operands: Any) -> "Lanes":
        values = [self.like(each) for each in operands]
        return Lanes(self.builder, _call(self.builder, name, self.value.type, self.value.type, values))


def multiply_add(a: Any, b: Any, c: Any) -> Any:
    """Return a·b + c, which is rounded only once if the processor can do that."""
    return b.call("fmuladd", a, b, c) if isinstance(b, Lanes) else a * b + c


def single(formula: Formula) -> Any:
    """Make an instruction `(*numbers)` that returns the formula's value."""

    def generate(_: Any, builder: Any, __: Any, given: Any) -> Any:
        return formula(*(Lanes(builder, each) for each in cgutils.unpack_tuple(builder, given[0]))).value

    def typed(_: Any, *numbers: Any) -> Any:
        return types.float64(types.StarArgTuple.from_types([types.float64] * len(numbers))), generate

    return _instruction(formula, typed, lambda *numbers: np.float64(formula(*map(np.float64, numbers))))


def rowwise(formula: Formula) -> Any:
    """Make an instruction `(out, *rows)` that sets out[p] = formula(*rows[p]). A row may be a number."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        out = _Array(context, builder, signature.args[0], given[0])
        rows = list(zip(signature.args[1], cgutils.unpack_tuple(builder, given[1]), strict=True))
        for block in out.blocks():
            operands = [
                block.load(_Array(context, builder, kind, row)) if _is_array(kind) else block.repeat(row)
                for kind, row in rows
            ]
            block.store(out, formula(*operands))

    def typed(_: Any, out: Any, *rows: Any) -> Any:
        kinds = [kind if _is_array(kind) else out.dtype for kind in rows]
        return types.none(out, types.StarArgTuple.from_types(kinds)), generate

    return _instruction(formula, typed, lambda out, *rows: np.copyto(out, formula(*rows)))


def folding(start: float) -> Callable[[Formula], Any]:
    """Make an instruction `(points, i, columns, out)` that compares points[i] with len(out) columns.

    For each column, total = formula(total, mine, theirs) runs over the coordinates, beginning with `start`.
    """

    def decorate(formula: Formula) -> Any:
        def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
            points, columns, out = (_Array(context, builder, signature.args[k], given[k]) for k in (0, 2, 3))
            for block in out.blocks(may_overlap=True):
                total = cgutils.alloca_once_value(builder, block.constant(start))
                with cgutils.for_range(builder, columns.shape[0]) as m:
                    mine = block.repeat(builder.load(points.address(given[1], m.index)))
                    so_far = Lanes(builder, builder.load(total))
                    builder.store(formula(so_far, mine, block.load(columns, m.index)).value, total)
                block.store(out, Lanes(builder, builder.load(total)))

        def typed(_: Any, points: Any, i: Any, columns: Any, out: Any) -> Any:
            return types.none(points, types.intp, columns, out), generate

        def plain(points: Any, i: int, columns: Any, out: Any) -> None:
            out[:] = start
            for mine, theirs in zip(points[i], columns, strict=True):
                out[:] = formula(out, mine, theirs[: len(out)])

        return _instruction(formula, typed, plain)

    return decorate


def reducing(start: float) -> Callable[[Formula], Any]:
    """Make an instruction `(values)` that reduces them from `start`, in any order and using some twice."""

    def decorate(formula: Formula) -> Any:
        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            values = _Array(context, builder, signature.args[0], given[0])
            total = cgutils.alloca_once_value(builder, _Block(values, None).constant(start))
            for block in values.blocks(may_overlap=True):
                so_far = Lanes(builder, builder.load(total))
                builder.store(formula(so_far, block.load(values, beyond=start)).value, total)
            left = builder.load(total)
            while half := left.type.count // 2:
                picks = (ir.Constant(ir.VectorType(_INDEX, half), [*range(k, k + half)]) for k in (0, half))
                left = formula(*(Lanes(builder, builder.shuffle_vector(left, left, k)) for k in picks)).value
            return builder.extract_element(left, _INDEX(0))

        def typed(_: Any, values: Any) -> Any:
            return values.dtype(values), generate

        return _instruction(formula, typed, lambda values: functools.reduce(formula, values, start))

    return decorate


def marking(formula: Formula) -> Any:
    """Make an instruction `(values, start, limit)` whose bit k is formula(values[start + k], limit)."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = _Array(context, builder, signature.args[0], given[0])
        word = cgutils.alloca_once(builder, _WORD)
        left = builder.sub(values.shape[0], given[1])
        with builder.if_else(builder.icmp_signed(">=", left, _WORD(MARKS)), likely=True) as branches:
            for branch, count in zip(branches, (None, left), strict=True):
                with branch:
                    block = _Block(values, given[1], count, MARKS)
                    marks = formula(block.load(values, beyond=np.nan), block.repeat(given[2])).value
                    builder.store(builder.zext(builder.bitcast(marks, ir.IntType(MARKS)), _WORD), word)
        return builder.load(word)

    def typed(_: Any, values: Any, start: Any, limit: Any) -> Any:
        return types.uint64(values, types.intp, values.dtype), generate

    def plain(values: Any, start: int, limit: float) -> np.uint64:
        return np.uint64(sum(1 << int(k) for k in np.flatnonzero(formula(values[start:][:MARKS], limit))))

    return _instruction(formula, typed, plain)


def _instruction(formula: Formula, typed: Callable[..., Any], plain: Callable[..., Any]) -> Any:
    made = instruction(plain)(typed)
    # The kernel cache tracks dependencies by module.
    made.__module__, made.__doc__ = formula.__module__, formula.__doc__
    return made


class _Array:
    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        self.context, self.builder, self.kind = context, builder, kind
        self.fields = context.make_array(kind)(context, builder, value)
        self.shape = cgutils.unpack_tuple(builder, self.fields.shape)
        self.element = context.get_data_type(kind.dtype)

    def address(self, *index: Any) -> Any:
        return cgutils.get_item_pointer(self.context, self.builder, self.kind, self.fields, index)

    def blocks(self, may_overlap: bool = False) -> Any:
        """Yield the block for the loop over whole blocks, and then the block for the remainder.

        A remainder is slow to store. With `may_overlap`, the last whole block is moved back to cover it.
        """
        builder, width, length = self.builder, _WORD(_BLOCK_BITS // self.kind.dtype.bitwidth), self.shape[0]
        rest, last = builder.urem(length, width), builder.sub(length, width)
        if may_overlap:
            rest = builder.select(builder.icmp_signed("<", length, width), length, _WORD(0))
        whole = builder.sub(length, rest)
        with cgutils.for_range_slice(builder, _WORD(0), whole, width) as (start, _):
            yield _Block(self, builder.select(builder.icmp_signed("<", start, last), start, last))
        with builder.if_then(builder.icmp_unsigned("!=", rest, _WORD(0))):
            yield _Block(self, whole, rest)


class _Block:
    """A block of array elements from `start` on. With `count`, memory beyond that many is not touched."""

    def __init__(self, model: _Array, start: Any, count: Any = None, width: int = 0) -> None:
        self.builder, self.start, self.mask = model.builder, start, None
        self.type = ir.VectorType(model.element, width or _BLOCK_BITS // model.kind.dtype.bitwidth)
        if count is not None:
            places = ir.Constant(ir.VectorType(_INDEX, self.type.count), [*range(self.type.count)])
            self.mask = self.builder.icmp_signed(
                "<", places, self.repeat(self.builder.trunc(count, _INDEX)).value
            )

    def constant(self, value: float) -> Any:
        return ir.Constant(self.type, [float(value)] * self.type.count)

    def repeat(self, value: Any) -> Lanes:
        blank, zeros = (
            ir.Constant(ir.VectorType(each, self.type.count), None) for each in (value.type, _INDEX)
        )
        first = self.builder.insert_element(blank, value, _INDEX(0))
        return Lanes(self.builder, self.builder.shuffle_vector(first, blank, zeros))

    def load(self, array: _Array, *row: Any, beyond: float = 1.0) -> Lanes:
        address = self._address(array, *row)
        if self.mask is None:
            return Lanes(self.builder, self.builder.load(address, align=1))
        operands = [address, _INDEX(1), self.mask, self.constant(beyond)]
        return Lanes(self.builder, _call(self.builder, "masked.load", self.type, self.type, operands, ".p0"))

    def store(self, array: _Array, lanes: Lanes) -> None:
        if self.mask is None:
            self.builder.store(lanes.value, self._address(array), align=1)
        else:
            operands = [lanes.value, self._address(array), _INDEX(1), self.mask]
            _call(self.builder, "masked.store", self.type, ir.VoidType(), operands, ".p0")

    def _address(self, array: _Array, *row: Any) -> Any:
        if array.kind.layout != "C" or array.element != self.type.element:
            raise TypeError(f"expected a contiguous array of {self.type.element}, not {array.kind}")
        return self.builder.bitcast(array.address(*row, self.start), self.type.as_pointer())


def _is_array(kind: Any) -> bool:
    return isinstance(kind, types.Array)


def _shaped(element: Any, width: int | None) -> Any:
    return ir.VectorType(element, width) if width else element


def _call(builder: Any, name: str, of: Any, gives: Any, operands: list[Any], ending: str = "") -> Any:
    """Call one of LLVM's own functions, in its form for the type `of`."""
    form = f"v{of.count}{of.element.intrinsic_name}" if isinstance(of, ir.VectorType) else of.intrinsic_name
    signature = ir.FunctionType(gives, [each.type for each in operands])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{form}{ending}")
    return builder.call(function, operands)

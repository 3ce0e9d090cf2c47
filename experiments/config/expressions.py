"""Small arithmetic expressions, parsed and never executed. They are exact, so ceil(0.07*100) is 7."""

import ast
import functools
import math
import operator
import re
import reprlib
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from problems.support.settings import InputError

MAX_LENGTH = 200
_MAX_BITS = 4000

Number = int | float
Lookup = Callable[[str], Number]

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,_ \u202f']\d{3})+")


def _power(base: Fraction, exponent: Fraction) -> Any:
    if abs(exponent) > 400:
        raise OverflowError
    return base**exponent


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "max": max,
    "min": min,
    "ceil": math.ceil,
    "floor": math.floor,
    "round": lambda value: math.floor(value + Fraction(1, 2)),
    "sqrt": math.sqrt,
}


def calculate(text: str, lookup: Lookup) -> Number:
    """Return the value of the expression `text`, as an int if it is whole."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"got {len(text):,} characters; the limit for an expression is {MAX_LENGTH}")
    text = text.strip().replace("−", "-")
    text = re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else text
    try:
        value = Fraction(text) if _NUMBER.fullmatch(text) else _value(_parsed(text), lookup)
        return int(value) if value.denominator == 1 and abs(value) < 2**63 else float(value)
    except InputError:
        raise
    except ZeroDivisionError:
        raise InputError(f"got '{text}', which divides by zero") from None
    except OverflowError:
        raise InputError(f"got '{text}', which is too large") from None
    except (SyntaxError, KeyError, TypeError, ValueError):
        allowed = f"a number with a decimal point, or arithmetic with + - * / ^ and {', '.join(_FUNCTIONS)}"
        raise InputError(f"got {reprlib.repr(text)}; allowed: {allowed}") from None


@functools.lru_cache(1024)
def _parsed(text: str) -> ast.expr:
    if re.search(r"\d,0\d\d(?!\d)", text):
        raise InputError(f"got '{text}'; inside an expression, write thousands without a comma")
    return ast.parse(re.sub("[×·]", "*", text).replace("^", "**"), mode="eval").body


def _value(node: ast.expr, lookup: Lookup) -> Fraction:
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            result: Any = repr(number)
        case ast.Name(id=name):
            result = repr(lookup(name))
        case ast.UnaryOp(op=op, operand=operand):
            result = _OPERATORS[type(op)](_value(operand, lookup))
        case ast.BinOp(op=op, left=left, right=right):
            result = _OPERATORS[type(op)](_value(left, lookup), _value(right, lookup))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            result = _FUNCTIONS[name.lower()](*(_value(argument, lookup) for argument in arguments))
        case _:
            raise SyntaxError
    value = Fraction(result)
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > _MAX_BITS:
        raise OverflowError
    return value

"""Decide whether two expressions agree, by their values at seeded random points."""

import random
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp

from epilib import claims
from pagecheck import PageError

DIGITS = 50
EXACT_TOLERANCE = 1e-25  # Half the digits may be lost to cancellation.
FLOAT_TOLERANCE = 1e-9  # For objects that hold double-precision numbers.
POINTS = 4  # One would do for rational functions. The rest guard against a root's other branch.
POINTS_WITH_CASES = 40  # Enough to visit each case of a maximum or an absolute value.
SIGN_POINTS = range(20, 120)  # Those past POINTS_WITH_CASES range widely, to find a change of sign.
SIGNS = {"<": -1, r"\le": -1, ">": 1, r"\ge": 1}
FROM_SYMPY = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge", "<": "<", ">": ">"}


@lru_cache(maxsize=4096)
def _coordinate(name: str, point: int) -> sp.Float:
    decades = (-1, 0.5) if point < POINTS_WITH_CASES else (-2.5, 2.5)
    return sp.Float(10 ** random.Random(f"{name} {point}").uniform(*decades), DIGITS)


@lru_cache(maxsize=65536)
def value_at(expr: sp.Expr, point: int) -> sp.Expr:
    """The value where every symbol is a positive number that depends on its name and `point`."""
    place = {symbol: _coordinate(symbol.name, point) for symbol in expr.free_symbols}
    value = expr.xreplace(place).evalf(DIGITS)
    if not value.is_number or value.has(sp.nan, sp.zoo):
        raise PageError(f"{expr!s:.80} has no numerical value")
    return value


def _points(*exprs: sp.Expr) -> range:
    if not any(expr.free_symbols for expr in exprs):
        return range(1)
    has_cases = any(expr.has(sp.Abs, sp.Max, sp.Min, sp.Piecewise) for expr in exprs)
    return range(POINTS_WITH_CASES if has_cases else POINTS)


def _agree(one: sp.Expr, other: sp.Expr, rounded: Sequence[sp.Expr]) -> bool:
    tolerance = FLOAT_TOLERANCE if one.has(sp.Float) or other.has(sp.Float) else EXACT_TOLERANCE
    for point in _points(one, other):
        a, b = value_at(one, point), value_at(other, point)
        if a == b:
            continue
        if not (a.is_finite and b.is_finite):
            return False
        size = max(abs(a), abs(b)) if one != 0 and other != 0 else 1
        size = max(size, 1) if one.free_symbols or other.free_symbols else size
        slack = sum(abs(value_at(variant, point) - b) for variant in rounded)
        if abs(a - b) > slack + tolerance * size:
            return False
    return True


def entries(value: Any) -> list[sp.Expr]:
    return list(value) if isinstance(value, sp.MatrixBase) else [value]


def equal(one: Any, other: Any, rounded: Sequence[Any] = ()) -> bool:
    """Each of `rounded` is `other` with one of its numerals moved by half its last digit."""
    ones, others = entries(one), entries(other)
    if other == 0:
        others, rounded = others * len(ones), ()
    if len(ones) != len(others):
        return False
    variants = [entries(variant) for variant in rounded]
    return all(
        _agree(a, b, [variant[place] for variant in variants])
        for place, (a, b) in enumerate(zip(ones, others, strict=True))
    )


def _real_value(expr: sp.Expr, point: int) -> mpmath.mpf:
    """As `value_at`, but with the arithmetic in mpmath, which is many times quicker at it."""
    if expr.is_Add:
        return mpmath.fsum(_real_value(term, point) for term in expr.args)
    if expr.is_Mul:
        return mpmath.fprod(_real_value(factor, point) for factor in expr.args)
    if expr.is_Pow and expr.exp.is_Integer:
        return _real_value(expr.base, point) ** int(expr.exp)
    return mpmath.mpf(value_at(expr, point))


def _sign_at(expr: sp.Expr, point: int) -> int:
    """The sign of the value, or 0 if that is not real."""
    try:
        with mpmath.workdps(DIGITS):
            return int(mpmath.sign(_real_value(expr, point)))
    except (TypeError, ValueError, ZeroDivisionError, PageError):  # A part is no real number.
        value = value_at(expr, point)
        return int(sp.sign(value)) if value.is_extended_real else 0


def _sampled_signs(expr: sp.Expr) -> set[int]:
    signs = set()
    for point in SIGN_POINTS if expr.free_symbols else [0]:
        signs.add(_sign_at(expr, point))
        if len(signs) > 1:
            break
    return signs


def _evident_sign(expr: sp.Expr) -> int:
    """1 or -1 if algebra shows that sign for all positive values of the symbols, and else 0."""
    signs = _sampled_signs(expr)
    if signs not in ({1}, {-1}):
        return 0
    sign = signs.pop()
    if not expr.free_symbols:
        return sign
    return sign if claims.positive(sign * sp.nsimplify(expr, rational=True)) else 0


def holds(left: Any, relation: str, right: Any) -> bool:
    """Whether an inequality is true of numbers, or evidently true of positive symbols."""
    if isinstance(left, sp.MatrixBase):
        return all(holds(entry, relation, right) for entry in left)
    if equal(left, right):
        return relation in (r"\le", r"\ge")
    sign = _evident_sign(left - right)
    return sign == SIGNS[relation] if relation in SIGNS else sign != 0


def same_condition(left: Any, relation: str, right: Any, given: sp.Rel) -> bool:
    """Whether the page's relation is `given`, multiplied through by a factor of evident sign."""
    theirs = FROM_SYMPY[given.rel_op]
    kinds = [{"=", r"\approx"}, {"<", ">"}, {r"\le", r"\ge"}, {r"\ne"}]
    if isinstance(left, sp.MatrixBase) or not any({relation, theirs} <= kind for kind in kinds):
        return False
    gap = given.lhs - given.rhs
    if equal(gap, sp.S.Zero):
        return False
    ratio = (left - right) / gap
    if equal(ratio, constant := value_at(ratio, 0)):
        sign = _evident_sign(constant)
    elif theirs == "=" and len(_sampled_signs(gap)) == 1:
        sign = 0  # With no positive solution in sight, a factor of one sign shows nothing.
    else:
        # If the given relation is always true, or never, then so are many wrong ones.
        sign = _evident_sign(ratio)
        sign = 0 if sign and _evident_sign(gap) else sign
    return sign * SIGNS[relation] == SIGNS[theirs] if relation in SIGNS else sign != 0


def difference(one: Any, other: Any) -> str:
    """A hint of how two unequal things differ."""
    if len(entries(one)) != len(entries(other)):
        return f"one side has {len(entries(one))} entries and the other {len(entries(other))}"
    if not (one.free_symbols or other.free_symbols):
        return f"{sp.N(one, 6)!s:.100} is not {sp.N(other, 6)!s:.100}"
    if not other.free_symbols:
        return f"nothing gives {one!s:.80} that value; use `at`, or bind it"
    lone = sorted(map(str, one.free_symbols ^ other.free_symbols))
    hint = f" (only one side has {', '.join(lone)})" if lone else ""
    return f"{one!s:.120} is not {other!s:.120}{hint}"

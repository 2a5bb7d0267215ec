"""Rational functions of one variable, with rational coefficients."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from flint import fmpq_poly

_ONE = fmpq_poly([1])


class Function:
    """`top / bottom` in lowest terms, `bottom` monic. Numbers mix freely with functions."""

    def __init__(self, top: Any, bottom: Any = _ONE) -> None:
        top = fmpq_poly(top)
        if not bottom.is_one():
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top // common, bottom // common
        self.top, self.bottom = top, bottom

    @property
    def degree(self) -> int:
        return int(max(self.top.degree(), self.bottom.degree()))

    def __call__(self, point: Any) -> Any:
        return self.top(point) / self.bottom(point)

    def __add__(self, other: Any) -> Function:
        other = as_function(other)
        if self.bottom == other.bottom:
            return Function(self.top + other.top, self.bottom)
        top = self.top * other.bottom + other.top * self.bottom
        return Function(top, self.bottom * other.bottom)

    def __mul__(self, other: Any) -> Function:
        other = as_function(other)
        return Function(self.top * other.top, self.bottom * other.bottom)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Function:
        return Function(-self.top, self.bottom)

    def __sub__(self, other: Any) -> Function:
        return self + -other  # type: ignore[no-any-return]

    def __rsub__(self, other: Any) -> Function:
        return -self + other  # type: ignore[no-any-return]

    def __truediv__(self, other: Function) -> Function:
        return self * other**-1

    def __pow__(self, exponent: int) -> Function:
        top, bottom = (self.top, self.bottom) if exponent >= 0 else (self.bottom, self.top)
        return Function(top ** abs(exponent), bottom ** abs(exponent))

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        other = as_function(other)
        return bool(self.top == other.top and self.bottom == other.bottom)

    @cached_property
    def _hash(self) -> int:
        return hash((*self.top.numer().coeffs(), None, *self.bottom.numer().coeffs()))

    def __hash__(self) -> int:
        return self._hash


VARIABLE = Function([0, 1])


def as_function(number: Any) -> Function:
    return number if isinstance(number, Function) else Function(number)

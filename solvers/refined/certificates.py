"""Certificates that polynomial inequalities contradict each other (Handelman 1988).

Products of polynomials that are at least 0 are so too. If some sum of them, with weights of at
least 0, is identically 0 and yet has a positive part, they cannot all hold. That is a linear
program in the weights, with an equation for each monomial.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

from repgames.engine.limits import Deadline
from repgames.solvers.linear import Constraint, maximise
from repgames.solvers.refined.polynomials import Polynomial

_MOST_PRODUCTS = 400


class Bound(NamedTuple):
    """A polynomial that is at least 0, or more if `strict`.

    A monomial is its exponents packed in one integer, so that multiplying is adding. `signs` holds
    those with positive coefficients, and the complements of the others.
    """

    terms: frozenset[tuple[int, int]]
    signs: frozenset[int]
    degree: int
    strict: bool


def _bound(terms: dict[int, int], degree: int, strict: bool) -> Bound:
    kept = frozenset((monomial, value) for monomial, value in terms.items() if value)
    return Bound(kept, frozenset(m if value > 0 else ~m for m, value in kept), degree, strict)


def bound(polynomial: Polynomial, strict: bool) -> Bound:
    scale = math.lcm(*(int(value.q) for value in polynomial.coeffs()))
    terms = {
        sum(int(power) << 64 * place for place, power in enumerate(powers)): int((value * scale).p)
        for powers, value in polynomial.terms()
    }
    return _bound(terms, int(polynomial.total_degree()), strict)


@lru_cache(maxsize=20_000)
def _times(left: Bound, right: Bound) -> Bound:
    terms = Counter[int]()
    for (first, a), (second, b) in itertools.product(left.terms, right.terms):
        terms[first + second] += a * b
    return _bound(terms, left.degree + right.degree, left.strict and right.strict)


def products(bounds: Sequence[Bound], most: int, degree: int) -> list[Bound]:
    """Products of from two to `most` of the bounds, of `degree` at most."""
    low = [each for each in bounds if each.degree < degree]
    groups = (
        group
        for count in range(2, most + 1)
        for group in itertools.combinations_with_replacement(low, count)
        if sum(each.degree for each in group) <= degree
    )
    return [reduce(_times, group) for group in itertools.islice(groups, _MOST_PRODUCTS)]


def contradict(bounds: Sequence[Bound], deadline: Deadline) -> bool:
    """Is there a certificate among these bounds as they are?"""
    kept, count = [*bounds, _bound({0: 1}, 0, True)], 0
    while count != (count := len(kept)):  # A bound is of no use if none can cancel a term of it.
        cancelled = {~sign for sign in set[int]().union(*(each.signs for each in kept))}
        kept = [each for each in kept if each.signs <= cancelled]
    rows: dict[int, dict[int, int]] = {}
    for column, each in enumerate(kept):
        for monomial, value in each.terms:
            rows.setdefault(monomial, {})[column] = value
    positive = {column: 1 for column, each in enumerate(kept) if each.strict}
    equal: list[Constraint] = [*((row, 0) for row in rows.values()), (positive, 1)]
    return bool(positive) and (
        maximise([0] * len(kept), equal=equal, deadline=deadline).status == "optimal"
    )

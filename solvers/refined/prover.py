"""Proves that polynomial inequalities cannot hold together on the parameters' domain.

A proof is a linear program in which each monomial is a variable of its own, with the inequalities
and their products as constraints (Handelman 1988). It may fail to find a proof, but never finds a
false one. Sample points show at once that most systems can hold, and spare the program.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from repgames.engine.limits import Deadline
from repgames.solvers.linear import Constraint, maximise
from repgames.solvers.refined.polynomials import Polynomial, fraction, solving

_MOST_PRODUCTS = 400
_POINTS_AFTER_SOLVING = 200

# A polynomial, and the signs that it may have.
_Fact: TypeAlias = tuple[Polynomial, frozenset[int]]
# A polynomial that is at least 0, and whether it is known to be more.
_Bound: TypeAlias = tuple[Polynomial, bool]


class Atom(NamedTuple):
    """That the polynomial numbered `polynomial` has one of these `signs`."""

    polynomial: int
    signs: frozenset[int]

    def negated(self) -> Atom:
        return Atom(self.polynomial, frozenset({-1, 0, 1}) - self.signs)


ZERO_SIGN = frozenset({0})
SIGNS = {
    ">=": frozenset({0, 1}),
    ">": frozenset({1}),
    "=": ZERO_SIGN,
    "!=": frozenset({-1, 1}),
    "<": frozenset({-1}),
    "<=": frozenset({-1, 0}),
}


class Prover:
    """`points` lie in the domain, and `domain` holds atoms that are true throughout it."""

    def __init__(self, points: Sequence[Sequence[Any]], deadline: Deadline) -> None:
        self.points, self.deadline = points, deadline
        self.domain: list[Atom] = []
        self.polynomials: list[Polynomial] = []
        self._numbers: dict[str, int] = {}
        self._masks: dict[int, dict[int, int]] = {}
        self._proved: dict[frozenset[Atom], bool] = {}
        self._clashing: dict[frozenset[tuple[str, frozenset[int]]], bool] = {}

    def atom(self, polynomial: Polynomial, relation: str) -> Atom:
        """The atom that compares `polynomial` with 0; its multiples share its number."""
        signs = SIGNS[relation]
        if not polynomial.is_zero():
            leading = polynomial.leading_coefficient()
            polynomial = polynomial / leading
            signs = signs if leading > 0 else frozenset(-sign for sign in signs)
        number = self._numbers.setdefault(str(polynomial), len(self.polynomials))
        if number == len(self.polynomials):
            self.polynomials.append(polynomial)
        return Atom(number, signs)

    def where(self, atom: Atom) -> int:
        """The sample points at which `atom` holds, as bits."""
        if atom.polynomial not in self._masks:
            masks, polynomial = {-1: 0, 0: 0, 1: 0}, self.polynomials[atom.polynomial]
            for bit, point in enumerate(self.points):
                masks[_sign_at(polynomial, point)] |= 1 << bit
            self._masks[atom.polynomial] = masks
        return sum(self._masks[atom.polynomial][sign] for sign in atom.signs)

    def impossible(self, atoms: Iterable[Atom]) -> bool:
        """True only if no point of the domain meets all of `atoms`."""
        key, shared = frozenset(atoms), (1 << len(self.points)) - 1
        for atom in key:
            shared &= self.where(atom)
        if shared:
            return False
        if key not in self._proved:
            self.deadline.check()
            self._proved[key] = self._refute(sorted(key, key=lambda atom: atom.polynomial))
        return self._proved[key]

    def _refute(self, atoms: list[Atom]) -> bool:
        signs: dict[int, frozenset[int]] = {}
        for number, allowed in (*atoms, *self.domain):
            signs[number] = signs.get(number, allowed) & allowed
        if not all(signs.values()):
            return True
        facts = _eliminated([(self.polynomials[n], allowed) for n, allowed in signs.items()])
        if any(p.is_constant() and _sign(p) not in allowed for p, allowed in facts):
            return True
        facts = [fact for fact in facts if not fact[0].is_constant()]
        # Different atoms often leave the same facts once their equations are solved.
        key = frozenset((str(polynomial), allowed) for polynomial, allowed in facts)
        if key not in self._clashing:
            self._clashing[key] = self._clash(facts)
        return self._clashing[key]

    def _clash(self, facts: list[_Fact]) -> bool:
        if not facts or _clash_of_factors(facts):
            return bool(facts)
        points = self.points[:_POINTS_AFTER_SOLVING]
        if any(all(_sign_at(p, at) in allowed for p, allowed in facts) for at in points):
            return False
        bounds = [
            (p * sign, 0 not in allowed)
            for p, allowed in facts
            for sign in (1, -1)
            if -sign not in allowed
        ]
        degree = max(2, *(int(polynomial.total_degree()) for polynomial, _ in facts))
        return any(
            _infeasible([*bounds, *_products(bounds, most, degree)], self.deadline)
            for most in range(1, min(degree, 3) + 1)
        )


def _sign(constant: Polynomial) -> int:
    return 0 if constant.is_zero() else 1 if constant.leading_coefficient() > 0 else -1


def _sign_at(polynomial: Polynomial, point: Sequence[Any]) -> int:
    value = polynomial(*point)
    return 1 if value > 0 else -1 if value < 0 else 0


def _eliminated(facts: list[_Fact]) -> list[_Fact]:
    """The facts after solving each equation that gives a variable in terms of the others."""
    for position in range(len(facts)):
        polynomial, allowed = facts[position]
        if allowed == ZERO_SIGN and (images := solving(polynomial)):
            facts = [(p.compose(*images), signs) for p, signs in facts]
    return facts


def _clash_of_factors(facts: list[_Fact]) -> bool:
    """Do the known signs of its factors rule out every sign that some polynomial may have?"""
    known: dict[str, set[int]] = {}
    for polynomial, allowed in facts:
        monic = str(polynomial / polynomial.leading_coefficient())
        known[monic] = known.get(monic, {-1, 0, 1}) & {sign * _sign(polynomial) for sign in allowed}
    for polynomial, allowed in facts:
        content, factors = polynomial.factor()
        possible = {1 if content > 0 else -1}
        for factor, power in factors:
            own = known.get(str(factor / factor.leading_coefficient()), {-1, 0, 1})
            possible = {a * (b * _sign(factor)) ** int(power) for a in possible for b in own}
        if not possible & allowed:
            return True
    return False


def _products(bounds: list[_Bound], most: int, top: int) -> list[_Bound]:
    """Products of up to `most` of the bounds, of degree `top` at most."""
    products = []
    for count in range(2, most + 1):
        for group in itertools.combinations_with_replacement(bounds, count):
            if sum(polynomial.total_degree() for polynomial, _ in group) <= top:
                product = group[0][0]
                for polynomial, _ in group[1:]:
                    product = product * polynomial
                products.append((product, all(strict for _, strict in group)))
            if len(products) == _MOST_PRODUCTS:
                return products
    return products


def _infeasible(bounds: list[_Bound], deadline: Deadline) -> bool:
    """Is some sum of the bounds, with weights of at least 0, both zero and known to be more?"""
    if not bounds:
        return False
    bounds = [*bounds, (bounds[0][0].context().constant(1), True)]
    signed = [{(m, c > 0) for m, c in polynomial.terms()} for polynomial, _ in bounds]
    kept = list(range(len(bounds)))
    while True:  # A bound is of no use if none can cancel one of its terms.
        cancelled = {(m, not up) for m, up in set[Any]().union(*(signed[k] for k in kept))}
        if len(useful := [k for k in kept if signed[k] <= cancelled]) == len(kept):
            break
        kept = useful
    columns = [bounds[k] for k in kept]
    rows: dict[tuple[int, ...], dict[int, Fraction]] = {}
    for column, (polynomial, _) in enumerate(columns):
        for monomial, coefficient in polynomial.terms():
            rows.setdefault(monomial, {})[column] = fraction(coefficient)
    positive = {column: 1 for column, (_, strict) in enumerate(columns) if strict}
    equal: list[Constraint] = [*((row, 0) for row in rows.values()), (positive, 1)]
    return bool(positive) and (
        maximise([0] * len(columns), equal=equal, deadline=deadline).status == "optimal"
    )

"""Proves that polynomial inequalities cannot hold together on the parameters' domain.

We solve the equations, compare the signs of factors, and then look for a certificate. That may
miss a proof, but never finds a false one. Sample points show at once that most systems can hold.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from repgames.engine.limits import Deadline
from repgames.solvers.refined.certificates import bound, contradict, products
from repgames.solvers.refined.polynomials import Polynomial, solving

_POINTS_AFTER_SOLVING = 200
_MOST_WASTED = 1_000

# A polynomial, and the signs that it may have.
_Fact: TypeAlias = tuple[Polynomial, frozenset[int]]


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
        self._wasted = 0
        self._numbers: dict[str, int] = {}
        self._masks: dict[int, dict[int, int]] = {}
        self._proved: dict[frozenset[Atom], bool] = {}
        self._refuted: list[frozenset[Atom]] = []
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
            self._proved[key] = any(known <= key for known in self._refuted) or self._refute(key)
        return self._proved[key]

    def _refute(self, key: frozenset[Atom]) -> bool:
        if proved := self._contradictory(sorted(key, key=lambda atom: atom.polynomial)):
            self._refuted.append(key)
        return proved

    def _contradictory(self, atoms: list[Atom]) -> bool:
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
            bound(p * sign, 0 not in allowed)
            for p, allowed in facts
            for sign in (1, -1)
            if -sign not in allowed
        ]
        degree = max(2, *(int(polynomial.total_degree()) for polynomial, _ in facts))
        for most in range(1, min(degree, 3) + 1):
            further = products(bounds, most, degree)
            if contradict([*bounds, *further], self.deadline):
                return True
            self._wasted += len(further)
            if self._wasted > _MOST_WASTED:
                break
        return False

    def start_afresh(self) -> None:
        """Allow long proofs again. They stop after many have failed, as they will on hard cases."""
        self._wasted = 0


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

"""Sparse linear equations in floats: BiCGSTAB, restarted on the true residual.

Nothing here is trusted. Callers bound the error from the residual of whatever comes back.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import linalg

from repgames.engine.limits import Deadline

Floats: TypeAlias = NDArray[np.float64]
# Twice the relative error of one rounding, which leaves room for products of such errors.
ROUNDING = 2.0**-52
UNDERFLOW = 1e-290

_ALWAYS_FACTORISED = 1024
_MOST_BRANCHES_TO_FACTORISE = 20_000
_STEPS = 100
_GOAL = 8 * ROUNDING


class FloatSolver:
    """Solves x = b + Q x, for a non-negative matrix Q whose powers tend to 0."""

    def __init__(self, decay: Any, deadline: Deadline) -> None:
        self._decay, self._deadline = decay, deadline
        self._operator = linalg.LinearOperator(decay.shape, matvec=self.apply, dtype=float)
        self._factors: Callable[[Floats], Floats] | None = None
        if decay.shape[0] <= _ALWAYS_FACTORISED:
            self._factorise()

    def apply(self, x: Floats) -> Floats:
        """(I - Q) x."""
        product: Floats = self._decay @ x
        return np.subtract(x, product, out=product)

    def solve(self, b: Floats) -> Floats:
        scale = largest(b)
        if not scale:
            return np.zeros_like(b)
        with np.errstate(all="ignore"):
            return self._refine(b / scale) * scale

    def _refine(self, b: Floats) -> Floats:
        x, residual = np.zeros_like(b), b
        while largest(residual) > _GOAL * (1 + largest(x)):
            better = x + self._correction(residual, _GOAL * (1 + largest(x)))
            left = b - self.apply(better)
            if not largest(left) < largest(residual) / 2:
                # Long cycles defeat Krylov methods, but they factorise with little fill.
                if self._factors is None and self._factorise():
                    continue
                better = self._iterate(x, b)
                left = b - self.apply(better)
            if not np.abs(left).sum() < np.abs(residual).sum() and largest(x):
                break
            x, residual = better, left
            if self._deadline.expired or not largest(x):
                break
        return x

    def _correction(self, residual: Floats, goal: float) -> Floats:
        if self._factors:
            return self._factors(residual)
        scale = largest(residual)
        rtol = max(goal / scale / 16, 1e-15)
        step: Floats = linalg.bicgstab(self._operator, residual / scale, rtol=rtol, maxiter=_STEPS)[
            0
        ]
        return step * scale

    def _iterate(self, x: Floats, b: Floats) -> Floats:
        """Plain iteration is slow, but it cannot break down."""
        for _ in range(_STEPS):
            x = b + self._decay @ x
        return x

    def _factorise(self) -> bool:
        size = self._decay.shape[0]
        if size > _ALWAYS_FACTORISED and self._decay.nnz - size > _MOST_BRANCHES_TO_FACTORISE:
            return False
        try:
            self._factors = linalg.splu((sparse.identity(size) - self._decay).tocsc()).solve
        except RuntimeError:  # Singular, once rounded.
            return False
        return True


def largest(x: Floats) -> float:
    """The maximum norm."""
    return float(max(x.max(), -x.min()))

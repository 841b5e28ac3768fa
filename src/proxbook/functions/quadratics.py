"""Smooth quadratic terms. Their proxes are linear systems, factored once for each step size."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import lsqr

from proxbook._arrays import Array, Matrix, as_shaped, as_system, positive
from proxbook.functions.linalg import (
    EPS,
    factor,
    largest_eigenvalue,
    largest_gram_eigenvalue,
    product,
    shifted,
    small_gram,
    smallest_eigenvalue,
    storage_order,
)


class _ShiftedSystem:
    """Factors of M + I/step. The latest few are kept, since a run reuses a step many times."""

    def __init__(self, M: Matrix) -> None:
        self.M = M
        self.solver = lru_cache(maxsize=3)(lambda step: factor(shifted(M, 1 / step)))

    def __reduce__(self) -> tuple[type, tuple[Matrix]]:
        # Factors cannot be pickled, and are cheap to make again.
        return _ShiftedSystem, (self.M,)


class LeastSquares:
    """f(x) = ½‖Ax − b‖², with A dense or sparse.

    >>> f = LeastSquares([[1, 0], [0, 2]], [1, 2])
    >>> f([0, 0]), f.smoothness, f.strong_convexity
    (2.5, 4.0, 1.0)
    """

    def __init__(self, A: Matrix, b: ArrayLike) -> None:
        self.A, self.b = as_system(A, b, order=storage_order(A))
        self._is_wide = self.A.shape[0] < self.A.shape[1]

    def __call__(self, x: ArrayLike) -> float:
        residual = self._residual(x)
        return float(0.5 * residual @ residual)

    def gradient(self, x: ArrayLike) -> Array:
        """Return Aᵀ(Ax − b)."""
        return self.A.T.dot(self._residual(x))

    subgradient = gradient

    def prox(self, v: ArrayLike, step: float) -> Array:
        """Solve (AᵀA + I/step)x = Aᵀb + v/step, through the smaller of AᵀA and AAᵀ."""
        A, v, step = self.A, self._point(v, "v"), positive(step, "step")
        solve = self._gram.solver(step)
        if solve is None:  # A is rank deficient, and I/step is lost in rounding
            return v + lsqr(A, self.b - A @ v, damp=step**-0.5, atol=1e-14, btol=1e-14)[0]
        if self._is_wide:
            return v + A.T @ solve(self.b - A @ v)
        return solve(self._correlation + v / step)

    @cached_property
    def smoothness(self) -> float:
        """The largest eigenvalue of AᵀA."""
        if sparse.issparse(self.A):
            return largest_gram_eigenvalue(self.A)
        return largest_eigenvalue(self._gram.M)

    @cached_property
    def strong_convexity(self) -> float:
        """The smallest eigenvalue of AᵀA."""
        return 0.0 if self._is_wide else smallest_eigenvalue(self._gram.M)

    @cached_property
    def _gram(self) -> _ShiftedSystem:
        return _ShiftedSystem(small_gram(self.A))

    @cached_property
    def _correlation(self) -> Array:
        return self.A.T @ self.b

    def _residual(self, x: ArrayLike) -> Array:
        return product(self.A, self._point(x, "x")) - self.b

    def _point(self, x: ArrayLike, name: str) -> Array:
        return as_shaped(x, name, self.A.shape[1:], "LeastSquares takes one entry per column of A")


class SharedResidual:
    """A least-squares term whose value and gradient at one point share the product Ax.

    It knows the point by identity, so it is only for use inside a run, on the run's own arrays.
    """

    def __init__(self, f: LeastSquares) -> None:
        self._f = f
        self._latest: tuple[Array, Array] | None = None

    def __call__(self, x: Array) -> float:
        residual = self._residual(x)
        return float(0.5 * residual @ residual)

    def gradient(self, x: Array) -> Array:
        return self._f.A.T.dot(self._residual(x))

    def _residual(self, x: Array) -> Array:
        if self._latest is None or self._latest[0] is not x:
            self._latest = x, self._f._residual(x)
        return self._latest[1]


class Quadratic:
    """f(x) = ½xᵀPx + qᵀx, with P symmetric positive semidefinite, dense or sparse.

    >>> Quadratic([[2, 0], [0, 1]], [-2, 0]).gradient([1, 1])
    array([0., 1.])
    """

    def __init__(self, P: Matrix, q: ArrayLike) -> None:
        P, self.q = as_system(P, q, ("P", "q"))
        if P.shape[0] != P.shape[1]:
            raise ValueError(
                f"P must be square, got shape {P.shape}. For ½‖Ax−b‖², use LeastSquares."
            )
        size = abs(P).max()
        if abs(P - P.T).max() > 1e-10 * size:
            raise ValueError("P is not symmetric. Pass (P + P.T) / 2, which gives the same values.")
        self.P = (P + P.T) / 2
        is_dominant = np.all(2 * self.P.diagonal() >= abs(self.P).sum(axis=1))
        if not is_dominant and factor(shifted(self.P, 1e-10 * size)) is None:
            raise ValueError(
                "P has a negative eigenvalue, so the function is not convex. "
                "Check its sign, or add a multiple of the identity."
            )

    def __call__(self, x: ArrayLike) -> float:
        x = self._point(x, "x")
        return float(x @ (0.5 * (self.P @ x) + self.q))

    def gradient(self, x: ArrayLike) -> Array:
        """Return Px + q."""
        return self.P @ self._point(x, "x") + self.q

    subgradient = gradient

    def prox(self, v: ArrayLike, step: float) -> Array:
        """Solve (P + I/step)x = v/step − q."""
        v, step = self._point(v, "v"), positive(step, "step")
        if solve := self._system.solver(step):
            return solve(v / step - self.q)
        # P is singular, and I/step is lost in rounding.
        if sparse.issparse(self.P):
            raise ValueError(
                f"step = {step:g} is too large for this singular P. Use a smaller one."
            )
        values, vectors = np.linalg.eigh(self.P)
        values[values < EPS * len(values) * values[-1]] = 0
        return vectors @ (vectors.T @ (v - step * self.q) / (1 + step * values))

    @cached_property
    def smoothness(self) -> float:
        """The largest eigenvalue of P."""
        return largest_eigenvalue(self.P)

    @cached_property
    def strong_convexity(self) -> float:
        """The smallest eigenvalue of P."""
        return smallest_eigenvalue(self.P)

    @cached_property
    def _system(self) -> _ShiftedSystem:
        return _ShiftedSystem(self.P)

    def _point(self, x: ArrayLike, name: str) -> Array:
        return as_shaped(x, name, self.q.shape, "Quadratic takes one entry per row of P")

"""Bounds on the error in the objective that can be computed without knowing the solution."""

import numpy as np
from numpy.typing import ArrayLike

from proxbook._arrays import Array, Matrix, as_shaped
from proxbook.functions.penalties import L1
from proxbook.functions.protocols import unwrapped
from proxbook.functions.quadratics import LeastSquares


def duality_gap(A: Matrix, b: Array, weight: float, x: Array) -> float:
    """Return F(x) − d(θ), where θ is the residual, shrunk until it is feasible."""
    residual = b - A @ x
    correlation = A.T @ residual
    largest = np.abs(correlation).max()
    scale = weight / largest if largest > weight else 1.0
    misfit = 0.5 * (1 - scale) ** 2 * residual @ residual
    return misfit + np.sum(weight * np.abs(x) - scale * correlation * x)


def lasso_gap(f: LeastSquares, g: L1, x: ArrayLike) -> float:
    """Return the lasso's duality gap at x, which is at least F(x) − F*.

    It vanishes at a solution, provided that the weight of g is above 0.

    >>> f, g = LeastSquares([[1]], [3]), L1(1)
    >>> lasso_gap(f, g, [2]), lasso_gap(f, g, [1])
    (0.0, 0.5)
    """
    f, g = unwrapped(f), unwrapped(g)
    if not (isinstance(f, LeastSquares) and isinstance(g, L1)):
        raise ValueError(
            f"lasso_gap is for f = LeastSquares and g = L1, got {type(f).__name__} and "
            f"{type(g).__name__}. For other problems, stop on the residual."
        )
    x = as_shaped(x, "x", f.A.shape[1:], "one entry per column of A")
    return max(float(duality_gap(f.A, f.b, g.weight, x)), 0.0)

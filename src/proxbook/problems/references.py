"""Exact solutions by methods that the book does not teach, to measure its own against."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog, nnls

from proxbook._arrays import Array
from proxbook.functions.linalg import dense
from proxbook.functions.losses import AbsoluteDeviations, Hinge
from proxbook.functions.penalties import L1
from proxbook.functions.quadratics import LeastSquares


def exact_minimizer(f: LeastSquares | AbsoluteDeviations | Hinge, g: L1 | None = None) -> Array:
    """Minimize f + g to rounding error, by an active-set method or a linear program.

    It is meant for small problems, and g is an `L1` or None.

    >>> exact_minimizer(AbsoluteDeviations([[1], [1], [1]], [1, 2, 9]))
    array([2.])
    """
    if not isinstance(f, LeastSquares | AbsoluteDeviations | Hinge) or not isinstance(g, L1 | None):
        raise ValueError(
            "exact_minimizer takes LeastSquares, AbsoluteDeviations or Hinge as f, and L1 or None "
            f"as g. For {type(f).__name__} with {type(g).__name__}, run a solver to a small tol."
        )
    A, weight = dense(f.A), g.weight if g else 0.0
    if isinstance(f, LeastSquares):
        return _lasso(A, f.b, weight) if weight else np.linalg.lstsq(A, f.b)[0].astype(np.float64)
    if isinstance(f, Hinge):
        return _piecewise_linear(f.labels[:, None] * A, np.ones(len(A)), weight, cost_above=0)
    return _piecewise_linear(A, f.b, weight, cost_above=1)


def _lasso(A: Array, b: Array, weight: float) -> Array:
    """The dual projects b on a polyhedron, and x is made of that projection's multipliers."""
    largest = np.abs(A.T @ b).max()
    if largest <= weight:
        return np.zeros(A.shape[1])
    size, length = np.linalg.norm(A, axis=0).max(), np.linalg.norm(b)
    signed = np.hstack([A, -A]) / size
    violation = (signed.T @ b - weight / size) / length
    system, target = np.vstack([-signed, violation]), np.append(np.zeros(len(b)), 1.0)
    fit = nnls(system, target, maxiter=100 * signed.shape[1])[0]
    positive, negative = np.split(fit / (1 - violation @ fit), 2)
    return (positive - negative) * length / size


def _piecewise_linear(A: Array, b: Array, weight: float, cost_above: float) -> Array:
    """Split x and Ax − b into positive and negative parts, which makes the cost linear."""
    m, n = A.shape
    costs = np.repeat([weight, weight, cost_above, 1.0], [n, n, m, m])
    rows = sparse.hstack([A, -A, -sparse.eye_array(m), sparse.eye_array(m)])
    solution = linprog(costs, A_eq=rows, b_eq=b)
    if not solution.success:
        raise ValueError(f"The linear program failed. Rescale A and b. {solution.message}")
    return solution.x[:n] - solution.x[n : 2 * n]

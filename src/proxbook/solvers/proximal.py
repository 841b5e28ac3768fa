"""Proximal gradient, plain and accelerated, with a fixed step or with backtracking."""

import math
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, count
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from proxbook._arrays import Array, Breakdown, accepts, as_start, flag, nonnegative, norm, positive
from proxbook.functions.linalg import EPS
from proxbook.functions.protocols import (
    Checked,
    Proximable,
    Smooth,
    first_objective,
    one_number,
    require_fit,
)
from proxbook.functions.quadratics import LeastSquares, SharedResidual
from proxbook.solvers.driver import MAX_ITER, TOL, Measurements, Residual, drive, step_residual
from proxbook.solvers.result import Result


class Move(NamedTuple):
    x: Array
    y: Array  # the point that the step started from
    gradient: Array
    step: float


Advance: TypeAlias = Callable[[Array, float], Move]


def forward_backward(f: Smooth, g: Proximable, y: Array, step: float) -> Move:
    """Take one step from y, to prox_{αg}(y − α∇f(y))."""
    gradient = f.gradient(y)
    x = g.prox(y - step * gradient, step)
    return Move(x, y, gradient, step)


def backtrack(f: Smooth, g: Proximable, y: Array, step: float) -> Move:
    """Take one step from y, halving α until f ends up below its model."""
    gradient = f.gradient(y)
    while True:
        move = Move(g.prox(y - step * gradient, step), y, gradient, step)
        if _is_below_model(f, move):  # f(x) ≤ f(y) + ⟨∇f(y), x − y⟩ + ‖x − y‖²/(2α)
            return move
        step = step / 2


def plain_steps(advance: Advance, x: Array, step: float) -> Iterator[Move]:
    """Start each step where the last one ended, forever."""
    while True:
        move = advance(x, step)
        x, step = move.x, move.step
        yield move


def accelerated_steps(advance: Advance, x: Array, step: float) -> Iterator[Move]:
    """Start each step a little beyond where the last one ended, forever."""
    y = x
    for k in count(1):
        move = advance(y, step)
        previous, x, step = x, move.x, move.step
        y = x + (k - 1) / (k + 2) * (x - previous)
        yield move


def proximal_gradient(
    f: Smooth,
    g: Proximable,
    x0: ArrayLike,
    *,
    step: float | None = None,
    accelerated: bool = False,
    backtracking: bool = False,
    certificate: Callable[[Any, Any, Array], float] | None = None,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    keep_iterates: bool = False,
) -> Result:
    """Minimize f + g by a gradient step on f and then the prox of g.

    Without `step`, it is 1/f.smoothness, or is found by backtracking if f states no smoothness.
    With `backtracking`, `step` is the first one tried, and is halved whenever it proves too long.

    The history holds "objective", "step" and "residual", the length of a move divided by its
    step. A `certificate(f, g, x)`, such as `lasso_gap`, bounds the error in the objective. It is
    recorded as "gap" and replaces the residual in the test for convergence.

    >>> from proxbook import L1, LeastSquares
    >>> proximal_gradient(LeastSquares([[1, 0], [0, 1]], [3, 0.5]), L1(1), [0, 0]).x
    array([2., 0.])
    """
    x0 = as_start(x0)
    accelerated, backtracking = flag(accelerated, "accelerated"), flag(backtracking, "backtracking")
    require_fit(f, "f", x0.shape, "x0", "gradient")
    require_fit(g, "g", x0.shape, "x0", "prox")
    if certificate is not None and not accepts(certificate, 3):
        raise ValueError(
            f"certificate must be a function of (f, g, x), got {certificate!r:.60}. "
            "For the lasso, pass certificate=lasso_gap."
        )
    # A subclass may be another function, and a certificate is handed f and could change it.
    smooth = SharedResidual(f) if type(f) is LeastSquares and certificate is None else f
    loss, penalty, span = Checked(smooth), Checked(g), norm(x0)
    first_objective(loss, penalty, x0)
    if step is None and not backtracking and hasattr(f, "smoothness"):
        step = 1 / (nonnegative(f.smoothness, "f.smoothness") or 1.0)
    elif step is None and getattr(f, "kind", None) == "gradient":
        raise ValueError("No step can be estimated from gradients with errors. Pass step.")
    elif step is None:
        step, backtracking = _first_step(loss, x0), True
    step = positive(step, "step")

    def measure(move: Move) -> Measurements:
        objective = loss(move.x) + penalty(move.x)
        residual = step_residual(penalty, move.y, move.gradient, move.step, move.x, span)
        shared = {"objective": objective, "step": move.step}
        if certificate is None:
            return {**shared, "residual": residual}
        certified = min(one_number(certificate(f, g, move.x), "certificate"), sys.float_info.max)
        gap = Residual(certified, abs(objective) if math.isfinite(objective) else 0.0)
        return {**shared, "residual": residual.value, "gap": gap}

    advance = partial(backtrack if backtracking else forward_backward, loss, penalty)
    steps = (accelerated_steps if accelerated else plain_steps)(advance, x0, step)
    states = chain([Move(x0, x0, np.zeros_like(x0), step)], steps)
    last, summary = drive(
        states, measure, ["x"], max_iter=max_iter, tol=tol, keep_iterates=keep_iterates
    )
    return Result(x=last.x, **summary)


def _is_below_model(f: Smooth, move: Move) -> bool:
    """Test f(x) ≤ f(y) + ⟨∇f(y), x − y⟩ + ‖x − y‖²/(2α), in a way that rounding cannot fail."""
    if move.step < 1e-300:
        raise ValueError("Backtracking found no step. Check that f is smooth, and its gradient.")
    difference = move.x - move.y
    length = norm(difference)
    allowed, before, after = length * (length / (2 * move.step)), f(move.y), f(move.x)
    if not math.isfinite(before):
        raise Breakdown("f is not finite at x0. Start where it is.")
    if not math.isfinite(after):
        return False
    excess = after - before - np.vdot(move.gradient, difference) - allowed
    if excess <= 4 * EPS * abs(before) or length <= 16 * EPS * norm(move.y):
        return True
    # Late in a run the two values agree in nearly all digits. By convexity this test implies the
    # first, and it subtracts only gradients.
    is_late = length <= 1e-4 * norm(move.y) or excess <= 1e-8 * abs(before)
    return is_late and bool(np.vdot(f.gradient(move.x) - move.gradient, difference) <= allowed)


def _first_step(f: Smooth, x: Array) -> float:
    """Return one over the curvature met in a short move downhill, which is at least 1/L."""
    with np.errstate(all="ignore"):
        gradient = f.gradient(x)
        downhill = -gradient if gradient.any() else np.ones_like(x)
        # Longer moves are tried in turn, until the gradient's change shows above rounding.
        for length in (norm(x) or 1.0) * np.logspace(-6, 12, 7):
            nearby = x + length * (downhill / norm(downhill))
            if not math.isfinite(f(nearby)):
                break
            change = norm(f.gradient(nearby) - gradient)
            if change > 1e-10 * norm(gradient):
                return float(length / change)
    return 1.0

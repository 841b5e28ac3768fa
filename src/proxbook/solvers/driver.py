"""The one loop: it stops, records and notices divergence, so that no method has to."""

import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from proxbook._arrays import Array, Breakdown, count, flag, nonnegative, norm
from proxbook.functions.protocols import Function
from proxbook.solvers.result import Status

State = TypeVar("State")

MAX_ITER = 10_000
TOL = 1e-9
BLOW_UP = 1e12  # growth of the variables since the first iteration that counts as divergence


class Residual(NamedTuple):
    """A measurement that vanishes at a solution."""

    value: float
    size: float  # of the terms that cancel in it
    coarsest: float = 0.0  # of the numbers whose rounding errors reach it
    ceiling: float = 1.0  # on the absolute part of the tolerance

    def is_small(self, tol: float, largest: float) -> bool:
        """Judge against `tol`, given the largest value that this residual has had in the run."""
        # The 1 lets a solution at zero pass; it shrinks with the problem, or a tiny one would
        # pass at once. Rounding noise passes too, unless it is all that the run ever had to lose.
        noise = min(1e-13 * self.coarsest, tol * max(1.0, largest))
        return self.value <= max(tol * (self.size + min(self.ceiling, largest)), noise)


def step_residual(
    g: Function, origin: Array, slope: Array, step: float, x: Array, span: float
) -> Residual:
    """Measure ‖x − origin‖/step, where x is g's prox at origin − step·slope and span is ‖x_0‖."""
    # The two lengths are equal but for rounding, which can erase the first when the step is tiny
    # and the second when it is huge.
    pull = (origin - step * slope - x) / step
    move, length = norm(x - origin), norm(x)
    value, reach = max(move / step, norm(slope + pull)), length / step
    if move == 0 and length and not pull.any():
        # A tiny step erases the pull of g as well, but g's values still show it.
        value = max(value, (2 * (g(x) - g(x / 2)) + float(np.vdot(slope, x))) / length)
    # A huge step makes every move look small, even one from end to end of a set.
    ceiling = min(1.0, max(span, length) / step)
    return Residual(min(value, sys.float_info.max), min(norm(slope), reach), reach, ceiling)


Measurements = Mapping[str, float | Residual]


class Run(NamedTuple, Generic[State]):
    """The last finite state, and the fields that every Result shares."""

    last: State
    summary: dict[str, Any]


def drive(
    states: Iterator[State],
    measure: Callable[[State], Measurements],
    variables: Sequence[str],
    *,
    max_iter: int,
    tol: float,
    keep_iterates: bool,
) -> Run[State]:
    """Run a method. `states` yields its start and then one state per iteration.

    The run has converged when every Residual among the measurements is small, and has finished
    if the states run out.
    """
    max_iter, tol = count(max_iter, "max_iter"), nonnegative(tol, "tol")
    keep_iterates = flag(keep_iterates, "keep_iterates")
    history: dict[str, list[Any]] = defaultdict(list)
    largest: dict[str, float] = defaultdict(float)
    status, iterations = Status.MAX_ITER, 0

    def keep(state: State) -> None:
        for name in variables:
            history[name].append(getattr(state, name))

    def magnitude(state: State) -> float:
        total = 0.0
        for name in variables:  # a generator would slow a small step
            total += norm(getattr(state, name))
        return total

    with np.errstate(all="ignore"):
        last = next(states)
        if keep_iterates:
            keep(last)
        history.update({name: [] for name in measure(last)})
        reference = max(1.0, magnitude(last))
        while iterations < max_iter:
            try:
                if (state := next(states, None)) is None:
                    status = Status.FINISHED
                    break
                size, measurements = magnitude(state), measure(state)
            except (Breakdown, OverflowError):
                status = Status.DIVERGED
                break
            if iterations == 0:
                reference = max(reference, size)
            if not math.isfinite(size) or _has_overflowed(measurements, size):
                status = Status.DIVERGED
                break
            last, iterations = state, iterations + 1
            if keep_iterates:
                keep(state)
            is_solved = tol > 0
            for name, entry in measurements.items():
                if isinstance(entry, Residual):
                    history[name].append(entry.value)
                    largest[name] = max(largest[name], entry.value)
                    is_solved &= entry.is_small(tol, largest[name])
                else:
                    history[name].append(entry)
            if is_solved or size > BLOW_UP * reference:
                status = Status.CONVERGED if is_solved else Status.DIVERGED
                break
    arrays: dict[str, Array] = {name: np.array(rows, dtype=float) for name, rows in history.items()}
    return Run(last, {"status": status, "iterations": iterations, "history": arrays})


def _has_overflowed(measurements: Measurements, size: float) -> bool:
    # An infinite objective at a point of ordinary size is no overflow: the point is off a set.
    for entry in measurements.values():
        if isinstance(entry, Residual):
            if not math.isfinite(entry.value):
                return True
        elif math.isnan(entry) or (size > 1e100 and math.isinf(entry)):
            return True
    return False

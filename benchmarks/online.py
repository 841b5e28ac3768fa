"""One proximal gradient step per sample in 30 unknowns, beside tvopt, with the same iterates.

Each contestant builds the sample's cost from its arrays inside the timing, and reuses one ℓ1 term.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from timing import Row, best_times, require, slowdown, speedup
from tvopt import costs, solvers

import proxbook as pb

N, EQUATIONS, SAMPLES = 30, 2, 1000
WEIGHT, STEP = 0.05, 0.01

Data = Iterable[tuple[np.ndarray, np.ndarray]]


def measurements(samples: int) -> Data:
    """Yield noisy equations in two live coefficients, as in `problems.SparseSystem`."""
    rng = np.random.default_rng(0)
    for _ in range(samples):
        A = rng.standard_normal((EQUATIONS, N))
        yield A, 0.8 * A[:, 0] - 0.6 * A[:, 1] + 0.1 * rng.standard_normal(EQUATIONS)


def ours(data: Data, cost: Any = pb.LeastSquares) -> np.ndarray:
    g = pb.L1(WEIGHT)
    run = pb.track(((cost(A, b), g) for A, b in data), np.zeros(N), step=STEP)
    assert run.status == "finished"
    return run.x


def by_hand(data: Data) -> np.ndarray:
    tracker, g = pb.Tracker(np.zeros(N), step=STEP), pb.L1(WEIGHT)
    for A, b in data:
        tracker.update(pb.LeastSquares(A, b), g)
    return tracker.x


def normal_equations(data: Data) -> Data:
    return ((A.T.dot(A), -b.dot(A)) for A, b in data)


def peer(quadratics: Data) -> np.ndarray:
    """tvopt's own LinearRegression also makes a Quadratic, with more work."""
    x, g = np.zeros((N, 1)), costs.Norm_1(N, WEIGHT)
    for P, q in quadratics:
        x = solvers.fbs({"f": costs.Quadratic(P, q), "g": g}, STEP, x_0=x, num_iter=1)
    return x[:, 0]


def bare(data: Data) -> np.ndarray:
    """The update alone: it builds, copies and checks nothing."""
    x = np.zeros(N)
    for A, b in data:
        v = x - STEP * (A.dot(x) - b).dot(A)
        x = v - v.clip(-STEP * WEIGHT, STEP * WEIGHT)
    return x


def rows() -> Iterator[Row]:
    data = list(measurements(SAMPLES))
    quadratics = list(normal_equations(data))
    calls = (
        partial(ours, data),
        partial(by_hand, data),
        lambda: peer(normal_equations(data)),
        partial(ours, quadratics, pb.Quadratic),
        partial(peer, quadratics),
        partial(bare, data),
    )
    miss = np.ptp([call() for call in calls], axis=0).max()
    require(miss < 1e-12, f"The online iterates differ by {miss:.0e}")
    own, stepped, theirs, own_quadratic, their_quadratic, loop = (
        time / SAMPLES for time in best_times(*calls, turns=25)
    )
    yield speedup("Online step on least squares: tvopt", own, theirs, 1.5)
    yield speedup("  by Tracker.update, in place of track", stepped, theirs)
    yield speedup(
        "  on a given Quadratic, which we test for convexity", own_quadratic, their_quadratic
    )
    yield slowdown("Online step on least squares: bare loop", own, loop)

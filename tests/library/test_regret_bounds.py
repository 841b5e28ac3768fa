"""The regret bounds without strong convexity hold against any path, and are attained."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from instances import assert_below, generators, lengths
from numpy.testing import assert_allclose

import proxbook as pb
from proxbook import bounds

T, N = 20, 3
sizes = st.sampled_from([0, 0.01, 0.3, 5])


class HostileProx:
    """Pushes the prox away from z, within the box, and records the gap that this costs."""

    def __init__(self, g, size, z):
        self.g, self.size, self.z = g, size, z

    def __call__(self, x):
        return self.g(x)

    def prox(self, v, step):
        p = self.g.prox(v, step)
        x = self.g.constraint.prox(p + pb.WorstCaseError(self.size, optimum=self.z)(p, 0))
        excess = (x - p) @ (x + p - 2 * v) + 2 * step * (self.g(x) - self.g(p))
        self.gap = np.sqrt(max(excess, 0))
        return x


def flat_loss(rng, z):
    """A loss with two flat directions. If it has no tilt, z minimizes it."""
    a, tilt = rng.standard_normal(N), rng.choice([0, 1]) * rng.standard_normal(N)
    P = rng.choice([0, 1]) * np.outer(a, a)
    return pb.Quadratic(P, tilt - P @ z)


def facts(run, path):
    """The least constants that the theorems allow for this comparator."""
    distances = lengths(run.history["x"] - path)
    drift = lengths(np.diff(path, axis=0))
    return {"diameter": distances.max(), "distance": distances[0], "drift": drift}


def regret(stream, run, path, charged="after"):
    return pb.assess(stream, run, optima=path[1:]).regret(against=path[1:], charged=charged)


@given(generators, sizes, sizes, sizes, st.sampled_from([0, 0.5]), st.sampled_from([0.1, 1]))
def test_regret_convex_on_moving_sets(rng, drift, error, miss, weight, fraction):
    path = np.cumsum(drift * rng.standard_normal((T + 1, N)), axis=0)
    stream = []
    for z in path[1:]:
        box = pb.Box(z - 3 * rng.random(N), z + 3 * rng.random(N))
        stream.append((flat_loss(rng, z), HostileProx(pb.Constrained(pb.L1(weight), box), miss, z)))
    L = [f.smoothness for f, _ in stream]
    step = fraction / max(L)
    spoiled = pb.with_errors(
        stream, gradient=lambda x, k: -pb.WorstCaseError(error, optimum=path[k + 1])(x, k)
    )
    run = pb.track(spoiled, rng.standard_normal(N), step=step, keep_iterates=True)
    errors = {"error": error, "gap_error": [g.gap for _, g in stream]}
    bound = bounds.regret_convex(T, step=step, smoothness=L, **errors, **facts(run, path))
    assert_below(regret(stream, run, path), bound)


@given(generators, st.sampled_from([0, 0.05, 0.9]))
def test_regret_convex_takes_what_assess_measures(rng, margin):
    ball = pb.ShrunkenProjection(pb.L2Ball(1), margin=margin)
    slopes = 1 + 0.3 * rng.standard_normal((T, N))
    stream = [(pb.Quadratic(np.zeros((N, N)), c), ball) for c in slopes]
    report = pb.assess(stream, pb.track(stream, np.zeros(N), step=2, keep_iterates=True))
    constants = {"step": 2, "smoothness": 0, "diameter": 2, "gap_error": report.gap_error}
    dynamic = bounds.regret_convex(T, distance=1, drift=report.drift, **constants)
    assert_below(report.dynamic_regret + report.regret_uncertainty, dynamic)
    assert_below(report.static_regret, bounds.regret_convex(T, distance=1, **constants))


def test_regret_convex_is_attained_by_a_bias_that_cancels_the_gradient():
    stream = [(pb.Quadratic([[0]], [1]), pb.Box(0, 2))] * 1000
    spoiled = pb.with_errors(stream, gradient=pb.BiasedError(1, direction=-1))
    report = pb.assess(stream, pb.track(spoiled, [2], step=1, keep_iterates=True), optima=0)
    bound = bounds.regret_convex(1000, step=1, smoothness=0, diameter=2, distance=2, error=1)
    assert_allclose(bound - report.dynamic_regret, 2)  # only the start's share is to spare


def test_regret_convex_is_nearly_attained_by_a_fleeing_comparator():
    # The iterate moves 0.01 a sample, and the comparator stays exactly 1 ahead.
    path = 1 + 0.01 * np.arange(101)[:, None]
    bound = bounds.regret_convex(100, step=0.01, smoothness=0, diameter=1, distance=1, drift=0.01)
    stream = [(pb.Quadratic([[0]], [-1]), pb.Zero())] * 100
    run = pb.track(stream, [0], step=0.01, keep_iterates=True)
    measured = regret(stream, run, path)
    assert_allclose(np.diff(measured), 1)
    assert_allclose(np.diff(bound), 1.005)


@given(generators, sizes, st.sampled_from([0.02, 0.3, 3]), st.booleans())
def test_regret_committed_against_an_adversary(rng, drift, step, is_spiteful):
    region = [pb.L2Ball(1), pb.Box(-1, 1), pb.Simplex()][rng.integers(3)]
    path = [region.prox(rng.standard_normal(N))]
    x0 = region.prox(rng.standard_normal(N))
    tracker, stream, slopes = pb.Tracker(x0, step=step), [], []
    for _ in range(T):
        path.append(region.prox(path[-1] + drift * rng.standard_normal(N)))
        # The loss is chosen after the point, and rises straight from the comparator to it.
        spite = pb.WorstCaseError(1, optimum=path[-1])(tracker.x, 0)
        f = pb.Quadratic(np.zeros((N, N)), spite) if is_spiteful else flat_loss(rng, path[-1])
        slopes.append(lengths(f.gradient(tracker.x)))
        stream.append((f, region))
        tracker.update(f, region)
    run, path = pb.track(stream, x0, step=step, keep_iterates=True), np.array(path)
    bound = bounds.regret_committed(T, step=step, lipschitz=max(slopes), **facts(run, path))
    assert_below(regret(stream, run, path, "before"), bound)


def test_regret_committed_is_attained():
    stream = [(pb.Quadratic([[0]], [(-1) ** k]), pb.Box(-1, 1)) for k in range(T)]
    run = pb.track(stream, [0], step=0.5, keep_iterates=True)
    bound = bounds.regret_committed(T, step=0.5, lipschitz=1, diameter=2, distance=0)
    assert_allclose(pb.assess(stream, run).regret(against=0, charged="before")[::2], bound[::2])

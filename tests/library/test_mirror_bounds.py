"""The regret bound of mirror descent holds in each geometry, with its repaired step limit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from instances import assert_below, generators
from numpy.testing import assert_allclose

import proxbook as pb
from proxbook import bounds

T, N = 15, 3
sizes = st.sampled_from([0, 0.02, 0.5])


class Geometry:
    """A map, a term that it accepts, the norm of the theorem and the constants in that norm."""

    def __init__(self, name, is_constrained, weight, rng):
        self.order, self.dual_order, self.region = 2, 2, pb.Box(-1, 1) if is_constrained else None
        if name == "euclidean":
            self.map, self.mu, self.G = pb.EuclideanMap(), 1, 1
        elif name == "diagonal":
            weights = rng.uniform(0.3, 3, N)
            self.map, self.mu, self.G = pb.DiagonalMap(weights), weights.min(), weights.max()
        else:
            shift = rng.choice([0.01, 0.3, 5])
            self.map, self.mu, self.G = pb.EntropicMap(shift), 1 / (1 + N * shift), 1 / shift
            self.order, self.dual_order, self.region = 1, np.inf, pb.Simplex()
        self.weight, self.lipschitz = weight, weight * self.dual_norm(np.ones(N))
        self.g = pb.Constrained(pb.L1(weight), self.region) if self.region else pb.L1(weight)

    def norm(self, rows):
        return np.linalg.norm(rows, self.order, axis=-1)

    def dual_norm(self, rows):
        return np.linalg.norm(rows, self.dual_order, axis=-1)

    def inside(self, x):
        return self.region.prox(x) if self.region else x

    def loss(self, rng, z, is_minimizer):
        """Return a flat quadratic and its L in this norm. If asked, z minimizes it plus g."""
        a = rng.standard_normal(N)
        normal = 0 if not self.region else -1.0 * (z == 0) if self.order == 1 else np.trunc(z)
        pull = self.weight * (np.ones(N) if self.order == 1 else np.sign(z)) + rng.random() * normal
        tilt = -pull if is_minimizer else rng.standard_normal(N)
        return pb.Quadratic(np.outer(a, a), tilt - a * (a @ z)), self.dual_norm(a) ** 2


class HostileMap:
    """A student's map, which pushes each answer away from the comparator but not off the set."""

    def __init__(self, geometry, size, path):
        self.geometry, self.size, self.path = geometry, size, iter(path)
        self.gradient, self.divergence = geometry.map.gradient, geometry.map.divergence
        self.misses, self.forces = [], []

    def prox(self, g, dual, step):
        space, p = self.geometry, self.geometry.map.prox(g, dual, step)
        x = space.inside(p + pb.WorstCaseError(self.size, optimum=next(self.path))(p, 0))
        # s + ∇f + e + (∇ω(p) − ∇ω(y))/α, for the subgradient s that makes it shortest.
        rest = (self.gradient(p) - dual) / step
        s = np.where(p == 0, np.clip(-rest, -space.weight, space.weight), space.weight * np.sign(p))
        self.misses.append(space.norm(x - p))
        self.forces.append(space.dual_norm(s + rest))
        return x


@pytest.mark.parametrize("mode", ["tracking_error", "diameter", "minimizers"])
@pytest.mark.parametrize("name", ["euclidean", "diagonal", "entropic"])
@settings(max_examples=30)
@given(generators, st.booleans(), sizes, sizes, sizes, sizes, st.sampled_from([0.2, 1]))
def test_mirror_regret(name, mode, rng, is_constrained, weight, drift, error, miss, fraction):
    space = Geometry(name, is_constrained, weight, rng)
    path = [space.inside(rng.standard_normal(N))]
    for _ in range(T):
        path.append(space.inside(path[-1] + drift * rng.standard_normal(N)))
    path = np.array(path)
    fs, L = zip(*(space.loss(rng, z, mode == "minimizers") for z in path[1:]), strict=True)
    stream, step = [(f, space.g) for f in fs], fraction * space.mu / max(L)

    def mislead(x, k):
        away = pb.WorstCaseError(1, optimum=path[k + 1])(x, k)
        return -error * (np.sign(away) if space.order == 1 else away)

    mirror = HostileMap(space, miss, path[1:])
    x0 = space.inside(path[0] + rng.choice([0, 1]) * rng.standard_normal(N))
    run = pb.online_mirror_descent(
        pb.with_errors(stream, gradient=mislead), x0, mirror=mirror, step=step, keep_iterates=True
    )
    distances = space.norm(run.history["x"] - path)
    known = {"tracking_error": distances, "diameter": distances.max()}
    bound = bounds.mirror_regret(
        T,
        step=step,
        smoothness=L,
        divergence=max(space.map.divergence(path[0], x0), 0),
        drift=space.norm(np.diff(path, axis=0)),
        error=error,
        prox_error=mirror.misses,
        steepness=2 * space.lipschitz + (max(mirror.forces) if space.region else 0),
        mirror_convexity=space.mu,
        mirror_smoothness=space.G,
        **{key: value for key, value in known.items() if key == mode},
    )
    regret = pb.assess(stream, run, optima=path[1:]).dynamic_regret
    assert mode != "minimizers" or np.diff(regret).min() > -1e-12
    assert_below(regret, bound)


@given(generators, st.sampled_from([0.1, 1, 30]))
def test_the_plain_entropy_has_a_static_bound(rng, step):
    losses = rng.random((T, N))
    stream = [(pb.Quadratic(np.zeros((N, N)), c), pb.Simplex()) for c in losses]
    run = pb.online_mirror_descent(
        stream, np.ones(N) / N, mirror=pb.EntropicMap(), step=step, keep_iterates=True
    )
    bound = bounds.mirror_regret(
        T, step=step, smoothness=0, divergence=np.log(N), diameter=2, mirror_smoothness=np.inf
    )
    assert_below(pb.assess(stream, run).static_regret, bound)


def test_the_force_of_a_constraint_is_needed_and_attained():
    stream = [(pb.Quadratic([[0]], [100]), pb.Box(0, 1))] * T
    run = pb.track(pb.with_errors(stream, prox=pb.BiasedError(0.01)), 0, step=1, keep_iterates=True)
    regret = pb.assess(stream, run).dynamic_regret[1:]
    constants = {"step": 1, "smoothness": 0, "divergence": 0, "diameter": 0.01, "prox_error": 0.01}
    assert np.all(regret > 1000 * bounds.mirror_regret(T, steepness=0, **constants)[1:])
    bound = bounds.mirror_regret(T, steepness=100, **constants)[1:]
    assert_below(regret, bound)
    assert np.all(regret > 0.999 * bound)


def test_the_printed_step_limit_fails_and_is_refused():
    stream = [(pb.SquaredNorm(1), pb.Zero())] * T
    run = pb.online_mirror_descent(stream, 1, mirror=pb.EuclideanMap(), step=2, keep_iterates=True)
    assert_allclose(pb.assess(stream, run).dynamic_regret, np.arange(T + 1) / 2)  # printed: 0.25
    for step in (2, 1.001):
        with pytest.raises(bounds.AssumptionError, match="at most 1,"):
            bounds.mirror_regret(T, step=step, smoothness=1, divergence=0.5)


@given(generators, sizes, sizes)
def test_self_bounded_covers_the_largest_sequence(rng, growth, weight):
    S, tau = np.cumsum(growth * rng.random(T + 1)) + rng.random(), weight * rng.random(T)
    u, total = [np.sqrt(S[0])], 0
    for k in range(T):
        u.append(np.roots([1, -tau[k], -S[k + 1] - total]).max())
        total += tau[k] * u[-1]
    bound = bounds.self_bounded(T, constant=S, weights=tau)
    assert_below(np.array(u), bound)
    assert_allclose(u[:2], bound[:2])

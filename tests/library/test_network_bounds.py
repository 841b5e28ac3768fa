"""The network bounds hold on poor graphs, for unequal costs, under drift and hostile errors."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from instances import assert_below, exactly, generators, random_quadratic
from network_instances import METHODS, SHAPES, pulls, weights
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import proxbook as pb
from proxbook import bounds, networks

T, N = 5, 2
shapes = st.sampled_from(SHAPES)
sizes = st.sampled_from([0, 0.01, 1])
fractions = st.sampled_from([0.02, 0.5, 0.99])


def lengths(points):
    return np.linalg.norm(points, axis=(-2, -1))


class Instance:
    """Costs of very different curvatures and pulls, tilted so that the optimum is known."""

    def __init__(self, rng, shape, fraction, has_sets=True):
        self.rng, self.nodes, self.has_sets = rng, rng.integers(2, 9), has_sets
        self.W = weights(shape, self.nodes, rng)
        lows = rng.choice([1, 30]) ** rng.random(self.nodes)
        highs = lows * rng.choice([1, 3])
        self.Ps = [random_quadratic(rng, N, *ends).P for ends in zip(lows, highs, strict=True)]
        self.l1 = rng.choice([0, 0.1, 5]) * rng.random(self.nodes)
        self.lipschitz = np.sqrt(N) * np.linalg.norm(self.l1)
        self.is_boxed = has_sets & (rng.random(self.nodes) < rng.choice([0, 0.4]))
        eigenvalues, vectors = np.linalg.eigh(self.W)
        # The slowest pattern of disagreement is the one that costs most.
        forces = np.outer(vectors[:, -2], rng.standard_normal(N))
        forces += rng.choice([0, 1]) * rng.standard_normal(forces.shape)
        self.forces = rng.choice([0.1, 100]) * (forces - forces.mean(axis=0))
        self.step = fraction * (1 + eigenvalues[0]) / highs.max()
        self.constants = {
            "step": self.step,
            "smoothness": highs.max(),
            "strong_convexity": lows.min(),
        }

    def sample(self, best):
        """Return fs and gs for which ∇f + s = forces at this point, with s a subgradient of g."""
        fs, gs = [], []
        for P, l1, is_boxed, force in zip(
            self.Ps, self.l1, self.is_boxed, self.forces, strict=True
        ):
            g, s = (pb.Box(best - 1, best), l1) if is_boxed else (pb.L1(l1), l1 * np.sign(best))
            fs.append(pb.Quadratic(P, force - s - P @ best))
            gs.append(g)
        return fs, gs

    def relaxed(self, sample):
        """Return x̃ to rounding error, by one Newton step on the entries off the corners."""
        (fs, gs), step = sample, self.step
        x = pb.relaxed_optimum(fs, gs, self.W, np.zeros((self.nodes, N)), step=step)
        is_free = np.ravel(
            [
                row != 0 if isinstance(g, pb.L1) else (g.lower < row) & (row < g.upper)
                for g, row in zip(gs, x, strict=True)
            ]
        )
        hessian = block_diag(*(f.P for f in fs))
        hessian += np.kron(np.eye(self.nodes) - self.W, np.eye(N)) / step
        tilts = [f.q for f in fs] + (self.l1 * ~self.is_boxed)[:, None] * np.sign(x)
        slope = hessian @ x.ravel() + tilts.ravel()
        move = np.linalg.solve(hessian[is_free][:, is_free], slope[is_free])
        assert np.linalg.norm(move) < 1e-5
        x[is_free.reshape(x.shape)] -= move
        return x

    def bias(self):
        return bounds.dpgm_bias(
            self.W,
            step=self.step,
            strong_convexity=self.constants["strong_convexity"],
            diversity=np.linalg.norm(self.forces),
        )


class Chase:
    """DPGM on a drifting instance, with three kinds of error that all push away from x̃."""

    def __init__(self, case, drift, size, repeats):
        rng, W = case.rng, case.W
        path = np.cumsum(drift * (1 + rng.choice([0, 1]) * rng.standard_normal((T + 1, N))), axis=0)
        samples = [case.sample(best) for best in path]
        self.best = np.repeat(path[:, None], case.nodes, axis=1)
        self.relaxed = np.array([case.relaxed(sample) for sample in samples])

        def away(sign):
            length = size * rng.choice([0, 1, 1])

            def model(x, k):
                target = self.relaxed[1 + k // repeats]
                return sign * pb.WorstCaseError(length, optimum=target)(x, k)

            return model

        channel = networks.Channel(W, away(1), enters=rng.choice(["links", "mixing", "copy"]))
        slope, miss, slopes, misses = away(-1 / case.step), away(1), [], []

        def stream():
            for k, (fs, gs) in enumerate(samples[1:]):
                first = k * repeats
                f = pb.InexactGradient(networks.stack(fs), lambda x, _, k=first: slope(x, k))
                g = pb.InexactProx(networks.stack(gs), lambda x, _, k=first: miss(x, k))
                yield f, g
                slopes.append(f.errors.max())
                misses.append(g.errors.max())

        x0 = self.relaxed[0] - rng.choice([0, 3]) * rng.random((case.nodes, N))
        options = {"step": case.step, "steps_per_sample": repeats, "keep_iterates": True}
        self.x = pb.track_network(stream(), channel, x0, **options).history["x"]
        self.sizes = {"state_error": channel, "error": slopes, "prox_error": misses}
        self.drift = lengths(np.diff(self.relaxed, axis=0))
        self.constants = case.constants | {"steps_per_sample": repeats}


@given(generators, shapes, st.sampled_from([0.02, 0.5, 0.99, 1.3]))
def test_the_contraction_factor(rng, shape, fraction):
    case = Instance(rng, shape, fraction)
    sample = case.sample(rng.standard_normal(N))
    first, second = (
        pb.dpgm(*sample, case.W, x0, step=case.step, **exactly(20)).history["x"]
        for x0 in rng.standard_normal((2, case.nodes, N))
    )
    q, apart = bounds.dpgm_contraction_factor(case.W, **case.constants), lengths(first - second)
    assert_below(apart[1:], q * apart[:-1])
    assert (q < 1) == (fraction < 1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", ["star", "ring", "swinging"])
def test_the_step_limit_is_safe_and_for_dpgm_and_nids_sharp(method, shape):
    W, fs, x0 = weights(shape, 4), pulls([3, -1, 0, 7], 2), np.zeros((4, 1))
    limit = bounds.network_step_limit(W, smoothness=2, method=method)
    assert METHODS[method](fs, pb.Zero(), W, x0, step=0.95 * limit).status == "converged"
    if method != "pg_extra":
        assert METHODS[method](fs, pb.Zero(), W, x0, step=1.05 * limit).status != "converged"


@given(generators, shapes, st.sampled_from([0.02, 0.5, 0.99, 20]))
def test_the_bias(rng, shape, fraction):
    case, best = Instance(rng, shape, fraction), rng.standard_normal(N) * (rng.random(N) < 0.7)
    assert_below(lengths(case.relaxed(case.sample(best)) - best), case.bias())


def test_the_bias_is_attained_when_the_step_balances_gap_and_curvature():
    W, fs = [[0.9, 0.1], [0.1, 0.9]], pulls([1, -1])
    relaxed = pb.relaxed_optimum(fs, pb.Zero(), W, [[0], [0]], step=0.2)
    bound = bounds.dpgm_bias(W, step=0.2, strong_convexity=1, diversity=np.sqrt(2))
    assert lengths(relaxed) == pytest.approx(bound)


@given(generators, shapes, fractions, sizes, sizes, st.sampled_from([1, 2, 10]))
def test_the_distance_and_its_floor(rng, shape, fraction, drift, size, repeats):
    case = Instance(rng, shape, fraction)
    run = Chase(case, drift, size, repeats)
    apart = lengths(run.x - run.relaxed)
    given = run.constants | run.sizes | {"distance": apart[0], "drift": run.drift}
    assert_below(apart, bounds.dpgm_distance(T, case.W, bias=0, **given))
    measured = lengths(run.x - run.best)
    assert_below(measured, bounds.dpgm_distance(T, case.W, bias=case.bias(), **given))
    largest = {name: max(getattr(e, "errors", e)) for name, e in run.sizes.items()}
    floor = bounds.dpgm_floor(
        case.W, bias=case.bias(), drift=run.drift.max(), **largest, **run.constants
    )
    q = bounds.dpgm_contraction_factor(case.W, **case.constants)
    assert_below(measured, floor + apart[0] * q ** (repeats * np.arange(T + 1)))


@pytest.mark.parametrize("repeats", [1, 3])
def test_the_distance_and_its_floor_are_attained(repeats):
    W, root = weights("path", 4), 2  # errors of length 2e are e at each of the four nodes
    channel = networks.Channel(W, pb.BiasedError(root * 0.03, direction=-1), enters="mixing")
    stream = pb.with_errors(
        [
            (networks.stack(pulls([0.1 * k] * 4)), networks.stack([pb.Zero()] * 4))
            for k in range(1, 61)
        ],
        gradient=pb.BiasedError(root * 0.2),
        prox=pb.BiasedError(root * 0.05, direction=-1),
    )
    options = {"step": 0.4, "steps_per_sample": repeats}
    run = pb.track_network(stream, channel, np.zeros((4, 1)), keep_iterates=True, **options)
    measured = lengths(run.history["x"] - 0.1 * np.arange(61)[:, None, None])
    given = options | {"smoothness": 1, "strong_convexity": 1, "bias": 0, "drift": root * 0.1}
    given |= {"state_error": root * 0.03, "error": root * 0.2, "prox_error": root * 0.05}
    assert_allclose(measured, bounds.dpgm_distance(60, W, distance=0, **given))
    assert measured[-1] == pytest.approx(bounds.dpgm_floor(W, **given))


@given(generators, shapes, fractions, sizes, sizes, st.sampled_from([1, 2, 10]))
def test_the_system_of_three_distances(rng, shape, fraction, drift, size, repeats):
    case = Instance(rng, shape, fraction, has_sets=False)
    run = Chase(case, drift, size, repeats)
    mean = run.x.mean(axis=1, keepdims=True)
    measured = lengths([mean - run.best, run.x - mean, run.x - run.relaxed]).T
    bound = bounds.dpgm_system(
        T,
        case.W,
        lipschitz=case.lipschitz,
        tension=lengths(run.relaxed - case.W @ run.relaxed).max(),
        distances=measured[0],
        drift=np.maximum(run.drift, lengths(np.diff(run.best, axis=0))),
        **run.constants | run.sizes,
    )
    assert_below(measured[1:], bound[1:])
    assert_below(lengths(run.x - run.best), bound[:, 0] + bound[:, 1])


@given(generators, shapes, fractions, st.sampled_from([0, 1, 1000]))
def test_the_mean_square_distance_of_pg_extra(rng, shape, fraction, spread):
    case, best = Instance(rng, shape, fraction), rng.standard_normal(N) * (rng.random(N) < 0.7)
    x0 = best + spread * rng.standard_normal((rng.choice([1, case.nodes]), N)) + 0 * case.forces
    run = pb.pg_extra(*case.sample(best), case.W, x0, step=case.step, **exactly(300))
    apart, diversity = lengths(run.history["x"] - best), np.linalg.norm(case.forces)
    bound = bounds.pg_extra(301, case.W, distance=apart[0], diversity=diversity, **case.constants)
    assert_below(np.cumsum(apart**2) / np.arange(1, 302), bound[1:])


@given(generators, st.sampled_from([1, 5, 100]), sizes)
def test_the_mean_length(rng, n, offset):
    errors = offset * rng.standard_normal(n) + rng.random(n) * rng.standard_normal((500, n))
    # The bound holds for every distribution, and so exactly for that of these samples.
    bound = bounds.mean_length(variance=errors.var(axis=0).sum(), mean=errors.mean(axis=0))
    assert_below(np.linalg.norm(errors, axis=1).mean(), bound)


@given(generators, shapes, fractions)
def test_the_drift_from_gradients(rng, shape, fraction):
    case, best = Instance(rng, shape, fraction), rng.standard_normal(N)
    fs, gs = case.sample(best)
    tilts = rng.standard_normal((rng.choice([1, case.nodes]), N)) + 0 * case.forces
    later = [
        pb.Quadratic(f.P + rng.choice([0, 0.1]) * np.eye(N), f.q + t)
        for f, t in zip(fs, tilts, strict=True)
    ]
    limit = {"step": 1 / (case.constants["smoothness"] + 0.1), "tol": 1e-12}
    exact = pb.nids(later, gs, weights("complete", case.nodes), 0 * tilts, **limit)
    assert exact.status == "converged"
    for before, after in [
        (case.relaxed((fs, gs)), case.relaxed((later, gs))),
        (best + 0 * tilts, exact.x),
    ]:
        change = lengths(
            networks.stack(later).gradient(before) - networks.stack(fs).gradient(before)
        )
        mu = case.constants["strong_convexity"]
        assert_below(
            lengths(after - before), bounds.drift_from_gradients(change=change, strong_convexity=mu)
        )

"""The bounds on tracking error hold under hostile errors, and are attained."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from instances import assert_below, generators, lengths, random_quadratic
from numpy.testing import assert_allclose

import proxbook as pb
from proxbook import bounds, problems

T, N = 20, 3
sizes = st.sampled_from([0, 0.01, 1])
terms = st.sampled_from(["zero", "l1", "moving box"])


def planted(rng, best, term):
    """Return a pair with its own constants, tilted so that `best` minimizes it."""
    low = rng.uniform(0.2, 1)
    P = random_quadratic(rng, N, low, low * rng.choice([1, 1.5, 10])).P
    if term == "moving box":
        is_tight = rng.random(N) < 0.5
        g, pull = pb.Box(best - 2, best + 2 * ~is_tight), rng.random(N) * is_tight
    else:
        g = pb.L1(rng.random()) if term == "l1" else pb.Zero()
        pull = g.subgradient(best)
    return pb.Quadratic(P, -P @ best - pull), g


class Chase:
    """A run whose errors all push away from the optimum of the moment."""

    def __init__(self, rng, term, drift, error, miss, repeats=1):
        wander = rng.choice([0, 1]) * rng.standard_normal((T, N))
        path = np.cumsum(drift * rng.random((T + 1, 1)) * np.vstack([np.ones(N), 1 + wander]), 0)
        self.best, self.stream = path[1:], [planted(rng, z, term) for z in path[1:]]
        L = np.array([f.smoothness for f, _ in self.stream])
        steps = rng.uniform(0.05, rng.choice([1, 1.99]), T) / L
        errors, misses = error * rng.random(T), miss * rng.random(T)

        def mislead(x, k):
            # Aimed after the step, where it does the most harm.
            away = (np.eye(N) - steps[k] * self.stream[k][0].P) @ (x - self.best[k])
            return -pb.WorstCaseError(errors[k], optimum=0)(away, k)

        def push(p, k):
            return pb.WorstCaseError(misses[k], optimum=self.best[k])(p, k)

        x0 = path[0] - rng.choice([0, 3]) * rng.random(N)
        self.run = pb.track(
            pb.with_errors(self.stream, gradient=mislead, prox=push),
            x0,
            step=lambda k: steps[k],
            steps_per_sample=repeats,
            keep_iterates=True,
        )
        self.distances = lengths(self.run.history["x"] - path)
        self.constants = {
            "step": steps,
            "smoothness": L,
            "strong_convexity": [f.strong_convexity for f, _ in self.stream],
            "distance": self.distances[0],
            "drift": lengths(np.diff(path, axis=0)),
            "error": errors,
            "prox_error": misses,
        }


@given(generators, terms, sizes, sizes, sizes, st.integers(1, 4))
def test_tracking_error(rng, term, drift, error, miss, repeats):
    chase = Chase(rng, term, drift, error, miss, repeats)
    bound = bounds.tracking_error(T, steps_per_sample=repeats, **chase.constants)
    assert_below(chase.distances[1:], bound[1:])
    assert_allclose(chase.run.history["gradient_error"], chase.constants["error"])
    assert_allclose(chase.run.history["prox_error"], chase.constants["prox_error"])


@given(generators, terms, sizes, sizes, sizes)
def test_tracking_total(rng, term, drift, error, miss):
    chase = Chase(rng, term, drift, error, miss)
    assert_below(np.cumsum(chase.distances[1:]), bounds.tracking_total(T, **chase.constants)[1:])


@given(generators, terms, sizes, sizes, sizes)
def test_regret_strongly_convex(rng, term, drift, error, miss):
    chase = Chase(rng, term, drift, error, 0 if term == "moving box" else miss)
    # The least constant that the theorem allows: the steepest chord from x_k* to x_k.
    rows = zip(chase.stream, chase.run.history["x"][1:], chase.best, strict=True)
    rises = np.array([f(x) + g(x) - f(z) - g(z) for (f, g), x, z in rows])
    slope = max(np.max(rises / np.maximum(chase.distances[1:], 1e-300)), 0)
    regret = pb.assess(chase.stream, chase.run, optima=chase.best).dynamic_regret
    assert_below(regret, bounds.regret_strongly_convex(T, lipschitz=slope, **chase.constants))


@pytest.mark.parametrize(("repeats", "floor"), [(1, 0.4), (2, 1 / 3), (3, 2.2 / 7)])
def test_errors_that_push_backwards_attain_every_tracking_bound(repeats, floor):
    stream = problems.DriftingQuadratic(200, drift=0.1)
    spoiled = pb.with_errors(
        stream, gradient=pb.BiasedError(0.2), prox=pb.BiasedError(0.05, direction=-1)
    )
    run = pb.track(spoiled, [0], step=0.5, steps_per_sample=repeats, keep_iterates=True)
    lag = 0.1 * np.arange(201) - run.history["x"].ravel()
    constants = {"step": 0.5, "smoothness": 1, "strong_convexity": 1}
    constants |= {"drift": 0.1, "error": 0.2, "prox_error": 0.05}
    bound = bounds.tracking_error(200, distance=0, steps_per_sample=repeats, **constants)
    assert_allclose(lag, bound)
    assert_allclose([lag[-1], bounds.tracking_floor(steps_per_sample=repeats, **constants)], floor)
    if repeats == 1:  # the total exceeds the truth only by q·d_k/(1 − q)
        assert_allclose(bounds.tracking_total(200, distance=0, **constants), np.cumsum(lag) + lag)


@given(st.floats(0.1, 1.9), st.floats(0.2, 1), sizes, sizes, sizes, st.integers(1, 5))
def test_the_floor_is_where_the_bound_stays(step, mu, drift, error, miss, repeats):
    constants = {"step": step, "smoothness": 1, "strong_convexity": mu, "drift": drift}
    constants |= {"error": error, "prox_error": miss, "steps_per_sample": repeats}
    floor = bounds.tracking_floor(**constants)
    assert_allclose(bounds.tracking_error(3, distance=floor, **constants), floor)


def test_a_wrapper_with_several_calls_per_sample_gives_each_sample_its_largest():
    f = pb.InexactGradient(pb.SquaredNorm(1), pb.BiasedError(lambda k: k))
    g = pb.InexactProx(pb.Zero(), pb.BiasedError(lambda k: k, direction=-1))
    run = pb.track([(f, g)] * 4, [0], step=0.5, steps_per_sample=3, keep_iterates=True)
    constants = {"step": 0.5, "smoothness": 1, "strong_convexity": 1, "distance": 0, "drift": 0}
    constants["steps_per_sample"] = 3
    bound = bounds.tracking_error(4, error=f, prox_error=g, **constants)
    largest = [2, 5, 8, 11]
    assert_allclose(bound, bounds.tracking_error(4, error=largest, prox_error=largest, **constants))
    assert_below(lengths(run.history["x"]), bound)


@given(generators, sizes, sizes)
def test_best_split_matches_brute_force(rng, noise, miss):
    budget, speed, step = 10 ** rng.uniform(0, 4), rng.uniform(0.5, 2), rng.uniform(0.1, 1.9)
    factor, overhead, cost = rng.uniform(0.1, 0.9), rng.uniform(0, 20), rng.uniform(0.5, 9)
    split = bounds.best_split(
        budget=budget,
        speed=speed,
        step=step,
        smoothness=1,
        strong_convexity=0.3,
        noise=noise,
        first_miss=miss,
        inner_factor=factor,
        overhead=overhead,
        inner_cost=cost,
    )
    n, j = np.meshgrid(np.arange(1, 1500), np.arange(120), indexing="ij")
    work, q = overhead + n + cost * j, max(abs(1 - 0.3 * step), abs(1 - step))
    lags = (speed * work / budget + step * noise / np.sqrt(n) + miss * factor**j) / (1 - q)
    chosen = split.readings - 1, split.inner_iterations
    assert_allclose([split.lag, lags[chosen]], lags.min(), rtol=1e-12)
    assert_allclose(split.sampling_rate * work[chosen], budget)


def test_the_lag_of_a_split_is_attained_just_before_each_answer():
    constants = {"step": 0.5, "smoothness": 1, "strong_convexity": 1}
    for budget, noise in product([50, 1000], [0, 2]):
        split = bounds.best_split(budget=budget, speed=1, noise=noise, first_miss=1, **constants)
        stream = problems.DriftingQuadratic(60, drift=1 / split.sampling_rate)
        spoiled = pb.with_errors(
            stream,
            gradient=pb.BiasedError(noise / split.readings**0.5),
            prox=pb.BiasedError(0.5**split.inner_iterations, direction=-1),
        )
        assert_allclose(
            stream.optima[-1] - pb.track(spoiled, 0, step=0.5, max_iter=59).x, split.lag
        )

"""The online solvers read lazily, keep nothing, agree with each other and fail cleanly."""

import tracemalloc
from functools import partial
from itertools import count, repeat

import numpy as np
import pytest
from instances import ElasticNet, Softplus
from numpy.testing import assert_allclose, assert_array_equal

import proxbook as pb
from proxbook import problems

euclidean = partial(pb.online_mirror_descent, mirror=pb.EuclideanMap())
solvers = pytest.mark.parametrize("solve", [pb.track, euclidean], ids=["track", "mirror"])
BOWL = pb.SquaredNorm(1), pb.Zero()


class Pull:
    """A student's ½‖x − target‖², which checks nothing and reuses its buffer."""

    def __init__(self, target):
        self.target, self.buffer = np.array(target, dtype=float), np.zeros(np.shape(target))

    def __call__(self, x):
        return np.sum((x - self.target) ** 2) / 2

    def gradient(self, x):
        return np.subtract(x, self.target, out=self.buffer)


@pytest.mark.parametrize("repeats", [1, 3])
def test_all_three_solvers_take_the_steps_of_a_plain_loop(repeats):
    stream, x0 = problems.SparseSystem(20, rng=0), np.ones(30)
    options = {"step": pb.Diminishing(0.01), "steps_per_sample": repeats}
    rows = [x := x0]
    for k, (f, g) in enumerate(stream):
        for _ in range(repeats):
            x = g.prox(x - options["step"](k) * f.gradient(x), options["step"](k))
        rows.append(x)
    assert_array_equal(pb.track(stream, x0, keep_iterates=True, **options).history["x"], rows)

    def noisy():
        return pb.with_errors(
            stream, gradient=pb.RandomError(1, rng=1), prox=pb.GaussianError(0.1, rng=2)
        )

    run, twin = (
        solve(noisy(), x0, keep_iterates=True, **options) for solve in (pb.track, euclidean)
    )
    for name, column in run.history.items():
        assert_array_equal(twin.history[name], column)
    tracker = pb.Tracker(x0, **options)
    assert_array_equal([tracker.update(f, g) for f, g in noisy()], run.history["x"][1:])
    assert tracker.iterations == run.iterations == 20


def test_a_tracker_with_a_mirror_takes_multiplicative_steps():
    losses = np.random.default_rng(0).random((6, 3))
    stream = [(pb.Quadratic(np.zeros((3, 3)), c), pb.Simplex()) for c in losses]
    options = {"x0": np.ones(3) / 3, "step": 2, "mirror": pb.EntropicMap()}
    tracker, weights = pb.Tracker(**options), np.exp(-2 * losses.sum(axis=0))
    last = [tracker.update(f, g) for f, g in stream][-1]
    assert_array_equal(last, pb.online_mirror_descent(stream, **options).x)
    assert_allclose(last, weights / weights.sum())


@solvers
@pytest.mark.parametrize("limit", [0, 1, 5])
def test_an_endless_stream_is_read_no_further_than_needed(solve, limit):
    numbers = count()
    stream = pb.with_errors((BOWL for _ in numbers), prox=pb.BiasedError(0))
    run = solve(stream, [1], step=0.5, steps_per_sample=2, max_iter=limit, keep_iterates=True)
    assert (run.status, run.iterations, next(numbers)) == ("max_iter", limit, limit)
    assert_allclose(run.x, 0.25**limit)


@solvers
def test_an_empty_stream_finishes_at_the_start(solve):
    run = solve([], [1, 2], step=1, keep_iterates=True)
    assert (run.status, run.iterations, run.history["objective"].shape) == ("finished", 0, (0,))
    assert_array_equal(run.history["x"], [[1, 2]])


@solvers
def test_memory_is_flat_unless_recording(solve):
    def peak(samples, **options):
        stream = ((Pull([k, 0]), pb.L1(1)) for k in range(samples))
        tracemalloc.start()
        try:
            solve(stream, [0, 0], step=0.5, **options)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2000) < peak(100) + 4000 < peak(2000, record=True) / 4
    assert solve([BOWL], [1], step=1).history == {}


@solvers
@pytest.mark.parametrize("record", [False, True])
@pytest.mark.parametrize("step", [3, 1e200, 1e308])
def test_divergence_is_a_status_with_a_finite_point(solve, step, record):
    run = solve(repeat((Pull([0]), Nothing())), [5], step=step, record=record)
    assert run.status == "diverged"
    assert np.isfinite(run.x).all()


class Nothing:
    """A student's g = 0, with an attribute that the wrappers happen to use too."""

    _sizes = (1,)

    def __call__(self, x):
        return 0

    def prox(self, v, step):
        return v


@solvers
@pytest.mark.parametrize(("bad", "value"), [(1, np.nan), (3, np.nan), (3, np.inf)])
@pytest.mark.parametrize("make", [lambda b: pb.LeastSquares([[1]], b), Pull])
def test_bad_data_do_not_pass_for_divergence(solve, bad, value, make):
    stream = ((make([value if k == bad else k]), pb.Zero()) for k in count(1))
    with pytest.raises(ValueError, match=f"Sample {bad} .*NaN"):
        solve(stream, [0], step=0.5)


@pytest.mark.parametrize(
    "solve",
    [
        lambda f: pb.track(repeat((f, pb.Zero())), [1], step=0.1, record=True),
        lambda f: pb.gradient_descent(f, [1], step=0.1),
    ],
)
def test_a_function_that_runs_dry_does_not_pass_for_the_end_of_the_stream(solve):
    readings = iter(range(6))

    class Sensor(Pull):
        def __call__(self, x):
            return next(readings)

    with pytest.raises((StopIteration, RuntimeError)):
        solve(Sensor([0]))


@solvers
def test_a_students_classes_reach_the_static_solution(solve):
    run = solve([(Softplus(), ElasticNet())] * 60, [3, -4], step=0.5, record=True)
    assert_allclose(run.x, 0)
    assert_allclose(run.history["objective"][-1], 2 * np.log(2))
    assert not any(run.history[f"{kind}_error"].any() for kind in ("gradient", "prox", "gap"))


@solvers
def test_matrix_points_and_untouched_inputs(solve):
    x0, stream = np.ones((2, 3)), [(Pull(np.eye(2, 3) * k), pb.NuclearNorm(1)) for k in (5, 3)]
    x0.flags.writeable = False
    run = solve(stream, x0, step=1, keep_iterates=True)
    assert_allclose(run.history["x"], [x0, 4 * np.eye(2, 3), 2 * np.eye(2, 3)], atol=1e-14)
    assert_array_equal(stream[1][0].target, 3 * np.eye(2, 3))
    assert not np.shares_memory(solve([], x0, step=1).x, x0)


def test_a_tracker_survives_a_bad_sample_and_shares_no_array():
    tracker = pb.Tracker(x0 := np.array([4.0]), step=0.5)
    x0[:] = tracker.update(*BOWL)[:] = 99
    for f in (Pull([np.nan]), pb.SquaredNorm(1e308), pb.LeastSquares(np.eye(2), [1, 1]), None):
        with pytest.raises(ValueError, match=r"(?i)sample 2|shape"):
            tracker.update(f, pb.Zero())
    assert (tracker.update(*BOWL), tracker.iterations) == (1, 2)


def test_errors_of_nested_wrappers_add_and_are_no_longer_by_gap():
    f = pb.InexactGradient(pb.Zero(), pb.BiasedError(1))
    stream = [(f, pb.ShrunkenProjection(pb.Box(-4, 4), margin=2))]
    history = pb.track(stream, [8], step=1, record=True).history
    assert_allclose([history["prox_error"], history["gap_error"]], 4)
    spoiled = pb.with_errors(stream, gradient=pb.BiasedError(2), prox=pb.BiasedError(0.5))
    history = pb.track(spoiled, [10], step=1, record=True).history
    found = [history[f"{kind}_error"][0] for kind in ("gradient", "prox", "gap")]
    assert_allclose(found, [3, 4.5, np.inf])

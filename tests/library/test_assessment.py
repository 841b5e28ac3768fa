"""An assessment gives the numbers worked out by hand, and only for the stream that was run."""

from itertools import count

import cvxpy as cp
import numpy as np
import pytest
from instances import solve
from numpy.testing import assert_allclose

import proxbook as pb
from proxbook import bounds, problems


def targets(values):
    return ((pb.LeastSquares([[1]], [value]), pb.Zero()) for value in values)


STREAM = list(targets([2, 4, 9]))
RUN = pb.track(STREAM, [0], step=0.5, keep_iterates=True)  # 0, 1, 2.5, 5.75


@pytest.mark.parametrize(
    "optima", [None, [2, 4, 9], [[2], [4], [9], [7]], pb.certified_optima(STREAM * 2, [0])]
)
def test_hand_values(optima):
    report = pb.assess(STREAM, RUN, optima=optima)
    assert_allclose(report.tracking_error, [2, 1, 1.5, 3.25])
    assert_allclose(report.drift, [0, 2, 5])
    assert_allclose(report.path_length, [0, 0, 2, 7])
    assert_allclose(report.squared_path_length, [0, 0, 4, 29])
    assert_allclose([report.dynamic_regret, report.regret()], [[0, 0.5, 1.625, 6.90625]] * 2)
    assert_allclose(report.regret(charged="before"), [0, 2, 6.5, 27.625])
    assert_allclose(report.best_fixed_point, [5])
    assert_allclose(report.static_regret, [0, -4, -3.375, -6.09375])
    assert_allclose(report.regret(against=[1, 2.5, 5.75]), 0)
    assert_allclose(report.regret(against=0, charged="before"), [0, 0, -3.5, -22.875])
    assert_allclose([report.regret_uncertainty, report.total_prox_error], 0, atol=1e-20)
    assert "3 samples: last error 3.25" in repr(report)


def test_errors_are_totalled_and_their_kind_is_kept():
    spoiled = list(pb.with_errors(STREAM, gradient=pb.BiasedError(2), prox=pb.BiasedError(abs)))
    report = pb.assess(spoiled, pb.track(spoiled, [0], step=0.5, keep_iterates=True))
    assert_allclose(report.optima.points.ravel(), [2, 4, 9])
    assert_allclose(report.total_gradient_error, [0, 2, 4, 6])
    assert_allclose(report.total_prox_error, [0, 0, 1, 3])
    with pytest.raises(bounds.AssumptionError, match="by gap"):
        _ = report.gap_error


@pytest.mark.parametrize("samples", [0, 1, 3])
def test_short_runs_on_an_endless_stream(samples):
    run = pb.track(targets(count(1)), [0], step=1, max_iter=samples, keep_iterates=True)
    report = pb.assess(targets(count(1)), run)
    assert_allclose(report.dynamic_regret, np.zeros(samples + 1))
    assert report.static_regret.shape == report.tracking_error.shape == (samples + 1,)


def test_another_stream_is_refused():
    stream = targets(count())
    run = pb.track(stream, [0], step=0.5, max_iter=3, keep_iterates=True)
    with pytest.raises(ValueError, match="not the one that the run saw"):
        pb.assess(stream, run)  # it would go on from sample 4
    with pytest.raises(ValueError, match=r"optima .* another stream"):
        pb.assess(STREAM, RUN, optima=pb.certified_optima(targets([2, 4, 8]), [0]))


def test_static_regret_of_a_lasso_stream_agrees_with_cvxpy():
    stream, x = problems.SparseSystem(25, rng=0), cp.Variable(30)
    run = pb.track(stream, np.zeros(30), step=0.01, keep_iterates=True)
    least = solve(sum(cp.sum_squares(f.A @ x - f.b) / 2 + 0.05 * cp.norm1(x) for f, _ in stream))
    assert_allclose(
        pb.assess(stream, run).static_regret[-1], run.history["objective"].sum() - least
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda: pb.Box(0, [1, 1]),
        lambda: pb.Constrained(pb.Zero(), pb.Box(0, 1)),
        lambda: pb.Polyhedron([[1, 0], [0, -1]], [1, 0]),
    ],
)
def test_equal_terms_need_not_be_one_object(make):
    stream = [(pb.Quadratic(np.eye(2), [-k, k]), make()) for k in (0, 6)]
    report = pb.assess(stream, pb.track(stream, [0, 0], step=1, keep_iterates=True))
    assert_allclose(report.best_fixed_point, [1, 0], atol=1e-12)


def test_static_regret_needs_one_g():
    stream = [(pb.SquaredNorm(1), pb.Box(k, 5)) for k in (1, 2)]
    report = pb.assess(stream, pb.track(stream, [0], step=1, keep_iterates=True))
    with pytest.raises(ValueError, match=r"g changes .* regret\(against"):
        _ = report.static_regret
    assert_allclose(report.regret(against=2), [0, -1.5, -1.5])


def test_matrix_points():
    stream = [(pb.SquaredNorm(1), pb.Box(k, 5)) for k in (1, 2)]
    report = pb.assess(stream, pb.track(stream, np.zeros((2, 2)), step=1, keep_iterates=True))
    assert_allclose([report.tracking_error, report.path_length], [[2, 0, 0], [0, 0, 2]])


def test_a_point_off_the_set_costs_infinity_and_is_no_comparator():
    stream = [(pb.SquaredNorm(1), pb.Box(1, 2))] * 2
    spoiled = pb.with_errors(stream, prox=pb.BiasedError(0.1, direction=-1))
    run = pb.track(spoiled, [1], step=1, keep_iterates=True)
    assert_allclose(pb.assess(stream, run).dynamic_regret, [0, np.inf, np.inf])
    with pytest.raises(ValueError, match=r"against .* sample 2"):
        pb.assess(stream, run).regret(against=[1, 0])
    with pytest.raises(ValueError, match=r"optima .* sample 1"):
        pb.assess(stream, run, optima=0)


@pytest.mark.parametrize("step", [3, 1e150])
def test_a_diverged_run_is_measured_without_warnings(step):
    run = pb.track(STREAM * 30, [0], step=step, keep_iterates=True)
    report = pb.assess(STREAM * 30, run)
    assert run.status == "diverged"
    assert report.tracking_error[-1] > 1e12 < report.dynamic_regret[-1]

"""Each shortcut gives what the plain formula gives, and refuses what it refuses."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import proxbook as pb
from proxbook._arrays import Breakdown, as_array
from proxbook.functions.linalg import LARGE, factor


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(params=[(320, 800), (800, 320)], ids=["wide", "tall"])
def large(request, rng):
    assert min(request.param) ** 2 >= LARGE
    return rng.standard_normal(request.param), rng.standard_normal(request.param[0])


@pytest.mark.parametrize("nonzeros", [0, 1, 64, 65, 160, 161, 320])
def test_large_least_squares_at_sparse_points(large, rng, nonzeros):
    A, b = large
    f, x = pb.LeastSquares(A, b), np.zeros(A.shape[1])
    x[rng.choice(len(x), nonzeros, replace=False)] = rng.standard_normal(nonzeros)
    assert f(x) == pytest.approx(0.5 * np.sum((A @ x - b) ** 2), rel=1e-13)
    assert_allclose(f.gradient(x), A.T @ (A @ x - b), atol=1e-9)


@pytest.mark.parametrize("order", "CF")
def test_large_least_squares_remembers_no_input(large, order):
    A, b = large
    given, x = np.array(A, order=order), np.zeros(A.shape[1])
    f = pb.LeastSquares(given, b)
    f(x), f.gradient(x)
    given[:], x[3] = 0, 2
    assert_allclose(f.gradient(x), A.T @ (2 * A[:, 3] - b), atol=1e-10)
    x[5] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        f(x)


def test_large_prox_solves_its_equation(large, rng):
    A, b = large
    v = rng.standard_normal(A.shape[1])
    x = pb.LeastSquares(A, b).prox(v, 0.3)
    assert_allclose(A.T @ (A @ x - b), (v - x) / 0.3, atol=1e-8)


@pytest.mark.parametrize("columns", [(), (1,), (3,)])
def test_large_solves_leave_the_right_side_alone(rng, columns):
    root = rng.standard_normal((640, 320))
    M, r = root.T @ root, rng.standard_normal((320, *columns))
    before = r.copy()
    assert_allclose(M @ factor(M)(r), before, atol=1e-11)
    assert_array_equal(r, before)


@pytest.mark.parametrize("shape", [(300, 500), (500, 300), (50, 500)])
@pytest.mark.parametrize("density", [0, 0.02])
def test_sparse_smoothness_is_not_underestimated(rng, shape, density):
    A = rng.standard_normal(shape) * (rng.random(shape) < density)
    found = pb.LeastSquares(sparse.csr_array(A), np.ones(len(A))).smoothness
    exact = np.linalg.norm(A, 2) ** 2
    assert exact * (1 - 1e-12) <= found <= exact * (1 + 1e-4)


def test_sparse_smoothness_survives_a_dense_row():
    n = 2000
    f = pb.LeastSquares(sparse.vstack([sparse.eye_array(n), np.ones((1, n))]), np.ones(n + 1))
    tracemalloc.start()
    found, peak = f.smoothness, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == pytest.approx(n + 1)
    assert peak < n * n  # an eighth of AᵀA


@pytest.mark.parametrize("size", [1, 7, 64, 10_000, 10_001])
def test_the_quick_test_of_finiteness(size):
    for scale in (0.0, 1e-200, 1e200, -1.7e308):
        assert_array_equal(as_array(np.full(size, scale), "x"), scale)
    for bad in (np.nan, np.inf, -np.inf):
        for at in (0, size // 2, size - 1):
            x = np.ones((size, 2))
            x[at, 0] = bad
            as_array(x[:, 1], "x")
            with pytest.raises(Breakdown):
                as_array(x[:, 0], "x")


class Subclassed(pb.LeastSquares):
    """The same function, for which the solvers take no shortcut."""


@pytest.mark.parametrize("g", [pb.L1(0.1), pb.Zero(), pb.SquaredNorm(2), pb.Box(-1, 1)])
@pytest.mark.parametrize("step", [0.05, 50, 1e308])
def test_tracking_is_the_same_with_and_without_checks(rng, g, step):
    data = [(rng.standard_normal((2, 4)), rng.standard_normal(2)) for _ in range(30)]
    quick, checked = (
        pb.track([(kind(A, b), g) for A, b in data], np.ones(4), step=step, keep_iterates=True)
        for kind in (pb.LeastSquares, Subclassed)
    )
    assert (quick.status, quick.iterations) == (checked.status, checked.iterations)
    assert quick.history.keys() == checked.history.keys()
    for name, rows in checked.history.items():
        assert_array_equal(quick.history[name], rows)


@pytest.mark.parametrize("accelerated", [False, True])
@pytest.mark.parametrize("settings", [{}, {"backtracking": True, "step": 10}, {"step": 1}])
def test_sharing_the_residual_changes_no_digit(large, accelerated, settings):
    A, b = large
    rest = pb.L1(0.5 * np.abs(A.T @ b).max()), np.zeros(A.shape[1])
    quick, plain = (
        pb.proximal_gradient(kind(A, b), *rest, accelerated=accelerated, max_iter=20, **settings)
        for kind in (pb.LeastSquares, Subclassed)
    )
    assert quick.status == plain.status
    assert_array_equal(quick.x, plain.x)
    for name, rows in plain.history.items():
        assert_array_equal(quick.history[name], rows)


def test_a_run_remembers_nothing_of_the_last():
    f, x = pb.LeastSquares(np.eye(2), [3, 0.5]), np.zeros(2)
    x = pb.proximal_gradient(f, pb.L1(1), x).x
    x[:], f.b[:] = 7, [0.5, 4]
    assert_allclose(pb.proximal_gradient(f, pb.L1(1), x, max_iter=1).x, [0, 3])


def test_tracking_still_checks_a_subclass():
    class Column(pb.LeastSquares):
        def gradient(self, x):
            return super().gradient(x)[:, None]

    with pytest.raises(ValueError, match="gradient returned shape"):
        pb.track([(Column(np.eye(2), [1, 2]), pb.L1(1))], [0, 0], step=0.5)

"""A certificate truly bounds the gap, and what cannot be certified is refused."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from instances import ElasticNet, Softplus, generators, random_quadratic, solve
from numpy.testing import assert_allclose
from scipy import sparse

import proxbook as pb
from proxbook import problems

N = 4
scales = st.sampled_from([1e-12, 1e-6, 1, 1e6, 1e12])
SETS = [  # each with the least value of ⟨c, x⟩ on it
    (pb.Simplex(), np.min),
    (pb.L2Ball(3), lambda c: -3 * np.linalg.norm(c)),
    (pb.L1Ball(3), lambda c: -3 * np.abs(c).max()),
    (pb.Box(-1, 2), lambda c: np.minimum(-c, 2 * c).sum()),
]


def certify(f, g, x0, **options):
    optima = pb.certified_optima([(f, g)], x0, **options)
    assert_allclose(optima.values[0], f(optima.points[0]) + g(optima.points[0]))
    assert 0 <= optima.gaps[0] <= options.get("tol", 1e-10) * max(1, abs(optima.values[0]))
    return optima.points[0], optima.values[0], optima.gaps[0]


def linear(c):
    return pb.Quadratic(np.zeros((len(c), len(c))), c)


def test_the_wide_lasso_agrees_with_cvxpy():
    stream = problems.SparseSystem(12, rng=0)
    optima = pb.certified_optima(stream, np.zeros(30))
    for (f, g), value, gap in zip(stream, optima.values, optima.gaps, strict=True):
        x = cp.Variable(30)
        least = solve(cp.sum_squares(f.A @ x - f.b) / 2 + g.weight * cp.norm1(x))
        assert value - gap <= f(x.value) + g(x.value) + 1e-15
        assert_allclose(value, least, atol=1e-9)


@settings(max_examples=25)
@given(generators, st.sampled_from([1, 1e-2, 1e-5, 1e-10]), st.booleans())
def test_a_loose_certificate_still_bounds_the_gap(rng, tol, is_wide):
    A, x = rng.standard_normal((2 if is_wide else 6, N)), cp.Variable(N)
    f = pb.LeastSquares(A, 3 * rng.standard_normal(len(A)))
    g, cost, constraints = [
        (pb.Simplex(), 0, [x >= 0, cp.sum(x) == 1]),
        (pb.Constrained(pb.L1(0.3), pb.Box(-1, 2)), 0.3 * cp.norm1(x), [x >= -1, x <= 2]),
        (pb.L1Ball(0.5), 0, [cp.norm1(x) <= 0.5]),
        (pb.Constrained(pb.SquaredNorm(0.2), pb.Box(0, np.inf)), cp.sum_squares(x) / 10, [x >= 0]),
    ][rng.integers(4)]
    least = solve(cp.sum_squares(A @ x - f.b) / 2 + cost, constraints)
    _, value, gap = certify(f, g, 5 * rng.standard_normal(N), tol=tol)
    assert -1e-8 <= value - least <= gap + 1e-8


@given(generators, scales, st.booleans())
def test_rank_deficient_least_squares(rng, scale, is_sparse):
    left, b = rng.standard_normal((6, 2)), rng.standard_normal(6)
    A, Q = scale * left @ rng.standard_normal((2, N)), np.linalg.qr(left).Q
    f = pb.LeastSquares(sparse.csr_array(A) if is_sparse else A, b)
    assert_allclose(certify(f, pb.Zero(), np.ones(N))[1], np.sum((b - Q @ Q.T @ b) ** 2) / 2)


@given(generators, scales, st.sampled_from(SETS))
def test_linear_losses_on_sets(rng, scale, case):
    c, (region, least) = scale * rng.standard_normal(N), case
    assert_allclose(certify(linear(c), region, rng.standard_normal(N))[1], least(c), rtol=1e-9)


@given(generators, scales, st.sampled_from([1e-6, 1, 1e6]))
def test_the_point_does_not_depend_on_the_units(rng, scale, length):
    P, best = scale * random_quadratic(rng, N).P, length * rng.standard_normal(N)
    point = certify(pb.Quadratic(P, -P @ best), pb.Zero(), np.zeros(N))[0]
    assert np.linalg.norm(point - best) <= 1e-4 * np.linalg.norm(best)


def test_columns_of_very_different_sizes_are_all_used():
    point, value, _ = certify(pb.LeastSquares(np.diag([1e9, 1e-9]), [1, 1]), pb.Zero(), [0, 0])
    assert_allclose(point, [1e-9, 1e9])
    assert value < 1e-20


@pytest.mark.parametrize(
    ("f", "g", "x0", "least"),
    [
        (pb.LeastSquares([[1e9, 1e9], [1e-9, -1e-9]], [0, 1]), pb.Zero(), [0, 0], 0),
        (pb.LeastSquares([[1e10, 0]], [0]), pb.Constrained(pb.L1(1), pb.Box(-2, 2)), [0, 1], 0),
        (pb.LeastSquares([[1e10, 0]], [0]), pb.SquaredNorm(1), [0, 1], 0),
        (pb.LeastSquares([[1e8, 2e8]], [3e8]), pb.L1(1), [0, 0], 1.5),
        (pb.Quadratic(np.diag([1e20, 1]), [0, -2]), pb.Zero(), [0, 1], -2),
    ],
)
def test_what_rounding_hides_is_never_certified_away(f, g, x0, least):
    try:
        _, value, gap = certify(f, g, x0)
    except ValueError as error:
        assert "Rescale" in str(error)
    else:
        assert value - least <= gap + 1e-15


def test_easy_cases_at_the_edges():
    assert certify(pb.Zero(), pb.L1(1), [3, -2])[1] == 0
    assert certify(pb.Zero(), pb.Box(1, np.inf), [3, -2])[1] == 0
    assert certify(linear([0.5, -0.5]), pb.L1(1), [3, -2])[1] == 0
    assert certify(pb.SquaredNorm(1e150), pb.Zero(), [1e10])[1] == 0
    assert_allclose(certify(pb.SquaredNorm(1), pb.Box(1, 2), np.zeros((2, 3)))[0], np.ones((2, 3)))
    assert pb.certified_optima([], [0, 0]).points.shape == (0, 2)


def test_a_students_classes_are_certified_without_their_wrappers():
    f = Softplus()
    f.smoothness, f.strong_convexity = 1.25, 1
    spoiled = pb.with_errors(
        [(f, ElasticNet())], gradient=pb.BiasedError(9), prox=pb.BiasedError(9)
    )
    assert_allclose(pb.certified_optima(spoiled, [3, -4]).points, 0)


@pytest.mark.parametrize(
    ("f", "g", "cause"),
    [
        (Softplus(), pb.Zero(), "Give f its smoothness"),
        (linear([1, 1]), pb.Zero(), "not known to be strongly convex"),
        (linear([2, 0]), pb.L1(1), "not known to be strongly convex"),
        (linear([1, 1]), pb.Box(-np.inf, 0), "not known to be bounded"),
        (pb.Logistic([[1, 0]], [1]), pb.Zero(), "not known to be strongly convex"),
    ],
)
def test_what_has_no_certificate_is_refused(f, g, cause):
    with pytest.raises(ValueError, match=f"Sample 2 has no certified optimum.*{cause}"):
        pb.certified_optima([(pb.SquaredNorm(1), pb.Zero()), (f, g)], [1, 1])

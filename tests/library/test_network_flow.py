"""The network in its six coordinates agrees with a model in all sixteen link flows."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from instances import assert_below, generators, lengths, solve, solve_roughly
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog, nnls

import proxbook as pb
from proxbook import bounds, problems

LINKS = [(1, 2), (2, 3), (4, 5), (5, 6), (1, 4), (2, 5), (6, 3), (4, 2)]
OUT = np.zeros((7, 8))  # row n is what each link takes out of node n
for link, (tail, head) in enumerate(LINKS):
    OUT[tail, link], OUT[head, link] = 1, -1
networks = pytest.mark.parametrize("volatility", [0, 1, 5])


def model(room):
    z = cp.Variable((2, 8))
    rates = cp.hstack([OUT[1] @ z[0], OUT[4] @ z[1]])
    conserved = [OUT[[2, 4, 5, 6]] @ z[0] == 0, OUT[[1, 2, 3, 5]] @ z[1] == 0]
    return z, rates, [*conserved, z >= 0, z[0] + z[1] <= room, rates <= 2.5]


def assert_feasible(network, points):
    z = network.flows(points)
    assert_allclose(z[:, 0] @ OUT[[2, 4, 5, 6]].T, 0, atol=1e-12)
    assert_allclose(z[:, 1] @ OUT[[1, 2, 3, 5]].T, 0, atol=1e-12)
    assert_below(-z, 0)
    assert_below(z.sum(axis=1), network.room)
    assert_below(network.rates(points), 2.5)


def test_coordinates_keep_lengths_and_rates():
    network, x = problems.NetworkFlow(1, rng=0), np.arange(6.0)
    basis, z = network.flows(np.eye(6)).reshape(6, 16), network.flows(x)
    assert list(network.links) == LINKS
    assert_allclose(basis @ basis.T, np.eye(6), atol=1e-14)
    assert_allclose(network.rates(x), [OUT[1] @ z[0], OUT[4] @ z[1]])


@networks
def test_optima_agree_with_cvxpy(volatility):
    network = problems.NetworkFlow(4, rng=0, volatility=volatility)
    optima = pb.certified_optima(network, network.start)
    assert_feasible(network, optima.points)
    for room, worth, value in zip(network.room, network.worth, optima.values, strict=True):
        z, rates, constraints = model(room)
        least = solve_roughly(0.05 * cp.sum_squares(z) - worth @ cp.log1p(rates), constraints)
        assert_allclose(value, least, atol=1e-6)


@networks
def test_projections_agree_with_cvxpy(volatility):
    network, rng = problems.NetworkFlow(6, rng=0, volatility=volatility), np.random.default_rng(1)
    for (_, g), room in zip(network, network.room, strict=True):
        vertex = linprog(rng.standard_normal(6), g.G, g.h, bounds=(None, None)).x
        for v in (3 * rng.standard_normal(6), vertex, 2 * vertex, -network.start):
            z, _, constraints = model(room)
            least = solve(cp.sum_squares(z - network.flows(v)), constraints)
            assert g(g.prox(v)) == 0
            assert_allclose(lengths(g.prox(v) - v) ** 2, least, atol=1e-8)


@networks
@settings(max_examples=15)
@given(generators)
def test_projections_at_degenerate_points(volatility, rng):
    ((_, g),) = problems.NetworkFlow(1, rng=rng, volatility=volatility)
    corner = linprog(rng.standard_normal(6), g.G, g.h, bounds=(None, None)).x
    for point in (np.zeros(6), corner, corner / 2, g.prox(rng.standard_normal(6))):
        normals = g.G[g.G @ point > g.h - 1e-12]
        for size in (0, 1e-13, 1e-7, 1, 1e4):
            # A push along tight normals projects back to where it began.
            push = size * rng.integers(0, 2, len(normals)) @ normals
            assert_allclose(g.prox(point + push), point, atol=1e-9 * max(1, size))
        v = point + 1e-3 * rng.standard_normal(6)
        p = g.prox(v)
        tight = np.vstack([g.G[g.G @ p > g.h - 1e-10], np.zeros(6)])
        assert g(p) == 0
        assert nnls(tight.T, v - p)[1] < 1e-9


@networks
@pytest.mark.parametrize("probes", [1, 16])
def test_a_bandit_stays_feasible_and_within_its_bound(volatility, probes):
    network, rng = problems.NetworkFlow(40, rng=0, volatility=volatility), np.random.default_rng(1)
    stream = [
        (
            pb.BanditGradient(f, probes=probes, radius=0.02, rng=rng),
            pb.ShrunkenProjection(g, margin=0.03),
        )
        for f, g in network
    ]
    run = pb.track(stream, network.start, step=0.3, keep_iterates=True)
    assert run.status == "finished"
    assert_feasible(network, run.history["x"][1:])
    assert_feasible(network, np.tile(network.start, (40, 1)))
    for (_, g), x in zip(network, run.history["x"][1:], strict=True):
        assert_below(g.G @ x + 0.03 * lengths(g.G), g.h)  # so every probe is feasible too
    report = pb.assess(network, run)
    bound = bounds.tracking_error(
        40,
        step=0.3,
        smoothness=[f.smoothness for f, _ in network],
        strong_convexity=0.1,
        distance=report.tracking_error[0],
        drift=report.drift,
        error=report.gradient_error,
        prox_error=report.gap_error,
    )
    assert_below(report.tracking_error, bound)


@given(generators)
def test_the_utility_has_its_gradient_and_its_constants(rng):
    ((f, g),) = problems.NetworkFlow(1, rng=rng, volatility=5)
    nudges = 1e-6 * np.eye(6)

    def curvatures(x):
        return np.linalg.eigvalsh([(f.gradient(x + h) - f.gradient(x - h)) / 2e-6 for h in nudges])

    x = g.prox(rng.standard_normal(6))
    assert_allclose(f.gradient(x), [(f(x + h) - f(x - h)) / 2e-6 for h in nudges], atol=1e-8)
    assert f.strong_convexity - 1e-8 <= curvatures(x)[0] <= curvatures(x)[-1] <= f.smoothness + 1e-8
    assert_allclose(curvatures(np.zeros(6))[[0, -1]], [f.strong_convexity, f.smoothness], atol=1e-8)


def test_the_utility_has_no_gradient_where_it_is_infinite():
    network = problems.NetworkFlow(1, rng=0)
    ((f, _),) = network
    assert f(-100 * network.start) == np.inf
    with pytest.raises(ValueError, match="rate"):
        f.gradient(-100 * network.start)


def test_a_seed_fixes_the_network_and_no_volatility_freezes_it():
    short, long = problems.NetworkFlow(3, rng=0), problems.NetworkFlow(5, rng=0)
    assert_array_equal(short.room, long.room[:3])
    assert_allclose(problems.NetworkFlow(3, rng=0, volatility=0).room, np.log2(3) - 0.35)

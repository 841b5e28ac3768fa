"""Where the network methods end: at CVXPY's optima, and never falsely "converged"."""

import cvxpy as cp
import numpy as np
import pytest
from instances import ElasticNet, Softplus, solve
from network_instances import METHODS, mixed_terms, pulls, random_costs, weights
from numpy.testing import assert_allclose
from scipy import sparse

import proxbook as pb
from proxbook import bounds, networks, problems

NODES, N = 5, 3
W, X0 = weights("path", NODES), np.zeros((NODES, N))
HALVES = np.full((2, 2), 0.5)
methods = pytest.mark.parametrize("method", METHODS.values())


class Curved(Softplus):
    smoothness, strong_convexity = 1.25, 1.0


def modelled(h, x):
    """Return a function's value and constraints in CVXPY."""
    match h:
        case pb.Quadratic():
            return cp.quad_form(x, h.P) / 2 + h.q @ x, []
        case pb.LeastSquares():
            return cp.sum_squares(h.A @ x - h.b) / 2, []
        case Softplus():
            return cp.sum(cp.logistic(x)) + cp.sum_squares(x) / 2, []
        case ElasticNet():
            return cp.norm1(x) + cp.sum_squares(x) / 2, []
        case pb.L1():
            return h.weight * cp.norm1(x), []
        case pb.SquaredNorm():
            return h.weight * cp.sum_squares(x) / 2, []
        case pb.Constrained():
            return modelled(h.g, x)[0], modelled(h.constraint, x)[1]
        case pb.Box():
            return 0, [x >= h.lower, x <= np.minimum(h.upper, 100)]
        case pb.L1Ball():
            return 0, [cp.norm1(x) <= h.radius]
        case pb.Simplex():
            return 0, [x >= 0, cp.sum(x) == 1]


def by_cvxpy(fs, gs, step=None):
    """Return the central optimum, or with a step the relaxed one."""
    x = cp.Variable((len(fs), N) if step else N)
    parts = [modelled(h, x[i] if step else x) for hs in (fs, gs) for i, h in enumerate(hs)]
    cost = sum(value for value, _ in parts)
    if step:
        cost += sum(W[i, i + 1] * cp.sum_squares(x[i] - x[i + 1]) for i in range(4)) / (2 * step)
    solve(cost, [rule for _, rules in parts for rule in rules])
    return x.value


def instance(name):
    rng = np.random.default_rng(0)
    fs = random_costs(rng, NODES)
    squares = [
        pb.LeastSquares(rng.random((4 + i, N)), rng.standard_normal(4 + i)) for i in range(5)
    ]
    thin = pb.LeastSquares(sparse.eye_array(N), [1, 2, 3])
    sets = [pb.Simplex(), pb.L1Ball(2), pb.Box(0.1, [1, 0.3, 1]), pb.Zero(), pb.L1(1)]
    return {
        "lasso": (squares, [pb.L1(0.05)] * NODES),
        "entrywise": ([*fs[:3], squares[0], thin], mixed_terms(NODES)),
        "sets": (fs, sets),
        "own classes": ([Curved(), *fs[1:]], [pb.Zero()] * 4 + [ElasticNet()]),
    }[name]


def spoiled(hs, wrapper, form, size):
    if form == "plain":
        return hs
    if form == "wrapped stack":
        return wrapper(networks.stack(hs), pb.BiasedError(size))
    wrapped = [wrapper(h, pb.BiasedError(size)) for h in hs]
    return wrapped if form == "wrappers" else networks.stack(wrapped)


@pytest.mark.parametrize(
    ("name", "form"),
    [(name, "plain") for name in ("lasso", "entrywise", "sets", "own classes")]
    + [("entrywise", form) for form in ("wrappers", "wrapped stack", "stack of wrappers")],
)
def test_each_method_reaches_its_optimum(name, form):
    fs, gs = instance(name)
    step = 0.9 * bounds.network_step_limit(W, smoothness=max(f.smoothness for f in fs))
    central, relaxed = by_cvxpy(fs, gs) + X0, by_cvxpy(fs, gs, step)
    assert np.abs(central - relaxed).max() > 1e-2

    def problem(size):
        f = spoiled(fs, pb.InexactGradient, form, size)
        return f, spoiled(gs, pb.InexactProx, form, size), W, X0

    for method, expected in (pb.dpgm, relaxed), (pb.pg_extra, central), (pb.nids, central):
        run = method(*problem(0), step=step)
        assert run.status == "converged"
        assert_allclose(run.x, expected, atol=1e-6)
    assert_allclose(pb.relaxed_optimum(*problem(1), step=step), relaxed, atol=1e-6)


def test_the_relaxed_optimum_ignores_a_channel_and_the_step_limit():
    fs, gs = instance("sets")
    channel = networks.Channel(W, pb.GaussianError(1, rng=0))
    found = pb.relaxed_optimum(fs, gs, channel, X0, step=3)
    assert_allclose(found, by_cvxpy(fs, gs, 3), atol=1e-6)
    assert channel.errors.size == 0


@pytest.mark.parametrize("options", [{}, {"fixed": True, "offsets": [0, 5, -5, 9]}, {"runs": 2}])
@pytest.mark.parametrize("n", [1, 5])
def test_the_optima_of_the_sensors(options, n):
    sensors = problems.Sensors(2, rng=0, nodes=4, dimension=n, interval=1, **options)
    zero = sensors.start
    for (f, g), optimum in zip(sensors, sensors.optima, strict=True):
        assert 1 - 1e-12 <= f.strong_convexity <= f.smoothness <= 100 + 1e-12
        assert g(zero + 1) == pytest.approx(0.01 * zero.size)
        # The coefficients of the sum are read off its gradients.
        q = f.gradient(zero).sum(axis=0).reshape(n, -1)
        units = [(zero.swapaxes(1, -1) + unit).swapaxes(1, -1) for unit in np.eye(n)]
        P = np.array([f.gradient(unit).sum(axis=0).reshape(n, -1) - q for unit in units])
        for run, found in enumerate(optimum.reshape(n, -1).T):
            x, curvature = cp.Variable(n), (P[..., run] + P[..., run].T) / 2
            solve(cp.quad_form(x, curvature) / 2 + q[:, run] @ x + 4 * 0.01 * cp.norm1(x))
            assert_allclose(found, x.value, atol=1e-7)
    run = pb.track_network(sensors, weights("ring", 4), zero, step=0.005, keep_iterates=True)
    expected = np.linalg.norm(run.x - sensors.optima[1], axis=(0, 1))
    assert_allclose(sensors.errors(run.history["x"])[-1], expected)


@methods
@pytest.mark.parametrize("step", [1e-300, 1e-18, 1e-12, 1e-3, 0.5, 3, 1e6, 1e12, 1e20, 1e300])
@pytest.mark.parametrize("curvature", [1e-12, 1, 1e12])
def test_converged_is_true_at_any_step_and_scale(method, step, curvature):
    for targets in [0.5, -0.3], [5, -4]:
        for g, x0 in (pb.Box(-1, 1), [[0], [0]]), (pb.Zero(), [[1], [-1]]), (pb.Zero(), [[1], [1]]):
            run = method(pulls(targets, curvature), g, HALVES, x0, step=step, max_iter=120)
            if run.status == "converged":
                expected = np.full(2, np.mean(targets))
                if method is pb.dpgm:
                    expected = relaxed_pair(targets, step * curvature, g)
                assert_allclose(run.x.ravel(), expected, atol=1e-5)


def relaxed_pair(targets, pull, g):
    """Minimize pull·‖x − targets‖²/2 + (x₁ − x₂)²/4, for a first target that is the farther out."""
    mean, half = np.mean(targets), (targets[0] - targets[1]) / 2 / (1 + 1 / pull)
    if isinstance(g, pb.Box) and mean + half > 1:
        return [1, max(-1, (targets[1] + 0.5 / pull) / (1 + 0.5 / pull))]
    return [mean + half, mean - half]


@methods
@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_convergence_is_noticed_in_any_units(method, scale):
    run = method(pulls([1.1 * scale] * 2), pb.Zero(), HALVES, [[0], [0]], step=0.3)
    assert run.status == "converged"
    assert_allclose(run.x, 1.1 * scale, rtol=1e-7)


@methods
def test_convergence_is_noticed_at_zero_at_the_start_and_without_gradients(method):
    for fs, g, x0, expected in [
        (pulls([1, -0.5]), pb.L1(9), [[0], [0]], 0),
        (pulls([0, 0]), pb.Zero(), [[1], [2]], 0),
        (pulls([0.1, 0.1]), pb.Zero(), [[0.1], [0.1]], 0.1),
        (pb.Zero(), pb.Zero(), [[1], [2]], 1.5),
    ]:
        run = method(fs, g, HALVES, x0, step=0.3, max_iter=200)
        assert run.status == "converged"
        assert_allclose(run.x, expected, atol=1e-8)


@pytest.mark.parametrize("method", [pb.pg_extra, pb.nids])
def test_nodes_that_rest_apart_have_not_converged(method):
    resting = method(pulls([90, -90]), pb.Box(-1, 1), HALVES, [[1], [-1]], step=0.5)
    assert resting.status == "converged"
    assert_allclose(resting.x, 0, atol=1e-6)
    torn = [pb.Box(1, 2), pb.Box(-2, -1)]
    assert (
        method(pulls([0, 0]), torn, HALVES, [[1], [-1]], step=0.5, max_iter=500).status
        == "max_iter"
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("step", [5, 1e150, 1e308])
@pytest.mark.parametrize("g", [pb.L1(0.1), ElasticNet()])
def test_divergence_is_quiet(method, step, g):
    fs = [pb.Quadratic(50 * f.P, 50 * f.q) for f in random_costs(np.random.default_rng(0), NODES)]
    options = {"step": step, "keep_iterates": True}
    for network in W, networks.Channel(W, pb.RoundingError(0.01)):
        for run in (
            METHODS[method](fs, g, network, X0 + 1, **options),
            pb.track_network(
                [(fs, g)] * 99, network, X0 + 1, method=method, steps_per_sample=3, **options
            ),
        ):
            assert run.status == "diverged"
            assert np.isfinite(run.history["x"]).all()
            assert np.array_equal(run.history["x"][-1], run.x)

"""The searches for Parts I and II. With `printed`, a case uses a source's bound instead."""

import numpy as np
from evidence.families import (
    Bowl,
    ByGap,
    composite,
    exactly,
    lengths,
    penalty_at,
    quadratic,
    replay,
)
from evidence.searching import worst
from numpy.linalg import eigvalsh, norm

import proxbook as pb
from proxbook import bounds

K = 4


def gradient_descent(c):
    mu, step, best, errors = c.scale(0.01, 1), c.between(0.01, 1.99), c.array(2), c.errors(K, 2)
    f = pb.InexactGradient(Bowl(c, mu).with_gradient(best, 0), replay(errors))
    d = lengths(pb.gradient_descent(f, c.array(2), step=step, **exactly(K)).history["x"] - best)
    known = {"step": step, "smoothness": 1, "strong_convexity": mu, "distance": d[0]}
    return worst(d[1:], bounds.gradient_descent(K, error=lengths(errors), **known)[1:])


def firm_prox(c):
    size, step, (v, w) = c.scale(0.1, 3), c.scale(0.1, 10), c.array(2, 2)
    g = c.among(pb.L1(size), pb.L2Ball(size), pb.SquaredNorm(size), pb.Simplex())
    moved = g.prox(v, step) - g.prox(w, step)
    bound = bounds.prox_distance(distance=norm(v - w), difference_of_moves=norm(v - w - moved))
    return worst(moved @ moved, bound**2)


def conjugate(c):
    mu, (x, y) = c.scale(0.01, 1), c.array(2, 2)
    f = Bowl(c, mu)
    change = f.gradient(x) - f.gradient(y)  # the gradient of f* maps each of these back
    least, most = bounds.conjugate_curvatures(strong_convexity=mu, smoothness=1)
    return worst([norm(x - y), least * change @ change], [most * norm(change), (x - y) @ change])


def constrained(c, least):
    """Return a quadratic, a constraint with independent rows, and their saddle point."""
    P, A = quadratic(c, least), quadratic(c, 0.1) * c.scale(0.3, 3)
    A, best, price = A[: c.among(1, 2)], c.array(2), c.array(2)
    price = price[: len(A)]
    return pb.Quadratic(P, -P @ best - A.T @ price), A, best, price


def dual_ascent(c):
    mu, share, errors = c.scale(0.05, 1), c.between(0.01, 1.99), c.errors(K + 1, 2)
    f, A, best, price = constrained(c, mu)
    most, least = norm(A, 2) ** 2 / mu, eigvalsh(A @ A.T)[0]
    f = pb.InexactProx(f, replay(errors))
    run = pb.dual_ascent(f, A, A @ best, step=share / most, **exactly(K))
    known = {"dual_smoothness": most, "dual_concavity": least, "matrix_norm": norm(A, 2)}
    sizes = {"distance": norm(price), "error": lengths(errors)[:K]}
    bound = bounds.dual_ascent(K, step=share / most, **known, **sizes)
    return worst(lengths(run.history["multiplier"] - price)[1:], bound[1:])


def dual_sublinear(c):
    mu = c.scale(0.05, 1)
    f, A, best, price = constrained(c, mu)
    known = {"dual_smoothness": (most := norm(A, 2) ** 2 / mu), "strong_convexity": mu}
    step = c.between(0.01, 0.999) / most
    x = pb.dual_ascent(f, A, A @ best, step=step, **exactly(K)).history["x"]
    return worst(
        lengths(x - best), bounds.dual_ascent_sublinear(K, step=step, distance=norm(price), **known)
    )


def multipliers(c):
    (f, A, best, price), penalty = constrained(c, 0.001), c.scale(0.01, 10)
    history = pb.method_of_multipliers(f, A, A @ best, penalty=penalty, **exactly(K)).history
    bound = bounds.method_of_multipliers(K, penalty=penalty, distance=norm(price))[1:]
    misses = np.abs(history["objective"] - f(best))
    return max(worst(history["primal_residual"], bound), worst(misses, 2 * norm(price) * bound))


def split_run(c, least, errors=None):
    (g, best, price), P = penalty_at(c, c.array(2, most=1)), quadratic(c, least)
    f, penalty = pb.Quadratic(P, -P @ best - price), c.scale(0.03, 30)
    y0 = c.array(2) * (errors is None)  # 0 is a subgradient of g only at 0
    spoiled = f if errors is None else pb.InexactProx(f, replay(errors))
    history = pb.admm(spoiled, g, y0, penalty=penalty, **exactly(K)).history
    energy = price @ price / penalty + penalty * norm(y0 - best) ** 2
    return f, g, best, price, penalty, energy, history


def admm_residuals(c):
    *_, penalty, energy, history = split_run(c, 0)
    x, y = history["x"], history["y"]
    squares = penalty * (lengths(x - y)[1:] ** 2 + lengths(np.diff(y, axis=0)) ** 2)
    return worst(squares, bounds.admm_residuals(K, energy=energy)[1:])


def admm_averages(c):
    f, g, best, _, penalty, energy, history = split_run(c, 0)
    x, y = (np.cumsum(history[n][1:], axis=0) / np.arange(1, K + 1)[:, None] for n in "xy")
    misses = [abs(f(a) + g(b) - f(best) - g(best)) for a, b in zip(x, y, strict=True)]
    bound = np.array(bounds.admm_averages(K, penalty=penalty, energy=energy))
    return worst([lengths(x - y), misses], bound[:, 1:])


def admm_linear(c):
    mu, errors = c.scale(0.01, 1), c.errors(K, 2)
    _, _, best, price, penalty, _, history = split_run(c, mu, errors)
    known = {"penalty": penalty, "smoothness": 1, "strong_convexity": mu, "error": lengths(errors)}
    bound = bounds.admm_linear(K, distance=norm(best + price / penalty), **known)
    return worst(lengths(history["y"] - best)[1:], bound[1:])


def consensus(c):
    mu, penalty, pulls, z0 = c.scale(0.01, 1), c.scale(0.03, 30), c.array(3, 2), c.array(2)
    pulls = c.between(0, 1) * (pulls - pulls.mean(axis=0))
    fs = [pb.Quadratic(quadratic(c, mu), pull) for pull in pulls]
    z = pb.consensus_admm(fs, z0, penalty=penalty, **exactly(K)).history["x"]
    known = {"smoothness": 1, "strong_convexity": mu, "disagreement": norm(pulls) / 3**0.5}
    bound = bounds.consensus_admm(K, penalty=penalty, distance=norm(z0), **known)
    return worst(lengths(z)[1:], bound[1:])


def split_certificate(c):
    (X, S, E), (tau, w) = c.array(3, 2, 2) * c.between(0, 1, (3, 1, 1)), c.scale(0.1, 3, (2,))
    Y = E + c.errors(1, 2, 2)[0]
    Y = Y / max(1, norm(Y, 2) / tau, np.abs(Y).max() / w)
    lower = bounds.split_value(X + S + E, multiplier=Y, rank_weight=tau, sparse_weight=w)
    return worst(lower, tau * norm(X, "nuc") + w * np.abs(S).sum() + norm(E) ** 2 / 2)


def cone(c):
    """Return a function of three planes with its minimum, 0, at 0, and its steepest slope."""
    slopes = c.array(3, 2, most=1)
    slopes = c.scale(0.1, 10) * slopes
    weights = c.between(0.05, 1, (3,))
    slopes = slopes - weights @ slopes / weights.sum()
    return pb.MaxAffine(slopes, np.zeros(3)), lengths(slopes).max()


def best_values(f, x0, step, **options):
    run = pb.subgradient_method(f, x0, step=step, **options, **exactly(K))
    return np.pad(run.history["best_objective"], (0, K - run.iterations), "edge")


def subgradient(c, printed=False):
    (f, M), x0, steps = cone(c), c.array(2), c.scale(0.01, 3, (K + 1,))
    known = {"lipschitz": M**0.5 if printed else M, "distance": norm(x0)}
    bound = bounds.subgradient_method(K, step=steps[:K], **known)
    return worst(best_values(f, x0, lambda k: steps[k]), bound[1:])


def diminishing(c):
    (f, M), x0, first = cone(c), c.array(2), c.scale(0.01, 3)
    bound = bounds.subgradient_diminishing(K, step=first, lipschitz=M, distance=norm(x0))
    return worst(best_values(f, x0, pb.Diminishing(first)), bound[1:])


def polyak(c):
    (f, M), x0 = cone(c), c.array(2)
    bound = bounds.subgradient_polyak(K, lipschitz=M, distance=norm(x0))
    return worst(best_values(f, x0, pb.PolyakStep(0)), bound[1:])


def proximal_subgradient(c):
    (f, M), x0, g = cone(c), c.array(2), pb.L1(c.between(0, 3))
    steps = np.sort(c.scale(0.01, 3, (K + 1,)))[::-1]
    known = {"lipschitz": M, "distance": norm(x0), "first_penalty": g(x0)}
    bound = bounds.subgradient_proximal(K, step=steps[:K], **known)
    return worst(best_values(f, x0, lambda k: steps[k], g=g), bound[1:])


def biased_subgradient(c):
    (f, M), x0, step, errors = cone(c), c.array(2), c.scale(0.01, 3), c.errors(K, 2)
    known = {"step": step, "lipschitz": M, "distance": norm(x0), "error": lengths(errors)}
    found = best_values(pb.InexactGradient(f, replay(errors)), x0, step)
    return worst(found, bounds.subgradient_inexact(K, **known)[1:])


def both_signs(error):
    """List the equally likely outcomes of two errors of mean zero, so that a mean is exact."""
    return [[a * error[0], b * error[1]] for a in (1, -1) for b in (1, -1)]


def noisy_subgradient(c):
    (f, M), x0, step, errors = cone(c), c.array(2), c.scale(0.01, 3), c.errors(2, 2)
    runs = [best_values(pb.InexactGradient(f, replay(e)), x0, step) for e in both_signs(errors)]
    known = {"step": step, "lipschitz": M, "distance": norm(x0), "error": lengths(errors)}
    return worst(np.mean(runs, axis=0)[:2], bounds.subgradient_random(2, **known)[1:])


def gaps(c, step, accelerated, errors=None, misses=None, **options):
    """Run proximal gradient. Return its gaps from k = 1, and what a bound needs to know."""
    (f, g, best), x0 = composite(c), c.array(2)
    known, pair = {"step": step, "smoothness": 1, "distance": norm(x0 - best)}, (f, g)
    if errors is not None:
        pair = pb.InexactGradient(f, replay(errors)), ByGap(g, misses)
    run = pb.proximal_gradient(
        *pair, x0, step=step, accelerated=accelerated, **options, **exactly(K)
    )
    if errors is not None:
        known |= {"error": lengths(errors), "gap_error": pair[1].sizes}
    return np.array([f(x) + g(x) - f(best) - g(best) for x in run.history["x"][1:]]), known


def plain(c):
    found, known = gaps(c, c.between(0.01, 1), False)
    return worst(found, bounds.proximal_gradient(K, **known)[1:])


def accelerated(c):
    found, known = gaps(c, c.between(0.01, 1), True)
    return worst(found, bounds.proximal_gradient_accelerated(K, **known)[1:])


def backtracking(c):
    is_fast = c.among(False, True)
    found, known = gaps(c, c.scale(0.1, 30), is_fast, backtracking=True)
    return worst(found, bounds.proximal_gradient_backtracking(K, accelerated=is_fast, **known)[1:])


def inexact_plain(c):
    found, known = gaps(c, c.between(0.01, 1), False, c.errors(K, 2), c.errors(K, 2))
    return worst(np.cumsum(found) / np.arange(1, K + 1), bounds.inexact_sublinear(K, **known)[1:])


def inexact_accelerated(c):
    found, known = gaps(c, c.between(0.01, 1), True, c.errors(K, 2), c.errors(K, 2))
    return worst(found, bounds.inexact_accelerated(K, **known)[1:])


def contracting(c):
    mu, step, x0 = c.scale(0.01, 1), c.between(0.01, 1.99), c.array(2)
    f, g, best = composite(c, mu)

    def distances(errors, misses):
        pair = pb.InexactGradient(f, replay(errors)), pb.InexactProx(g, replay(misses))
        return lengths(pb.proximal_gradient(*pair, x0, step=step, **exactly(K)).history["x"] - best)

    known = {"step": step, "smoothness": 1, "strong_convexity": mu, "distance": norm(x0 - best)}
    return distances, known


def linear_rate(c):
    distances, known = contracting(c)
    return worst(distances([], [])[1:], bounds.proximal_gradient_linear(K, **known)[1:])


def inexact_linear(c):
    (distances, known), errors, misses = contracting(c), c.errors(K, 2), c.errors(K, 2)
    bound = bounds.inexact_linear(K, error=lengths(errors), prox_error=lengths(misses), **known)
    return worst(distances(errors, misses)[1:], bound[1:])


def inexact_random(c):
    (distances, known), pair = contracting(c), c.errors(2, 2)
    squares = [distances([error], [miss]) ** 2 for error, miss in both_signs(pair)]
    error, miss = np.outer(lengths(pair), np.arange(K) == 0)
    bound = bounds.inexact_random(K, error=error, prox_error=miss, **known)
    return worst(np.mean(squares, axis=0)[1:] ** 0.5, bound[1:])


def lasso_certificate(c):
    (g, best, slope), A = penalty_at(c, c.array(2, most=1)), quadratic(c, 0.1)
    residual = np.linalg.solve(A.T, slope)
    f, (move, turn) = pb.LeastSquares(A, A @ best + residual), c.errors(2, 2)
    x, theta = best + move, residual + c.between(0, 1) * turn
    theta = theta * min(1, g.weight / max(np.abs(A.T @ theta).max(), 1e-300))
    bound = bounds.lasso_excess(A, f.b, weight=g.weight, x=x, multiplier=theta)
    excess = f(x) + g(x) - f(best) - g(best)
    return worst(excess, min(bound, pb.lasso_gap(f, g, x)))


def group_certificate(c):
    members, tau, best = np.array([[1, 1, 0], [0, 1, 1]]), c.scale(0.1, 3), c.array(3) + 1e-3

    def objective(x):
        return tau * lengths(members * x).sum() + norm(x - v) ** 2 / 2

    exact = tau * members * best / lengths(members * best)[:, None]
    v, shares = best + exact.sum(axis=0), members * (exact + c.errors(2, 3))
    shares = shares / np.maximum(lengths(shares) / tau, 1)[:, None]
    bound = bounds.group_prox_error(v, members=members, shares=shares, threshold=tau)
    return worst(2 * (objective(v - shares.sum(axis=0)) - objective(best)), bound**2)


def sketch(c):
    V, Q, g = c.array(3, 2), np.linalg.qr(c.array(3, 1) + 1e-3).Q, pb.NuclearNorm(c.scale(0.01, 3))
    sketched, exact = (g(X) + norm(X - V) ** 2 / 2 for X in (g.prox(Q @ Q.T @ V, 1), g.prox(V, 1)))
    return worst(2 * (sketched - exact), bounds.sketch_error(V, basis=Q) ** 2)


def bandit(c):
    """In the plane, the mean over directions is an integral, which a fine grid gives closely."""
    f, x, probes = Bowl(c).with_gradient(0, c.array(2)), c.array(2), c.among(1, 2, 8)
    radius, noise, angles = c.scale(0.01, 10), c.between(0, 1) ** 2, np.arange(48) * np.pi / 24
    units, slope = np.column_stack([np.cos(angles), np.sin(angles)]), f.gradient(x)
    singles = np.array([2 * (f(x + radius * u) - f(x)) / radius * u for u in units])
    spread = singles.var(axis=0).sum() + 2 * (2 * noise / radius) ** 2
    known = {"dimension": 2, "probes": probes, "radius": radius, "smoothness": 1, "noise": noise}
    error = (norm(singles.mean(axis=0) - slope) ** 2 + spread / probes) ** 0.5
    return worst(error, bounds.bandit_error(gradient_norm=norm(slope), **known))

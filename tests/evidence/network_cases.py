"""The searches for Part IV. With `printed`, a case uses a source's bound in place of ours."""

from itertools import product
from types import SimpleNamespace

import numpy as np
from evidence.families import exactly, lengths
from evidence.searching import worst
from numpy.linalg import norm

import proxbook as pb
from proxbook import bounds, networks

N, K = 4, 4
SIGNS = np.array(list(product((-1, 0, 1), repeat=N)))


def problem(c):
    """Four nodes on a ring of links of any strength, with one unknown each, and L = 1."""
    links = np.roll(np.eye(N), 1, axis=1) * c.scale(0.003, 0.48, (N, 1))
    W = links + links.T
    W = W + np.diag(1 - W.sum(axis=1))
    spectrum, a = networks.spectrum(W), c.scale(0.03, 1, (N,))
    step = c.between(0.01, 0.99) * bounds.network_step_limit(spectrum, smoothness=1)
    known = {"step": step, "smoothness": 1, "strong_convexity": a.min()}
    return SimpleNamespace(W=W, spectrum=spectrum, a=a, w=c.between(0, 1), step=step, known=known)


def sample(p, targets):
    """Solve the true and the relaxed problem exactly, the second by trying all signs."""
    pull = p.a * targets
    best = np.sign(pull.sum()) * max(abs(pull.sum()) - N * p.w, 0) / p.a.sum()
    H = np.diag(p.a) + (np.eye(N) - p.W) / p.step
    free = SIGNS != 0
    systems = np.where(free[:, :, None] & free[:, None, :], H, np.eye(N))
    tried = np.linalg.solve(systems, (free * (pull - p.w * SIGNS))[..., None])[..., 0]
    costs = np.sum(tried * (tried @ H / 2 - pull) + p.w * np.abs(tried), axis=1)
    slopes, relaxed = p.a * (best - targets), tried[costs.argmin()][:, None]
    return SimpleNamespace(
        pair=([pb.Quadratic([[a]], [-b]) for a, b in zip(p.a, pull, strict=True)], pb.L1(p.w)),
        best=np.full((N, 1), best),
        relaxed=relaxed,
        diversity=norm(slopes - slopes.mean()),
        crude_diversity=norm(slopes) + N**0.5 * p.w,
        tension=norm(relaxed - p.W @ relaxed),
    )


def bias_bound(p, s):
    known = {"step": p.step, "strong_convexity": p.a.min()}
    return bounds.dpgm_bias(p.spectrum, diversity=s.diversity, **known)


def relaxed_rate(c):
    p = problem(c)
    s, x0 = sample(p, c.array(N)), c.array(N, 1)
    d = lengths(pb.dpgm(*s.pair, p.W, x0, step=p.step, **exactly(K)).history["x"] - s.relaxed)
    return worst(d[1:], bounds.dpgm_contraction_factor(p.spectrum, **p.known) * d[:-1])


def bias(c, printed=False):
    p = problem(c)
    s = sample(p, c.array(N))
    bound = s.crude_diversity * (p.step / p.a.min()) ** 0.5 if printed else bias_bound(p, s)
    return worst(norm(s.relaxed - s.best), bound)


def followed(c, p, samples, steps):
    start, errors = samples[0].relaxed + c.errors(1, N, 1)[0], c.errors(K, N, 1)
    place = c.among("links", "mixing")
    channel = networks.Channel(p.W, lambda x, k: errors[k // steps], enters=place)
    options = {"step": p.step, "steps_per_sample": steps, "keep_iterates": True}
    x = pb.track_network([s.pair for s in samples[1:]], channel, start, **options).history["x"]
    return x, p.known | {"state_error": lengths(errors), "steps_per_sample": steps}


def drifting(c, p, is_moving):
    targets = c.array(N) + np.cumsum(c.errors(K + 1, N), axis=0)
    return [sample(p, row) for row in targets] if is_moving else [sample(p, targets[0])] * (K + 1)


def field(samples, name):
    return np.array([getattr(s, name) for s in samples])


def one_distance(c, p, is_moving):
    samples = drifting(c, p, is_moving)
    x, known = followed(c, p, samples, c.among(1, 2, 5) if is_moving else 1)
    biases, relaxed = [bias_bound(p, s) for s in samples], field(samples, "relaxed")
    known |= {"drift": lengths(np.diff(relaxed, axis=0)), "bias": biases}
    start, found = norm(x[0] - relaxed[0]), lengths(x - field(samples, "best"))[1:]
    ratio = worst(found, bounds.dpgm_distance(K, p.spectrum, distance=start, **known)[1:])
    floor = bounds.dpgm_floor(p.spectrum, **{name: np.max(v) for name, v in known.items()})
    q = bounds.dpgm_contraction_factor(p.spectrum, **p.known) ** known["steps_per_sample"]
    return max(ratio, worst(found, start * q ** np.arange(1, K + 1) + floor))


def dpgm_with_errors(c):
    p = problem(c)
    return one_distance(c, p, False)


def online_dpgm(c):
    p = problem(c)
    return one_distance(c, p, True)


def three_distances(c, p, is_moving, lipschitz):
    samples = drifting(c, p, is_moving)
    x, known = followed(c, p, samples, c.among(1, 2, 5) if is_moving else 1)
    best, relaxed, mean = (
        field(samples, "best"),
        field(samples, "relaxed"),
        x.mean(1, keepdims=True),
    )
    found = np.transpose([lengths(mean - best), lengths(x - mean), lengths(x - relaxed)])
    known["drift"] = np.maximum(*(lengths(np.diff(path, axis=0)) for path in (best, relaxed)))
    known |= {"lipschitz": lipschitz, "tension": field(samples, "tension").max()}
    bound = bounds.dpgm_system(K, p.spectrum, distances=found[0], **known)
    return worst(found[1:, :2], bound[1:, :2])  # the third is the relaxed problem's own rate


def static_system(c):
    p = problem(c)
    return three_distances(c, p, False, N**0.5 * p.w)


def online_system(c):
    p = problem(c)
    return three_distances(c, p, True, N**0.5 * p.w)


def mean_after_one_step(c, printed=False):
    p = problem(c)
    s, x0 = sample(p, c.scale(0.1, 30) * c.array(N)), c.errors(1, N, 1)[0]
    x = pb.dpgm(*s.pair, p.W, s.best + x0, step=p.step, max_iter=1).x
    first = [N**0.5 * abs(x0.mean()), norm(x0 - x0.mean()), norm(s.best + x0 - s.relaxed)]
    known = p.known | {"lipschitz": p.w * (1 if printed else N**0.5), "tension": s.tension}
    bound = bounds.dpgm_system(1, p.spectrum, distances=first, **known)
    return worst(norm(x.mean() - s.best), bound[1, 0])


def settled_system(c, printed=False):
    """With no drift or error, DPGM settles at the relaxed optimum, for any steps per sample."""
    p = problem(c)
    s, steps, mu = sample(p, c.array(N)), c.among(1, 5, 50), p.a.min()
    corners, pull = 2 * p.step * N**0.5 * p.w, p.step
    q = bounds.dpgm_contraction_factor(p.spectrum, **p.known)
    if printed:
        largest = max((1 - 2 * p.step * mu / (1 + mu)) ** 0.5, p.spectrum.factor, q)
        carried = (1 - largest ** (steps + 1)) / (1 - largest)
        floor = carried * (2 * corners + s.tension) / (1 - largest**steps)
    else:
        apart = (corners + s.tension) / (1 - p.spectrum.factor)
        floor = apart + (corners + pull * apart) / (1 - bounds.contraction_factor(**p.known))
    return worst(norm(s.relaxed - s.best), floor)


def pg_extra(c):
    p = problem(c)
    s, x0 = sample(p, c.array(N)), c.array(N, 1)
    d = lengths(pb.pg_extra(*s.pair, p.W, x0, step=p.step, **exactly(30)).history["x"] - s.best)
    bound = bounds.pg_extra(1, p.spectrum, distance=d[0], diversity=s.diversity, **p.known)
    return worst(d @ d, bound[1])


def drift(c):
    p = problem(c)
    targets, change = c.array(N), c.errors(1, N)[0]
    old, new = sample(p, targets), sample(p, targets + change)
    bound = bounds.drift_from_gradients(change=norm(p.a * change), strong_convexity=p.a.min())
    return worst([norm(new.best - old.best), norm(new.relaxed - old.relaxed)], bound)


def mean_length(c):
    outcomes, odds = c.errors(3, 2), c.between(0.01, 1, (3,))
    odds = odds / odds.sum()
    mean = odds @ outcomes
    bound = bounds.mean_length(variance=odds @ lengths(outcomes - mean) ** 2, mean=mean)
    return worst(odds @ lengths(outcomes), bound)

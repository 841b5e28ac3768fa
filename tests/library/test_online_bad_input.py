"""The online part refuses nonsense with a message that names the cause."""

from functools import partial

import numpy as np
import pytest

import proxbook as pb
from proxbook import bounds, problems

f, g = pb.LeastSquares(np.eye(2), [1, 2]), pb.L1(1)
STREAM, NAN = [(f, g)] * 3, np.nan
RUN = pb.track(STREAM, [0, 0], step=1, keep_iterates=True)
REPORT = pb.assess(STREAM, RUN)
MAPS = pb.EuclideanMap(), pb.DiagonalMap([1, 2]), pb.EntropicMap()
FLOW, FRAMES = problems.NetworkFlow(1, rng=0), np.ones((3, 2, 2))
video = partial(problems.BackgroundSubtraction, frames=FRAMES, window=2)
descend = partial(pb.online_mirror_descent, STREAM, step=1)
BY_DISTANCE = pb.InexactProx(g, pb.BiasedError(1))

CURVED = {"step": 0.5, "smoothness": 1, "strong_convexity": 1}
SIZES = {"drift": 1, "error": 1, "prox_error": 1}
START = {"iterations": 3, "distance": 1}
CONVEX = START | {"step": 0.5, "diameter": 2, "drift": 1}
SPLIT = {"budget": 9, "speed": 1, "noise": 1, "first_miss": 1}
MIRROR = {"iterations": 3, "step": 0.5, "smoothness": 1, "divergence": 1, "steepness": 1}
ONLINE = {"step": 1, "steps_per_sample": 1}
# Each call works as it stands, and is then made with each of its keywords spoiled in turn.
CALLS = {
    bounds.tracking_error: CURVED | SIZES | START | {"steps_per_sample": 2},
    bounds.tracking_floor: CURVED | SIZES | {"steps_per_sample": 2},
    bounds.tracking_total: CURVED | SIZES | START,
    bounds.best_split: CURVED | SPLIT | {"inner_factor": 0.5, "overhead": 1, "inner_cost": 1},
    bounds.regret_strongly_convex: CURVED | SIZES | START | {"lipschitz": 1},
    bounds.regret_convex: CONVEX | {"smoothness": 1, "error": 1, "gap_error": 1},
    bounds.regret_committed: CONVEX | {"lipschitz": 1},
    bounds.mirror_regret: MIRROR | SIZES | {"mirror_convexity": 1, "mirror_smoothness": 1},
    partial(bounds.mirror_regret, **MIRROR): {"diameter": 1},
    partial(bounds.mirror_regret, **MIRROR): {"tracking_error": 1},
    bounds.self_bounded: {"iterations": 3, "constant": 1, "weights": 1},
    partial(pb.track, STREAM, [0, 0]): ONLINE | {"max_iter": 2},
    partial(descend, [0, 0], mirror=MAPS[1]): ONLINE | {"max_iter": 2},
    partial(pb.Tracker, [0, 0]): ONLINE,
    partial(pb.certified_optima, STREAM, [0, 0]): {"tol": 1e-6},
    pb.EntropicMap: {"shift": 1},
    partial(pb.Constrained(g, pb.Simplex()).prox, [1, 1]): {"step": 1},
    **{partial(mirror.prox, pb.Simplex(), [1, 1]): {"step": 1} for mirror in MAPS},
    problems.DriftingQuadratic: {"samples": 2, "drift": 1},
    problems.SparseSystem: {"samples": 2, "rng": 0, "weight": 1},
    problems.NetworkFlow: {"samples": 2, "rng": 0, "volatility": 1},
    problems.moving_blocks: {"frames": 2, "rng": 0, "speed": 1, "noise": 1},
    video: {"window": 2, "rank_weight": 1, "sparse_weight": 1},
}
NEVER_ZERO = {"step", "steps_per_sample", "budget", "speed", "inner_factor", "inner_cost", "tol"}
NEVER_ZERO |= {"mirror_convexity", "samples", "frames", "window"}


@pytest.mark.parametrize(
    ("call", "name"), [(call, name) for call, options in CALLS.items() for name in options]
)
def test_every_number_is_checked(call, name):
    call(**CALLS[call])
    is_positive = name in NEVER_ZERO and (call, name) != (problems.moving_blocks, "speed")
    for bad in [NAN, -1, "1", pb.L1, [[1.5, 2]], *[0] * is_positive]:
        with pytest.raises(ValueError, match=name):
            call(**CALLS[call] | {name: bad})
    with pytest.raises(ValueError):
        call(**CALLS[call] | {name: np.inf})


def bound(function, **changes):
    return function(**CALLS[function] | changes)


class Undefined:
    smoothness = strong_convexity = 1

    def __call__(self, x):
        return NAN

    def gradient(self, x):
        return x


CASES = [
    (lambda: pb.track(f, [0, 0], step=1), "stream must be a list"),
    (lambda: pb.track((f, g), [0, 0], step=1), "Sample 1 .* must be a pair"),
    (lambda: pb.track([(f, g), (g, f)], [0, 0], step=1), "f in sample 2 .* no gradient"),
    (lambda: pb.track([(f, pb.Zero)], [0, 0], step=1), "g in sample 1 is the class Zero"),
    (lambda: pb.track([(f, None)], [0, 0], step=1), "g in sample 1"),
    (lambda: pb.track(STREAM, [0, NAN], step=1), "x0 contains NaN"),
    (lambda: pb.track(STREAM, [0, 0, 0], step=1), r"shape \(3,\) but needs \(2,\)"),
    (lambda: pb.track(STREAM, [0, 0], step=lambda k: 1 - k), r"step\(1\) must be"),
    (lambda: pb.track([(Undefined(), g)], [0], step=1, record=True), "Sample 1 .*NaN"),
    (lambda: pb.Tracker([], step=1), "x0 is empty"),
    (lambda: descend([1, 1], mirror=pb.EntropicMap), "mirror is the class"),
    (lambda: descend([1, 1], mirror="entropy"), "Pass a EuclideanMap"),
    (lambda: descend([1, 0], mirror=MAPS[2]), "edge of the mirror map's domain"),
    (lambda: descend([1, -1], mirror=MAPS[2]), "entropy is not defined"),
    (lambda: descend([1, 1, 1], mirror=MAPS[1]), "one entry per weight"),
    (lambda: pb.with_errors(f), "stream must be a list"),
    (lambda: pb.with_errors(STREAM, gradient=0.1), "gradient is 0.1.* error model"),
    (lambda: pb.with_errors(STREAM, prox=pb.RandomError), "prox is .* error model"),
    (lambda: pb.Constrained(pb.L1, pb.Simplex()), "g is the class L1"),
    (lambda: pb.Constrained(g, pb.Simplex), "constraint is the class Simplex"),
    (lambda: pb.Constrained(g, pb.Box(0, [1, 1])).prox([1], 1), "v has shape"),
    (lambda: pb.DiagonalMap([1, 0]), "weights must all be above 0"),
    (lambda: pb.DiagonalMap([1, NAN]), "weights contains NaN"),
    *[(partial(m.prox, pb.Simplex, [1, 1], 1), "g is the class Simplex") for m in MAPS],
    *[(partial(m.prox, None, [1, 1], 1), "g is a NoneType") for m in MAPS],
    *[(partial(m.prox, pb.Simplex(), [1, NAN], 1), "dual contains NaN") for m in MAPS],
    *[(partial(m.prox, pb.Simplex(), [1, np.inf], 1), "dual contains NaN or inf") for m in MAPS],
    *[(partial(m.prox, pb.Simplex(), [], 1), "dual is empty") for m in MAPS],
    *[(partial(m.prox, pb.Box(0, [1, 1, 1]), [1, 1], 1), "has shape") for m in MAPS],
    *[(partial(m.divergence, [1, 1], [1]), "y has shape") for m in MAPS],
    *[(partial(m.gradient, [1, NAN]), "x contains NaN") for m in MAPS],
    (lambda: MAPS[2].prox(pb.Simplex(), [-np.inf] * 2, 1), "every entry of dual"),
    (lambda: MAPS[2].prox(pb.Box(0, np.inf), [1e4], 1), "overflows"),
    (lambda: pb.certified_optima(STREAM, [0]), "Sample 1 .* has shape"),
    (lambda: pb.certified_optima([(f, pb.Box(0, [1, 1, 1]))], [0, 0]), "point of this Box"),
    (lambda: pb.certified_optima([(Undefined(), g)], [1]), "objective is nan"),
    (lambda: pb.assess(STREAM, pb.track(STREAM, [0, 0], step=1, record=True)), "keep_iterates"),
    (lambda: pb.assess(RUN, STREAM), "run must come from track"),
    (lambda: pb.assess(iter([]), RUN), "read only once"),
    (lambda: pb.assess(STREAM, RUN, optima=np.zeros((2, 2))), "one for each of the 3"),
    (lambda: pb.assess(STREAM, RUN, optima=[0, NAN]), "optima contains NaN"),
    (lambda: REPORT.regret(against=[0, 0, 0]), "against has shape"),
    (lambda: REPORT.regret(charged="during"), "Choose 'after' or 'before'"),
    (lambda: bound(bounds.tracking_error, step=[1, 2, 1]), "below 2,"),
    (lambda: bound(bounds.tracking_error, strong_convexity=0), "strongly convex"),
    (lambda: bound(bounds.tracking_error, drift=[1, 1]), "drift must be one size or 3"),
    (lambda: bound(bounds.tracking_error, drift=BY_DISTANCE), "drift is .* Pass sizes"),
    (lambda: bound(bounds.tracking_error, error=BY_DISTANCE), "kind 'gradient'"),
    (lambda: bound(bounds.tracking_error, prox_error=BY_DISTANCE), "prox_error must be .* 6 sizes"),
    (lambda: bound(bounds.best_split, inner_factor=1), "inner_factor is 1"),
    (lambda: bound(bounds.regret_convex, smoothness=[1, 4, 1]), "at most 0.25"),
    (lambda: bound(bounds.regret_convex, gap_error=BY_DISTANCE), "kind 'gap'"),
    (lambda: bound(bounds.regret_committed, distance=3), "within the diameter"),
    (lambda: bound(bounds.mirror_regret, steepness=None), "pass steepness"),
    (lambda: bound(bounds.mirror_regret, diameter=1, tracking_error=1), "not both"),
    (lambda: bound(bounds.mirror_regret, tracking_error=[1, 1, 1]), "or 4 sizes"),
    (lambda: bound(bounds.mirror_regret, mirror_convexity=2), "exceeds mirror_smoothness"),
    (lambda: bound(bounds.self_bounded, constant=[1, 2, 1, 2]), "never fall"),
    (lambda: problems.DriftingQuadratic(2, drift=1, curvatures=[1, -1]), "curvatures must"),
    (lambda: problems.DriftingQuadratic(2, drift=1, path="circle"), "two curvatures"),
    (lambda: problems.DriftingQuadratic(2, drift=1, path="square"), "Choose 'line'"),
    (lambda: FLOW.flows(np.zeros(16)), "six coordinates"),
    (lambda: FLOW.rates(0), "six coordinates"),
    (lambda: video(frames=FRAMES[0]), "frames has shape"),
    (lambda: video(frames=FRAMES * NAN), "frames contains NaN"),
    (lambda: video(window=4), "at least window = 4"),
    (lambda: video().pictures(np.zeros((4, 2))), "shape of the stream's start"),
    (lambda: video(inexact=pb.RandomizedNuclearProx), "inexact must take a NuclearNorm"),
    (lambda: video(inexact=BY_DISTANCE), "inexact must take a NuclearNorm"),
    (lambda: video(inexact=lambda _: BY_DISTANCE), "inexact must take a NuclearNorm"),
]


@pytest.mark.parametrize(("call", "message"), CASES)
def test_nonsense_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()

"""The labs of Chapter 11."""

import math
from functools import cache
from typing import Any

import numpy as np

import proxbook as pb
from proxbook import bounds, problems
from proxbook._arrays import count
from proxbook.display import Axis, Bound, Choice, Lab, Line, Panel, Slider
from proxbook.labs._shared import SEED, Values, bound_and_words, on_log_axis, small

_ROUNDS = 120
_CORNERS = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])
_DELAYS = [pb.Quadratic(np.zeros((3, 3)), delays) for delays in ([0, 0.3, 1], [1, 0.5, 0])]


def _route(shift: float, step: float, change: int) -> Values:
    is_late = np.arange(_ROUNDS) >= count(change, "change", 1)
    stream = [(_DELAYS[late], pb.Simplex()) for late in is_late.astype(int)]
    optima, start, entropy = np.eye(3)[2 * is_late], np.full(3, 1 / 3), pb.EntropicMap(shift)
    values: Values = {"k": np.arange(_ROUNDS + 1)}
    for name, mirror in ("euclidean", pb.EuclideanMap()), ("entropic", entropy):
        run = pb.online_mirror_descent(stream, start, mirror=mirror, step=step, keep_iterates=True)
        values[name] = on_log_axis(pb.assess(stream, run, optima=optima).dynamic_regret)
        values[f"{name}1"], values[f"{name}2"] = (run.history["x"] @ _CORNERS).round(3).T
    values["bound"], words = bound_and_words(
        lambda: bounds.mirror_regret(
            _ROUNDS,
            step=step,
            smoothness=0,
            divergence=entropy.divergence(optima[0], start),
            diameter=2,
            drift=2.0 * np.diff(is_late, prepend=False),  # in the ℓ1 norm
            mirror_convexity=1 / (1 + 3 * shift),
            mirror_smoothness=1 / shift if shift else math.inf,
        )
    )
    values["edge1"], values["edge2"] = _CORNERS[[0, 1, 2, 0]].T
    values["reading"] = (
        f"regret {small(values['euclidean'][-1])} Euclidean, "
        f"{small(values['entropic'][-1])} entropic; {words}"
    )
    return values


three_routes = Lab(
    "Two ways across a triangle",
    _route,
    controls={
        "shift": Slider("shift of the entropy", [0, 0.01, 0.03, 0.1, 1]),
        "step": Slider("step α", [0.1, 0.3, 1], default=0.3),
        "change": Slider("round of the road works", [15, 30, 60, 120], default=30),
    },
    panels=[
        Panel(
            Axis("route 1 at left, 2 at right", -0.05, 1.05),
            Axis("route 3 at the top", -0.05, 0.92),
            [
                Line("edge1", "edge2", color="grey", width=1),
                Line("euclidean1", "euclidean2", "Euclidean", color="green", width=3),
                Line("entropic1", "entropic2", "entropic", marker="circle", marker_size=4),
            ],
            equal=True,
        ),
        Panel(
            Axis("round k", 0, _ROUNDS),
            Axis("dynamic regret", 0.1, 10_000, log=True),
            [
                Line("k", "euclidean", color="green", width=3),
                Line("k", "entropic", width=3),
                Bound("k", "bound", "bound for the entropic map"),
            ],
        ),
    ],
    caption="Each point of the triangle is a split of the traffic, and both runs start at its "
    "centre. The three delays are 0, 0.3 and 1 until the road works, and then 1, 0.5 and 0. The "
    "entropic run multiplies the shares, and a shift keeps it from writing off a small one.",
    things_to_try=[
        "Compare road works at rounds 15 and 60. The longer route 3 has been bad, the longer the "
        "entropic run takes to forgive it. The Euclidean run bears no grudge.",
        "Add a shift of 0.01. The regret is now about 18 whether the works come at round 30 or "
        "60, and a bound appears.",
        "Remove the shift, and move the road works to round 120, after the end. With no drift "
        "the bound needs no shift.",
    ],
)

_BOWLS = {"½x², from 1": [1.0], "½x² + y²/20, from (1, 1)": [1.0, 0.1]}


def _overstep(step: float, bowl: str) -> Values:
    bends = np.array(_BOWLS[bowl])
    stream = [(pb.Quadratic(np.diag(bends), 0 * bends), pb.Zero())] * 40
    options: dict[str, Any] = {"mirror": pb.EuclideanMap(), "step": step, "keep_iterates": True}
    run = pb.online_mirror_descent(stream, np.ones(len(bends)), **options)
    regret, divergence = pb.assess(stream, run, optima=0 * bends).dynamic_regret, len(bends) / 2
    bound, words = bound_and_words(
        lambda: bounds.mirror_regret(run.iterations, step=step, smoothness=1, divergence=divergence)
    )
    return {
        "k": np.arange(len(regret)),
        "x": run.history["x"][:, 0],
        "regret": regret,
        "bound": bound,
        "printed": divergence / step if step <= 2 else None,
        "reading": f"regret {small(regret[-1])}; as printed, at most {divergence / step:.3g}; "
        f"repaired, {words}",
    }


step_limit = Lab(
    "How long may the step be?",
    _overstep,
    controls={
        "step": Slider("step α", [0.25, 0.5, 1, 1.5, 1.618, 1.8, 1.95, 2], default=0.5),
        "bowl": Choice("function", list(_BOWLS)),
    },
    panels=[
        Panel(
            Axis("sample k", 0, 40),
            Axis("x", -1.1, 1.1),
            [Line("k", "x", marker="circle", marker_size=4, width=1.3)],
        ),
        Panel(
            Axis("samples T", 0, 40),
            Axis("regret", -0.1, 5),
            [
                Line("k", "printed", "claimed up to step 2", color="purple", width=1.3),
                Bound("k", "bound", "proved up to step 1", width=3),
                Line("k", "regret", "measured", width=3),
            ],
        ),
    ],
    caption="The same function at every sample, with L = 1, the Euclidean map and no errors. "
    "The repaired limit is a step of 1, and the printed one a step of 2.",
    things_to_try=[
        "Choose the repaired limit, 1. On either function the regret levels off under the bound.",
        "Choose the printed limit, 2. The iterate bounces for ever, and the regret is a straight "
        "line through the bound.",
        "On ½x², find the step at which the regret first passes the printed bound.",
    ],
)

_SAMPLES = 300


@cache
def _system() -> tuple[problems.SparseSystem, Any]:
    system = problems.SparseSystem(_SAMPLES, rng=SEED)
    return system, pb.certified_optima(system, np.zeros(30))


def _identify(prox_noise: float, gradient_noise: float, step: float) -> Values:
    (system, optima), rng = _system(), np.random.default_rng(SEED + 1)
    noisy = pb.with_errors(
        system,
        gradient=pb.GaussianError(gradient_noise, rng=rng),
        prox=pb.GaussianError(prox_noise, rng=rng),
    )
    run = pb.track(noisy, np.zeros(30), step=step, keep_iterates=True)
    report, x = pb.assess(system, run, optima=optima), run.history["x"][1:]
    k = np.arange(1, len(x) + 1)
    bound, words = bound_and_words(
        lambda: (
            bounds.mirror_regret(
                len(x),
                step=step,
                smoothness=max(f.smoothness for f, _ in system),
                divergence=report.tracking_error[0] ** 2 / 2,
                tracking_error=report.tracking_error,
                drift=report.drift,
                error=report.gradient_error,
                prox_error=report.prox_error,
                steepness=2 * 0.05 * math.sqrt(30),
            )[1:]
            / k
        )
    )
    average = report.dynamic_regret[1:] / k
    miss = np.linalg.norm(x - system.truth[: len(x)], axis=1)[-100:].mean()
    return {
        "k": k,
        "truth": system.truth[: len(x), :2].T,
        "live": x[:, :2].T.round(3),
        "idle": x[:, 5].round(3),
        "average": on_log_axis(average),
        "bound": bound,
        "reading": f"late error in the gains {small(miss)}; "
        f"average regret {small(average[-1])}; {words}",
    }


identification = Lab(
    "Two live gains among thirty",
    _identify,
    controls={
        "prox_noise": Slider("noise in the prox", [0, 0.005, 0.02, 0.05]),
        "gradient_noise": Slider("noise in the gradient", [0, 0.05, 0.5]),
        "step": Slider("step α", [0.002, 0.005, 0.01, 0.02], default=0.01),
    },
    panels=[
        Panel(
            Axis("sample k", 0, _SAMPLES),
            Axis("gain", -1.6, 1.6),
            [
                Line("k", "idle", "estimate of an idle one", color="grey", width=1.2),
                Line("k", "truth", "true live gains", color="orange", width=3),
                Line("k", "live", "their estimates", width=1.5),
            ],
        ),
        Panel(
            Axis("samples T", 0, _SAMPLES),
            Axis("average regret", 0.01, 1000, log=True),
            [Line("k", "average", color="green", width=3), Bound("k", "bound", "bound")],
        ),
    ],
    caption="Online proximal gradient on two equations per sample. Each noise is normal, with "
    "the given standard deviation in every entry.",
    things_to_try=[
        "Set the gradient's noise to 0.05, and then the prox's. Only one of them matters. Why?",
        "Find a prox noise that does about as much harm as a gradient noise of 0.5.",
        "Halve the step. The average regret doubles, and the theorem now applies, though it is far "
        "from tight.",
    ],
)

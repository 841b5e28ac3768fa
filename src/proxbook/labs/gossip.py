"""The labs of Chapter 13."""

from functools import cache
from typing import Any

import numpy as np

import proxbook as pb
from proxbook import bounds, networks, problems
from proxbook._arrays import Array, nonnegative, norm
from proxbook.display import Axis, Bound, Choice, Lab, Line, Panel, Slider
from proxbook.labs._shared import SEED, Values, bound_and_words, exactly, on_log_axis, small

_READINGS = np.repeat([1.0, -1.0], 5)
_GRAPHS = {
    "path": networks.path(10),
    "ring": networks.ring(10),
    "star": networks.star(10),
    "ring, two on each side": networks.circulant(10, reach=2),
    "complete": networks.complete(10),
}


def _agree(step: float, graph: str) -> Values:
    W, fs = pb.metropolis_weights(_GRAPHS[graph]), [pb.LeastSquares([[1]], [b]) for b in _READINGS]
    start = _READINGS[:, None]
    x = pb.dpgm(fs, pb.Zero(), W, start, step=step, **exactly(150)).history["x"][:, :, 0]
    relaxed, eigenvalues = (
        pb.relaxed_optimum(fs, pb.Zero(), W, start, step=step),
        networks.spectrum(W),
    )
    known: dict[str, Any] = {"step": step, "strong_convexity": 1}
    bias = bounds.dpgm_bias(eigenvalues, diversity=norm(_READINGS), **known)
    bound, words = bound_and_words(
        lambda: bounds.dpgm_distance(
            len(x) - 1,
            eigenvalues,
            smoothness=1,
            distance=norm(start - relaxed),
            bias=bias,
            **known,
        )
    )
    distance = on_log_axis(np.linalg.norm(x, axis=1))
    return {
        "k": np.arange(len(x)),
        "warm": x.T[:5].round(4),
        "cold": x.T[5:].round(4),
        "distance": distance,
        "bound": bound,
        "reading": f"spectral gap {eigenvalues.gap:.2g}; distance {small(distance[-1])}; {words}",
    }


tunnel = Lab(
    "Ten thermometers",
    _agree,
    controls={
        "step": Slider("step α", [0.001, 0.004, 0.01, 0.04, 0.1, 0.3, 0.6, 0.8], default=0.04),
        "graph": Choice("graph", list(_GRAPHS)),
    },
    panels=[
        Panel(
            Axis("iteration k", 0, 150),
            Axis("each node's estimate", -1.15, 1.15),
            [
                Line("k", "warm", "nodes that read 1", color="orange", width=1.5),
                Line("k", "cold", "nodes that read −1", width=1.5),
            ],
        ),
        Panel(
            Axis("iteration k", 0, 150),
            Axis("distance from the answer", 0.002, 20, log=True),
            [
                Line("k", "distance", "all nodes", color="green", width=3),
                Bound("k", "bound", "bound"),
            ],
        ),
    ],
    caption="Each node starts from its own reading. It then averages with its neighbours, and "
    "steps back toward that reading. The right answer is 0 at every node.",
    things_to_try=[
        "Shorten the step. The nodes end closer together, though never quite together. The bound "
        "turns up again, since it fears a wrong mean, which short steps would be slow to mend.",
        "Keep the step at 0.04 and add links. How much of the disagreement is due to the graph?",
        "Try a step of 0.8, which would suit a node on its own. On which graphs does it blow up?",
    ],
)

_ITERATIONS = 300
_METHODS = {"dpgm": pb.dpgm, "pg_extra": pb.pg_extra, "nids": pb.nids}
_PLACES = {
    "in one copy, used throughout": "copy",
    "in the mixing": "mixing",
    "on the links only": "links",
    "after the prox": "prox",
    "in the gradient": "gradient",
}


@cache
def _field() -> tuple[problems.Sensors, Any, Array]:
    sensors = problems.Sensors(rng=SEED)
    W = pb.metropolis_weights(networks.random_connected(25, edges=160, rng=SEED)).toarray()
    ((f, g),), step = sensors, 0.9 * bounds.network_step_limit(W, smoothness=sensors.smoothness)
    return sensors, W, pb.relaxed_optimum(f, g, W, sensors.start, step=step)


def _disturb(noise: float, place: str) -> Values:
    (sensors, W, relaxed), where = _field(), _PLACES[place]
    shown = np.unique(np.geomspace(1, _ITERATIONS, 120).round().astype(int))
    values: Values = {"k": shown}
    for name, method in _METHODS.items():
        parts: dict[str, Any] = dict(zip(["gradient", "prox"], next(iter(sensors)), strict=True))
        model, network = pb.GaussianError(nonnegative(noise, "noise"), rng=SEED + 1), W
        if where in parts:
            wrapper: Any = pb.InexactProx if where == "prox" else pb.InexactGradient
            parts[where] = source = wrapper(parts[where], model)
        else:
            enters: Any = where
            network = source = networks.Channel(W, model, enters=enters)
        step = 0.9 * bounds.network_step_limit(W, smoothness=sensors.smoothness, method=name)
        f, g = parts.values()
        run = method(f, g, network, sensors.start, step=step, **exactly(_ITERATIONS))
        errors = on_log_axis(sensors.errors(run.history["x"]))
        values[name], values[f"late {name}"] = errors[shown - 1], errors[-100:].mean()
        if name == "dpgm":
            argument = {"prox": "prox_error", "gradient": "error"}.get(where, "state_error")
            recorded: dict[str, Any] = {argument: source}
            values["bound"] = bounds.dpgm_distance(
                _ITERATIONS,
                W,
                step=step,
                smoothness=sensors.smoothness,
                strong_convexity=sensors.strong_convexity,
                distance=norm(relaxed),
                bias=norm(relaxed - sensors.optima[0]),
                **recorded,
            )[shown]
    late = [small(values[f"late {name}"]) for name in _METHODS]
    values["reading"] = "late errors: DPGM {}, PG-EXTRA {}, NIDS {}".format(*late)
    return values


noisy_messages = Lab(
    "Who wins in noise?",
    _disturb,
    controls={
        "noise": Slider("deviation of the noise", [0, 1e-4, 1e-3, 0.01, 0.03], default=0.01),
        "place": Choice("the noise enters", list(_PLACES)),
    },
    panels=[
        Panel(
            Axis("iteration k", 1, _ITERATIONS, log=True),
            Axis("distance from the answer", 5e-6, 100, log=True),
            [
                Line("k", "nids", "NIDS", color="purple"),
                Line("k", "pg_extra", "PG-EXTRA", color="green"),
                Line("k", "dpgm", "DPGM", width=3),
                Bound("k", "bound", "bound for DPGM"),
            ],
        )
    ],
    caption="One run of each method on the 25 sensors, at 0.9 of its step limit. The noise is "
    "normal, with the same deviation in every entry wherever it enters.",
    things_to_try=[
        "Move the noise from the copy into the mixing, and then after the prox. Which "
        "curves keep rising in each case?",
        "Put it in the gradient. The step scales this noise down, so DPGM's bias now makes it the "
        "worst.",
        "Go back to the copy, and lower the noise to 0.0001. Who wins now?",
    ],
)

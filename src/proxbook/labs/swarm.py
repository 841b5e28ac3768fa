"""The labs of Chapter 14."""

from functools import cache
from typing import Any

import numpy as np

import proxbook as pb
from proxbook import bounds, networks, problems
from proxbook._arrays import Array, nonnegative, norm
from proxbook.display import Axis, Bound, Lab, Line, Panel, Slider
from proxbook.labs._shared import SEED, Values, bound_and_words, on_log_axis, small

_SAMPLES = 30
_NAMES = {"dpgm": "DPGM", "pg_extra": "PG-EXTRA", "nids": "NIDS"}


def _compare(
    sensors: problems.Sensors,
    W: Array,
    steps: int,
    noise: float,
    fraction: float,
    is_fixed: bool = False,
) -> Values:
    """Run all three methods from the first optimum, and bound DPGM's error."""
    start, eigenvalues = sensors.start + sensors.optima[0], networks.spectrum(W)
    values: Values = {"k": np.arange(1, len(sensors) + 1)}
    for method in reversed(_NAMES):  # DPGM comes last, and leaves its step and its channel
        step = fraction * bounds.network_step_limit(eigenvalues, smoothness=100, method=method)
        model = pb.GaussianError(nonnegative(noise, "noise"), rng=SEED + 1)
        channel = networks.Channel(W, model, enters="copy")
        options: dict[str, Any] = {"step": step, "steps_per_sample": steps, "keep_iterates": True}
        x = pb.track_network(sensors, channel, start, method=method, **options).history["x"]
        if len(x) <= len(sensors):
            raise ValueError(f"{_NAMES[method]} diverged. Use a smaller step.")
        values[method], values[f"{method} nodes"] = on_log_axis(sensors.errors(x)), x[1:, :, 0].T
    values["bound"], words = bound_and_words(
        lambda: _bound(sensors, channel, step, steps, is_fixed)
    )
    means = (f"{name} {small(values[method][10:].mean())}" for method, name in _NAMES.items())
    values["reading"] = f"mean errors: {', '.join(means)}; {words}"
    return values


def _bound(
    sensors: problems.Sensors, channel: Any, step: float, steps: int, is_fixed: bool
) -> Array:
    optima, eigenvalues = sensors.optima, networks.spectrum(channel)
    known: dict[str, Any] = {"step": step, "strong_convexity": sensors.strong_convexity}
    slopes = [
        norm(f.gradient(sensors.start + z)) for (f, _), z in zip(sensors, optima, strict=True)
    ]
    unit = bounds.dpgm_bias(eigenvalues, diversity=1, **known)
    bias = unit * (np.array([slopes[0], *slopes]) + sensors.lipschitz)
    moves = len(sensors.start) ** 0.5 * np.linalg.norm(np.diff(optima, axis=0), axis=1)
    # The relaxed optimum moves no farther than the true one does, plus the bias at either end.
    drift = np.append(0, moves + bias[1:-1] + bias[2:])
    if is_fixed:  # then a gradient changes by the same vector at every point, and μ is 1
        changes = np.diff([f.gradient(sensors.start) for f, _ in sensors], axis=0)
        drift = np.minimum(drift, np.append(0, np.linalg.norm(changes, axis=(1, 2))))
    return bounds.dpgm_distance(
        len(sensors),
        eigenvalues,
        smoothness=sensors.smoothness,
        distance=bias[0],
        bias=bias,
        drift=drift,
        state_error=channel,
        steps_per_sample=steps,
        **known,
    )[1:]


def _error_panel(lowest: float, highest: float) -> Panel:
    return Panel(
        Axis("sample k", 0, _SAMPLES),
        Axis("tracking error", lowest, highest, log=True),
        [
            Line("k", "nids", "NIDS", color="purple"),
            Line("k", "pg_extra", "PG-EXTRA", color="green", width=4),
            Line("k", "dpgm", "DPGM"),
            Bound("k", "bound", "bound for DPGM"),
        ],
    )


@cache
def _field() -> tuple[problems.Sensors, Array]:
    W = pb.metropolis_weights(networks.random_connected(25, edges=160, rng=SEED)).toarray()
    return problems.Sensors(_SAMPLES, rng=SEED, interval=0.1), W


def _watch(steps: int, noise: float, fraction: float) -> Values:
    sensors, W = _field()
    values = _compare(sensors, W, steps, noise, fraction)
    return values | {"signal": sensors.optima[:, 0], "some": values["dpgm nodes"][:8].round(3)}


sensor_field = Lab(
    "Twenty-five sensors and one signal",
    _watch,
    controls={
        "steps": Slider("steps per sample", [1, 2, 5, 10, 20], default=2),
        "noise": Slider("deviation of the noise", [0, 0.01, 0.05], default=0.01),
        "fraction": Slider("step, as a share of its limit", [0.1, 0.5, 0.9], default=0.9),
    },
    panels=[
        Panel(
            Axis("sample k", 0, _SAMPLES),
            Axis("first entry of x", -0.6, 1.2),
            [
                Line("k", "signal", "optimum", color="orange", width=4),
                Line("k", "some", "eight nodes under DPGM", color="sky", width=0.9),
            ],
        ),
        _error_panel(1e-4, 300),
    ],
    caption="Each sensor takes fresh readings at every sample, and the messages are noisy. The "
    "three methods of Chapter 13 start from the first optimum, and NIDS has the longest step. The "
    "bound is far too high here, as it must treat each sample's bias as a new drift.",
    things_to_try=[
        "Raise the steps per sample, leaving the noise at 0.01. Every method gains at first. Which "
        "one then gets worse?",
        "With 20 steps, switch off the noise. The best method becomes the worst.",
        "With one step per sample, shorten the step. The nodes agree well, and are all late.",
    ],
)


def _differ(offset: float, steps: int) -> Values:
    raised = nonnegative(offset, "offset") * np.array([0, 1, -1, 2, -2])
    sensors = problems.Sensors(_SAMPLES, rng=SEED, nodes=5, dimension=1, fixed=True, offsets=raised)
    values = _compare(sensors, np.full((5, 5), 0.2), steps, 0.01, 0.9, is_fixed=True)
    misses = {f"{m} misses": values[f"{m} nodes"][:, -1] - sensors.optima[-1] for m in _NAMES}
    return values | misses | {"node": np.arange(1, 6), "ends": [0.5, 5.5], "zero": 0}


unequal_costs = Lab(
    "Sensors that disagree",
    _differ,
    controls={
        "offset": Slider("offset", [0, 0.03, 0.1, 0.3, 0.6, 1], default=0.6),
        "steps": Slider("steps per sample", [1, 2, 3, 5, 20], default=5),
    },
    panels=[
        Panel(
            Axis("node", 0.5, 5.5),
            Axis("last estimate less the optimum", -2.4, 2.4),
            [
                Line("ends", "zero", color="grey", width=1),
                Line("node", "nids misses", color="purple", marker="circle", width=1),
                Line("node", "pg_extra misses", color="green", marker="circle", marker_size=9),
                Line("node", "dpgm misses", marker="circle", width=1),
            ],
        ),
        _error_panel(3e-3, 300),
    ],
    caption="Five linked sensors see the signal raised by 0, 1, −1, 2 and −2 times the offset. The "
    "noise in the messages has a deviation of 0.01.",
    things_to_try=[
        "Lower the offset to 0. DPGM goes from the worst method to the best.",
        "With a large offset, raise the steps per sample. Which method gains nothing?",
        "Take one step per sample. NIDS never sends a message, and each node believes itself.",
    ],
)

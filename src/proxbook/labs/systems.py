"""The labs of Chapter 12."""

from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

import proxbook as pb
from proxbook import bounds, problems
from proxbook._arrays import Array, count
from proxbook.display import Axis, Bound, Choice, Image, Lab, Line, Panel, Slider
from proxbook.labs._shared import SEED, Values, on_log_axis, small

_SAMPLES, _STEP, _RADIUS = 50, 0.3, 0.02


@lru_cache(maxsize=32)
def _network(volatility: float) -> tuple[problems.NetworkFlow, Any]:
    network = problems.NetworkFlow(_SAMPLES, rng=SEED, volatility=volatility)
    return network, pb.certified_optima(network, network.start)


@lru_cache(maxsize=32)
def _shrunken(volatility: float, margin: float) -> list[Any]:
    sets = [g for _, g in _network(volatility)[0]]
    return [pb.ShrunkenProjection(g, margin=margin) for g in sets] if margin else sets


def _send(probes: int, margin: float, volatility: float) -> Values:
    (network, optima), rng = _network(volatility), np.random.default_rng(SEED + 1)
    blind = (pb.BanditGradient(f, probes=probes, radius=_RADIUS, rng=rng) for f, _ in network)
    sets = _shrunken(volatility, margin)
    start = sets[0].prox(optima.points[0], _STEP)
    run = pb.track(zip(blind, sets, strict=True), start, step=_STEP, keep_iterates=True)
    report, x = pb.assess(network, run, optima=optima), run.history["x"][1:]
    bound = bounds.tracking_error(
        _SAMPLES,
        step=_STEP,
        smoothness=max(f.smoothness for f, _ in network),
        strong_convexity=0.1,
        distance=report.tracking_error[0],
        drift=report.drift,
        error=report.gradient_error,
        prox_error=report.prox_error,
    )
    clearances = np.array(
        [
            np.min((g.h - g.G @ point) / np.linalg.norm(g.G, axis=1))
            for (_, g), point in zip(network, x, strict=True)
        ]
    )
    sent = network.rates(x).sum(axis=1)
    return {
        "sample": np.arange(1, _SAMPLES + 1),
        "k": np.arange(_SAMPLES + 1),
        "best": network.rates(optima.points).sum(axis=1),
        "sent": sent,
        "distance": on_log_axis(report.tracking_error),
        "bound": bound,
        "reading": f"means: drift {report.drift[1:].mean():.2f}, traffic {sent.mean():.2f}, "
        f"error {report.tracking_error[1:].mean():.2f}; last bound {small(bound[-1])}; "
        f"{np.mean(clearances < _RADIUS - 1e-9):.0%} of the points are too near a limit to probe",
    }


blind_routing = Lab(
    "Routing by trial",
    _send,
    controls={
        "probes": Slider("probes per gradient", [1, 4, 16, 64], default=4),
        "margin": Slider("margin", [0, 0.03, 0.1], default=0.03),
        "volatility": Slider("volatility", [0, 0.5, 1, 2], default=1),
    },
    panels=[
        Panel(
            Axis("sample k", 0, _SAMPLES),
            Axis("total traffic", 0, 4),
            [
                Line("sample", "best", "at the optimum", color="orange", width=3),
                Line("sample", "sent", "online"),
            ],
        ),
        Panel(
            Axis("sample k", 0, _SAMPLES),
            Axis("tracking error", 0.01, 100, log=True),
            [Line("k", "distance", width=3), Bound("k", "bound", "bound")],
        ),
    ],
    caption="One projected step per sample, from a good start, with gradients guessed from probes "
    "of length 0.02. "
    "The margin keeps the flows inside their limits, and the volatility sets the drift.",
    things_to_try=[
        "Go from 1 probe to 4, 16 and 64. Most of the gain comes by 4, and what is left is mostly "
        "due to the drift.",
        "Remove the margin. A little more traffic gets through, but most points now sit where a "
        "probe could break a limit.",
        "With 64 probes, set the volatility to 0 and widen the margin. The error that remains is "
        "the price of caution.",
    ],
)

_SKETCHES: dict[str, dict[str, Any] | None] = {
    "exact": None,
    "1 column, 1 extra pass": {"rank": 1, "power_iterations": 1},
    "3 columns": {"rank": 3, "power_iterations": 0},
    "1 column": {"rank": 1, "power_iterations": 0},
}
_WINDOW = 20


@cache
def _frames() -> Array:
    return problems.pedestrians()[::2]


@cache
def _separated(svd: str) -> Array:
    """Return the background and foreground of every frame from the one that fills the window."""
    sketch = _SKETCHES[svd]
    inexact = partial(pb.RandomizedNuclearProx, rng=SEED, **sketch) if sketch else None
    stream = problems.BackgroundSubtraction(_frames(), window=_WINDOW, inexact=inexact)
    tracker = pb.Tracker(stream.start, step=0.2)
    return np.array([stream.pictures(tracker.update(f, g)) for f, g in stream])


def _subtract(frame: int, svd: str) -> Values:
    if count(frame, "frame", _WINDOW) > len(_frames()):
        raise ValueError(f"frame is {frame}, but the clip ends at {len(_frames())}.")
    (background, foreground), exact = (_separated(s)[frame - _WINDOW] for s in (svd, "exact"))
    miss = np.linalg.norm(background - exact[0]) / np.linalg.norm(exact[0])
    return {
        # In whole grey levels, which keeps the page's data small.
        "frame": (255 * _frames()[frame - 1]).round(),
        "background": (255 * background).round() + 0,
        "foreground": (255 * foreground).round() + 0,
        "reading": f"sample {frame - _WINDOW + 1}: {np.mean(np.abs(foreground) > 0.02):.1%} of the "
        f"pixels are foreground; the background is {miss:.1%} away from that of the exact run",
    }


passers_by = Lab(
    "Take the people out of the picture",
    _subtract,
    controls={
        "frame": Slider("frame", range(20, 101, 5), default=95),
        "svd": Choice("singular value decomposition", list(_SKETCHES)),
    },
    panels=[
        Image("frame", 255, title="frame", grey=True),
        Image("background", 255, title="background", grey=True),
        Image("foreground", 35, title="foreground"),
    ],
    caption="One step per frame, on a window of the latest 20. In the foreground, blue is darker "
    "than the background and brown is lighter. The three cheap decompositions use random sketches.",
    things_to_try=[
        "Scrub from the first frame. The run starts from black, and needs a few samples to learn "
        "the scene. Later, watch what becomes of people who stand still.",
        "Choose a sketch of one column, and scrub again. The ghosts are people from other frames.",
        "Which removes the ghosts better: two more columns, or one more pass?",
    ],
)

"""The labs of Chapter 9."""

from typing import Any

import numpy as np

import proxbook as pb
from proxbook import bounds, problems
from proxbook._arrays import Array, count, positive
from proxbook.display import Axis, Bound, Choice, Dots, Lab, Line, Panel, Slider
from proxbook.labs._shared import SEED, Values, bound_and_words, small

_BOWL: dict[str, Any] = {"smoothness": 1, "strong_convexity": 1}
_DIRECTIONS = ["backwards", "random"]


def _run(
    samples: int, step: float, drift: float, error: float, prox_error: float, direction: str
) -> tuple[Array, Array]:
    """Chase a point along a line from 1 behind, and return its positions and ours from k = 0."""
    stream = problems.DriftingQuadratic(samples, drift=drift)
    models: dict[str, Any] = {
        "gradient": pb.BiasedError(error),
        "prox": pb.BiasedError(prox_error, direction=-1),
    }
    if direction == "random":
        rng = np.random.default_rng(SEED)
        models = {
            "gradient": pb.RandomError(error, rng=rng),
            "prox": pb.RandomError(prox_error, rng=rng),
        }
    run = pb.track(pb.with_errors(stream, **models), [-1], step=step, keep_iterates=True)
    iterates = run.history["x"].ravel()
    return np.append(0, stream.optima)[: len(iterates)], iterates


def _follow(step: float, drift: float, error: float, prox_error: float, direction: str) -> Values:
    optima, iterates = _run(30, step, drift, error, prox_error, direction)
    sizes: dict[str, Any] = {"step": step, "drift": drift, "error": error, "prox_error": prox_error}
    distance = np.abs(iterates - optima)
    bound, words = bound_and_words(
        lambda: bounds.tracking_error(len(optima) - 1, distance=1, **sizes, **_BOWL)
    )
    if bound is not None:
        words += f"; its floor {small(bounds.tracking_floor(**sizes, **_BOWL))}"
    return {
        "k": np.arange(len(optima)),
        "optima": optima,
        "iterates": iterates,
        "distance": distance,
        "bound": bound,
        "reading": f"q = {abs(1 - step):.3g}; last error {small(distance[-1])}; {words}",
    }


attained = Lab(
    "Always a little behind",
    _follow,
    controls={
        "step": Slider("step α", [0.2, 0.5, 0.75, 1, 1.5, 2], default=0.5),
        "drift": Slider("drift σ", [0, 0.05, 0.1, 0.15], default=0.1),
        "error": Slider("gradient error", [0, 0.2, 0.4], default=0.2),
        "prox_error": Slider("prox error", [0, 0.05, 0.1], default=0.05),
        "direction": Choice("errors push", _DIRECTIONS),
    },
    panels=[
        Panel(
            Axis("sample k", 0, 30),
            Axis("position", -1.2, 4.7),
            [
                Line("k", "optima", "optimum", color="orange", width=3),
                Line("k", "iterates", "tracker", marker="circle", marker_size=4),
            ],
        ),
        Panel(
            Axis("sample k", 0, 30),
            Axis("tracking error", 0, 1.8),
            [Dots("k", "distance", marker_size=7), Bound("k", "bound", "bound")],
        ),
    ],
    caption="One step per sample on ½(x − σk)², starting 1 behind. The dashed line is the "
    "chapter's theorem, and at these settings the run lies exactly on it.",
    things_to_try=[
        "Switch off the three causes of error one at a time. They account for 0.1, 0.2 and 0.1 of "
        "the floor.",
        "Raise the step to 1. The drift no longer matters, but the errors do. At 1.5 the run "
        "drops below the bound, because overshooting happens to suit a target that runs straight.",
        "Shorten the step to 0.2, and then make the errors random. What is left?",
    ],
)

_STEP, _OVERHEAD, _INNER_COST = 0.5, 10, 10
_READINGS, _INNER = np.geomspace(1, 512, 37), np.arange(13)


def _shares(readings: Any, inner: Any, budget: float) -> Array:
    """Return σ, α‖e‖ and ε for a plan."""
    drift = (_OVERHEAD + readings + _INNER_COST * inner) / budget
    return np.array(np.broadcast_arrays(drift, _STEP / np.sqrt(readings), _STEP * 0.5**inner))


def _spend(readings: int, inner: int, budget: float, direction: str) -> Values:
    readings, inner = count(readings, "readings", 1), count(inner, "inner")
    drift, push, miss = _shares(readings, inner, positive(budget, "budget"))
    optima, iterates = _run(60, _STEP, drift, push / _STEP, miss, direction)
    lag = np.abs(optima[1:] - iterates[:-1])[20:].mean()
    costs: dict[str, Any] = {"overhead": _OVERHEAD, "inner_cost": _INNER_COST}
    best = bounds.best_split(
        budget=budget, speed=1, step=_STEP, noise=1, first_miss=_STEP, **costs, **_BOWL
    )
    # Here 1 − q is the step.
    across, up = (
        _shares(_READINGS, inner, budget) / _STEP,
        _shares(readings, _INNER, budget) / _STEP,
    )
    promised = (drift + push + miss) / _STEP
    return {
        "all_readings": _READINGS,
        "all_inner": _INNER,
        "bound": across.sum(axis=0),
        "inner_bound": up.sum(axis=0),
        **dict(zip(["late", "noisy", "rough"], across, strict=True)),
        **dict(zip(["inner_late", "inner_noisy", "inner_rough"], up, strict=True)),
        "readings": readings,
        "inner": inner,
        "lag": lag,
        "promised": promised,
        "best_readings": best.readings,
        "best_inner": best.inner_iterations,
        "best": best.lag,
        "reading": f"{1 / drift:.3g} samples a second; simulated lag {lag:.3f}, bound "
        f"{promised:.3f}; best bound {best.lag:.3f}, with {best.readings} readings and "
        f"{best.inner_iterations} inner iterations",
    }


def _budget_panel(axis: Axis, name: str, prefix: str) -> Panel:
    causes = [
        ("late", "share of the drift", "orange"),
        ("noisy", "of the gradient", "purple"),
        ("rough", "of the prox", "sky"),
    ]
    return Panel(
        axis,
        Axis("lag", 0.02, 4, log=True),
        [
            *(Line(f"all_{name}", prefix + y, label, color=c, width=1.3) for y, label, c in causes),
            Bound(f"all_{name}", f"{prefix}bound", "their sum: the bound"),
            Dots(f"best_{name}", "best", "best plan", color="green", marker="star", marker_size=13),
            Dots(name, "lag", "your plan, simulated"),
        ],
    )


budget_split = Lab(
    "Spend a budget",
    _spend,
    controls={
        "readings": Slider("readings per gradient", [1, 4, 10, 25, 63, 159, 400], default=4),
        "inner": Slider("inner iterations per prox", [0, 1, 2, 4, 6, 8, 12], default=2),
        "budget": Slider("work per second", [500, 2000, 8000], default=2000),
        "direction": Choice("errors push", _DIRECTIONS),
    },
    panels=[
        _budget_panel(Axis("readings per gradient", 0.85, 512, log=True), "readings", ""),
        _budget_panel(Axis("inner iterations per prox", -0.4, 12.4), "inner", "inner_"),
    ],
    caption="The optimum moves 1 a second. A sample costs 10 units of work, plus 1 for each "
    "reading and 10 for each inner iteration. Each panel varies one choice and holds the other.",
    things_to_try=[
        "Bring the dot to the star. Does the best number of readings change when you change the "
        "inner iterations?",
        "Quadruple the work per second. The best plan takes 2.5 times the readings, but only two "
        "more inner iterations.",
        "Make the errors random. They now partly cancel, and fewer readings do better.",
    ],
)

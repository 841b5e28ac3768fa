"""The labs of Chapter 10."""

from typing import Any

import numpy as np

import proxbook as pb
from proxbook import bounds
from proxbook._arrays import Array, count
from proxbook.display import Axis, Bound, Choice, Lab, Line, Panel, Slider
from proxbook.labs._shared import Values, on_log_axis

_DAYS = 120
_SHARE = pb.Box(0, 1)
_CHEAP, _DEAR = pb.Quadratic([[0]], [-1]), pb.Quadratic([[0]], [0.6])
_TIMING = {"after seeing the price": "after", "before seeing it": "before"}


def _buy(period: int, step: float, timing: str) -> Values:
    is_cheap = np.arange(_DAYS) // count(period, "period", 1) % 2 == 0
    stream = [(_CHEAP if cheap else _DEAR, _SHARE) for cheap in is_cheap]
    run = pb.track(stream, [0.5], step=step, keep_iterates=True)
    report, charged = pb.assess(stream, run, optima=is_cheap), _TIMING[timing]
    dynamic = report.regret(charged=charged)
    static = report.regret(against=report.best_fixed_point, charged=charged)
    known: dict[str, Any] = {"step": step, "diameter": 1, "distance": 0.5, "drift": report.drift}
    if charged == "after":
        bound, held = bounds.regret_convex(_DAYS, smoothness=0, **known), run.history["x"][1:]
    else:
        bound, held = bounds.regret_committed(_DAYS, lipschitz=1, **known), run.history["x"][:-1]
    return {
        "day": np.arange(1, _DAYS + 1),
        "k": np.arange(_DAYS + 1),
        "optima": is_cheap,
        "held": held.ravel(),
        "dynamic": dynamic,
        "static": static,
        "bound": bound,
        "reading": f"path length {report.path_length[-1]:.0f}; static regret {static[-1]:.1f}; "
        f"dynamic regret {dynamic[-1]:.1f}; its bound {bound[-1]:.1f}",
    }


two_regrets = Lab(
    "Compared with whom?",
    _buy,
    controls={
        "period": Slider("days between changes", [1, 2, 5, 10, 20, 30, 60, 120], default=20),
        "step": Slider("step α", [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2], default=0.2),
        "timing": Choice("you order", list(_TIMING)),
    },
    panels=[
        Panel(
            Axis("day", 0, _DAYS),
            Axis("share from the wind farm", -0.05, 1.05),
            [
                Line("day", "optima", "best share of the day", color="orange", width=1.5),
                Line("day", "held", "your share", color="green", width=3),
            ],
        ),
        Panel(
            Axis("day", 0, _DAYS),
            Axis("regret", -40, 100),
            [
                Line("k", "dynamic", "dynamic regret", width=3),
                Line("k", "static", "static regret", color="purple", width=3),
                Bound("k", "bound", "bound on the dynamic regret"),
            ],
        ),
    ],
    caption="Projected gradient steps on the share. Static regret compares you with the best "
    "fixed share, which is 1, and dynamic regret with a buyer who is right every day. When the "
    "changes are many, the bound leaves the top of the plot.",
    things_to_try=[
        "Let the weather change every 2 days. The static regret stays near or below zero, "
        "while the dynamic regret climbs steadily.",
        "Now raise the step to 2. With today's price in hand, a long step is simply right.",
        "Keep that step, let the weather change daily, and order before seeing the price. "
        "Then shorten the step: the dynamic regret falls from 95 to about 40.",
    ],
)

_SAMPLES, _STEP = 400, 0.5
_K = np.arange(1, _SAMPLES + 1)
_DECAYS = [0, 0.25, 0.5, 0.75, 1, 2]


class _Pull:
    """f(x) = −⟨direction, x⟩."""

    def __init__(self, direction: Array) -> None:
        self._slope = -direction

    def __call__(self, x: Array) -> float:
        return float(self._slope @ x)

    def gradient(self, x: Array) -> Array:
        return self._slope


def _slow_down(drift_decay: float, error_decay: float, error: float) -> Values:
    moves, sizes = (
        np.array([schedule(k) for k in range(_SAMPLES)])
        for schedule in (
            pb.Diminishing(0.3, power=drift_decay),
            pb.Diminishing(error, power=error_decay),
        )
    )
    angles = np.cumsum(2 * np.arcsin(moves / 2))
    optima = np.column_stack([np.cos(angles), np.sin(angles)])
    # A step subtracts the error, so one that points along the motion holds the tracker back.
    errors = sizes[:, None] * np.column_stack([-np.sin(angles), np.cos(angles)])
    disc = pb.L2Ball(1)
    stream = [(_Pull(z), disc) for z in optima]
    noisy = pb.with_errors(stream, gradient=lambda _, k: errors[k])
    regret = pb.assess(
        stream, pb.track(noisy, [1, 0], step=_STEP, keep_iterates=True), optima=optima
    ).dynamic_regret[1:]
    known: dict[str, Any] = {"step": _STEP, "smoothness": 0, "diameter": 2, "distance": 0}
    bound = bounds.regret_convex(_SAMPLES, drift=moves, error=sizes, **known)[1:] / _K
    shown = np.unique(np.geomspace(1, _SAMPLES, 70).round().astype(int)) - 1
    curves = {
        "k": _K,
        "path": np.cumsum(moves),
        "pushes": on_log_axis(_STEP * np.cumsum(sizes)),
        "average": on_log_axis(regret / _K),
        "bound": bound,
        "hidden": bound + 2**2 / _STEP,
    }
    average = curves["average"]
    return {name: curve[shown] for name, curve in curves.items()} | {
        "reading": f"average regret {average[-1]:.2g}, changing like T to the power "
        f"{round(np.log2(average[-1] / average[_SAMPLES // 2 - 1]), 2) + 0:.2f}; "
        f"bound {bound[-1]:.2g}"
    }


growth_rates = Lab(
    "When does the average regret vanish?",
    _slow_down,
    controls={
        "drift_decay": Slider("decay a of the drift", _DECAYS, default=0.5),
        "error_decay": Slider("decay b of the errors", [0, 0.25, 0.5, 1, 2], default=0.5),
        "error": Slider("first gradient error", [0, 0.3], default=0.3),
    },
    panels=[
        Panel(
            Axis("samples T", 1, _SAMPLES, log=True),
            Axis("total so far", 0.1, _SAMPLES, log=True),
            [
                Line("k", "k", "T itself", color="grey", width=1),
                Line("k", "path", "path length", color="orange"),
                Line("k", "pushes", "total push", color="green"),
            ],
        ),
        Panel(
            Axis("samples T", 1, _SAMPLES, log=True),
            Axis("average regret", 1e-4, 30, log=True),
            [
                Line("k", "hidden", "bound with the hidden term", color="purple", dashed=True),
                Bound("k", "bound", "bound"),
                Line("k", "average", "measured", width=3),
            ],
        ),
    ],
    caption="A linear cost pulls toward a point that goes round the unit circle. The drift is "
    "0.3/kᵃ, and gradient errors that fall like 1/kᵇ push backwards. The step is 0.5.",
    things_to_try=[
        "Set a to 0, so that the path length grows like T. No decay of the errors makes the "
        "average regret vanish. Then try the reverse.",
        "Set both decays to 2. The totals level off, and the average regret falls like 1/T. "
        "The bound with the hidden term never notices.",
    ],
)

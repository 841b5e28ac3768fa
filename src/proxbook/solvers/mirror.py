"""Online proximal mirror descent: tracking, with steps measured by a Bregman divergence."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from proxbook._arrays import Array, as_start, count
from proxbook._schedules import Schedule
from proxbook.functions.protocols import Checked, returned
from proxbook.solvers.result import Result
from proxbook.solvers.streams import Samples, Stream, Update, Updates, follow


class Mirror(NamedTuple):
    """A mirror map whose answers are checked, as `Checked` does for a function."""

    map: Any

    def gradient(self, x: Array) -> Array:
        return returned(self.map.gradient(x), "The mirror's gradient", x.shape)

    def prox(self, g: Checked, dual: Array, step: float) -> Array:
        return returned(self.map.prox(g.function, dual, step), "The mirror's prox", dual.shape)


def mirror_steps(samples: Samples, x: Array, mirror: Mirror, repeats: int) -> Updates:
    """Take the gradient step on ∇ω(x), and come back by a prox of g."""
    for f, g, step in samples:
        for _ in range(repeats):
            dual = mirror.gradient(x) - step * f.gradient(x)
            x = mirror.prox(g, dual, step)  # minimizes α·g(x) + ω(x) − ⟨dual, x⟩
        yield Update(x, f, g)


def as_mirror(mirror: Any, x0: Array) -> Mirror:
    """Refuse what is no mirror map, and a start from which the map cannot move."""
    if isinstance(mirror, type):
        raise ValueError(
            f"mirror is the class {mirror.__name__}. Make one: {mirror.__name__}(...)."
        )
    if not all(hasattr(mirror, name) for name in ("gradient", "prox", "divergence")):
        raise ValueError(
            f"mirror is {mirror!r:.60}. Pass a EuclideanMap, DiagonalMap or EntropicMap, or an "
            "object with gradient(x), prox(g, dual, step) and divergence(x, y)."
        )
    checked = Mirror(mirror)
    if not np.isfinite(checked.gradient(x0)).all():
        raise ValueError(
            "x0 is on the edge of the mirror map's domain, and could never leave it. "
            "For EntropicMap, make every entry of x0 positive, or give the map a shift."
        )
    return checked


def online_mirror_descent(
    stream: Stream,
    x0: ArrayLike,
    *,
    mirror: Any,
    step: Schedule,
    steps_per_sample: int = 1,
    max_iter: int | None = None,
    record: bool = False,
    keep_iterates: bool = False,
) -> Result:
    """Do as `track` does, in the geometry of a `EuclideanMap`, `DiagonalMap` or `EntropicMap`.

    For a penalty and a constraint together, let g be `Constrained(penalty, set)`. A g for which
    the map has no exact step raises ValueError.

    >>> from proxbook import EntropicMap, Quadratic, Simplex
    >>> prices = Quadratic(np.zeros((2, 2)), np.log([3, 1]))
    >>> online_mirror_descent([(prices, Simplex())], [0.5, 0.5], mirror=EntropicMap(), step=1).x
    array([0.25, 0.75])
    """
    start, repeats = as_start(x0), count(steps_per_sample, "steps_per_sample", 1)
    rule = partial(mirror_steps, x=start, mirror=as_mirror(mirror, start), repeats=repeats)
    return follow(
        rule,
        stream,
        start,
        step=step,
        steps_per_sample=repeats,
        max_iter=max_iter,
        record=record,
        keep_iterates=keep_iterates,
    )

"""What the online methods share: reading a stream once, and recording only on request."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count
from typing import Any, NamedTuple, TypeAlias

from proxbook._arrays import Array, Breakdown, positive
from proxbook._schedules import Schedule, as_schedule
from proxbook.functions.penalties import Zero
from proxbook.functions.protocols import Checked, Proximable, Smooth, as_sample, iterate
from proxbook.solvers.driver import Measurements, drive
from proxbook.solvers.result import Result

Stream: TypeAlias = Iterable[tuple[Smooth, Proximable]]
Samples: TypeAlias = Iterable[tuple[Checked, Checked, float]]  # f, g and the step to use on them


class Update(NamedTuple):
    x: Array
    f: Checked
    g: Checked


def follow(
    rule: Callable[[Samples], Iterator[Update]],
    stream: Stream,
    x0: Array,
    *,
    step: Schedule,
    steps_per_sample: int,
    max_iter: int | None,
    record: bool,
    keep_iterates: bool,
) -> Result:
    """Run an update rule over a stream, reading each sample only when it is needed."""
    samples = _samples(iterate(stream), as_schedule(step, "step", positive))

    def measure(update: Update) -> Measurements:
        if not (record or keep_iterates):
            return {}
        x, f, g = update
        misses = _latest_errors(g.function, ("distance", "gap"), steps_per_sample)
        is_gap = len(misses) == 1 and g.function.kind == "gap"
        return {
            "objective": f(x) + g(x),
            "gradient_error": sum(_latest_errors(f.function, ("gradient",), steps_per_sample)),
            "prox_error": sum(misses),
            "gap_error": sum(misses) if is_gap or not any(misses) else math.inf,
        }

    states = chain([Update(x0, Checked(Zero()), Checked(Zero()))], rule(samples))
    limit = sys.maxsize if max_iter is None else max_iter
    last, summary = drive(
        states, measure, ["x"], max_iter=limit, tol=0, keep_iterates=keep_iterates
    )
    return Result(x=last.x, **summary)


def _samples(items: Iterator[Any], step: Callable[[int], float]) -> Samples:
    for k in count():
        try:
            sample = next(items)
        except StopIteration:
            return
        except (Breakdown, OverflowError) as error:  # bad data, which must not pass for divergence
            raise ValueError(f"Sample {k + 1} of the stream could not be made. {error}") from error
        f, g = as_sample(sample, k + 1)
        yield Checked(f), Checked(g), step(k)


def _latest_errors(h: Any, kinds: tuple[str, ...], calls: int) -> list[float]:
    """Return, for each wrapper around h, the largest error of its last few calls."""
    sizes = []
    while hasattr(h, "_sizes"):
        if h.kind in kinds:
            sizes.append(max(h._sizes[-calls:], default=math.inf))  # infinite if it cannot know
        h = h.exact
    return sizes

"""Online proximal gradient: a few steps on each problem of a stream."""

from functools import partial

from numpy.typing import ArrayLike

from proxbook._arrays import Array, as_start, count
from proxbook._schedules import Schedule
from proxbook.functions.penalties import L1, SquaredNorm, Zero
from proxbook.functions.quadratics import LeastSquares, Quadratic
from proxbook.solvers.result import Result
from proxbook.solvers.streams import Samples, Stream, Update, Updates, follow

# These return new arrays of the right shape, and their proxes refuse an overflowed gradient step.
# Checking them again would take a sixth of a small step. A subclass promises none of this.
SELF_CHECKING = frozenset({L1, LeastSquares, Quadratic, SquaredNorm, Zero})


def tracking_steps(samples: Samples, x: Array, repeats: int) -> Updates:
    """Step on each problem as it arrives, from where the last one left off."""
    for f, g, step in samples:
        for _ in range(repeats):
            x = g.prox(x - step * f.gradient(x), step)
        yield Update(x, f, g)


def track(
    stream: Stream,
    x0: ArrayLike,
    *,
    step: Schedule,
    steps_per_sample: int = 1,
    max_iter: int | None = None,
    record: bool = False,
    keep_iterates: bool = False,
) -> Result:
    """Follow the minimizers of f + g over any iterable of pairs (f, g), in one lazy pass.

    `step` is a number, or a function of the sample's number from 0. The status is "finished" when
    the stream ends, and "max_iter" after that many samples; the rest are left unread.

    By default nothing is kept, so memory does not grow. With `record`, the history holds each
    sample's "objective" after its steps, and the largest "gradient_error" and "prox_error" that a
    wrapper made on it. "gap_error" repeats the last where it is by gap, and is otherwise
    infinite. `keep_iterates` records these and "x", as `assess` requires.

    >>> from proxbook import LeastSquares, Zero
    >>> run = track(((LeastSquares([[1]], [k]), Zero()) for k in (2, 4, 6)), [0], step=0.5)
    >>> run.x, run.status
    (array([4.25]), 'finished')
    """
    x0, repeats = as_start(x0), count(steps_per_sample, "steps_per_sample", 1)
    return follow(
        partial(tracking_steps, x=x0, repeats=repeats),
        stream,
        x0,
        step=step,
        steps_per_sample=repeats,
        max_iter=max_iter,
        record=record,
        keep_iterates=keep_iterates,
        trusted=SELF_CHECKING,
    )

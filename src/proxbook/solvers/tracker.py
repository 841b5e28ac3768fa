"""The online methods, stepped by hand as data arrive."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from proxbook._arrays import Array, Breakdown, as_array, as_start, count, positive
from proxbook._schedules import Schedule, as_schedule
from proxbook.functions.mirrors import EuclideanMap
from proxbook.functions.protocols import Checked, Proximable, Smooth, as_sample
from proxbook.solvers.mirror import as_mirror, mirror_steps


class Tracker:
    """Takes the steps of `track`, or with a `mirror` those of `online_mirror_descent`.

    It keeps only the current point `x` and the number of samples so far, `iterations`.

    >>> from proxbook import LeastSquares, Zero
    >>> tracker = Tracker([0], step=0.5)
    >>> [tracker.update(LeastSquares([[1]], [k]), Zero()) for k in (2, 4)]
    [array([1.]), array([2.5])]
    """

    def __init__(
        self, x0: ArrayLike, *, step: Schedule, steps_per_sample: int = 1, mirror: Any = None
    ) -> None:
        self.x, self.iterations = as_start(x0), 0
        self._step = as_schedule(step, "step", positive)
        self._repeats = count(steps_per_sample, "steps_per_sample", 1)
        self._mirror = as_mirror(EuclideanMap() if mirror is None else mirror, self.x)

    def update(self, f: Smooth, g: Proximable) -> Array:
        """Step on one more sample, and return a copy of the new point.

        If the sample is unusable or the step overflows, raise ValueError and change nothing.
        """
        number = self.iterations + 1
        f, g = as_sample((f, g), number)
        samples = [(Checked(f), Checked(g), self._step(self.iterations))]
        try:
            with np.errstate(all="ignore"):
                (update,) = mirror_steps(samples, self.x, self._mirror, self._repeats)
            self.x = as_array(update.x, "The new point")
        except (Breakdown, OverflowError) as error:
            raise ValueError(
                f"Sample {number} leads to no finite point, so x is unchanged. "
                "Check its data, or use a smaller step."
            ) from error
        self.iterations = number
        return self.x.copy()

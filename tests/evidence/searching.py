"""Looking for a violation: every choice in a run is a coordinate for an optimizer to move.

A case is a function of `Choices` that returns what was measured divided by its bound.
"""

import numpy as np
from scipy.optimize import differential_evolution

ROUNDING = 1e-9  # added to every bound, so that 0/0 at the solution is no violation


class Choices:
    """Hands out the coordinates of a point in the unit cube, in the order they are asked for."""

    def __init__(self, point=None):
        self._point, self.used = point, 0

    def between(self, low, high, shape=()):
        size = int(np.prod(shape))
        self.used += size
        if self._point is None:
            shares = np.linspace(0.3, 0.6, size)
        else:
            shares = np.asarray(self._point[self.used - size : self.used])
        # A margin at each end lets the optimizer land exactly on a limit.
        values = low + (high - low) * np.clip(1.1 * shares - 0.05, 0, 1)
        return values.reshape(shape) if shape else float(values[0])

    def scale(self, low, high, shape=()):
        return np.exp(self.between(np.log(low), np.log(high), shape))

    def array(self, *shape, most=3.0):
        return self.between(-most, most, shape)

    def among(self, *options):
        return options[min(int(self.between(0, len(options))), len(options) - 1)]

    def errors(self, count, *shape):
        """Errors of any size, that share a part, since the worst ones often all push one way."""
        return self.between(0, 1) ** 2 * (self.array(*shape) + self.array(count, *shape, most=1))


def worst(measured, bound):
    return float(np.max(np.divide(measured, np.add(bound, ROUNDING))))


def dimension(case):
    case(choices := Choices())
    return choices.used


def search(case, starts, evaluations, *, enough=np.inf):
    """Return the largest ratio found from several random starts, and the point that gives it.

    One long run would not do: it can settle where the bound is attained, and look no further.
    """
    size, rng, population, best = dimension(case), np.random.default_rng(0), 20, (-np.inf, [])
    for _ in range(starts):
        result = differential_evolution(
            lambda point: -case(Choices(point)),
            [(0, 1)] * size,
            init=rng.random((population, size)),
            maxiter=evaluations // population - 1,
            tol=0,
            polish=False,
            rng=rng,
        )
        point = result.x.round(6).tolist()
        if (best := max(best, (case(Choices(point)), point)))[0] > enough:
            break
    return best

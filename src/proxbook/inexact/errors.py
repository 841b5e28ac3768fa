"""Error models: rules for what to add to an exact answer.

Each takes its size as a number, or as a function of the call number k = 0, 1, …, such as
`Diminishing(1, power=2)` for errors that decay. `rng` is a NumPy generator or a seed.
"""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from proxbook._arrays import Array, as_array, as_generator, as_reals, nonnegative, norm
from proxbook._schedules import Schedule, as_schedule


class ErrorModel(Protocol):
    """Return the error of call number k (from 0), shaped like `point`.

    For a gradient, `point` is where it is taken. For a prox or another subproblem, it is the
    exact solution.
    """

    def __call__(self, point: Array, k: int, /) -> Array: ...


class _Scaled(ABC):
    """An error of size 1, times the size that the schedule gives."""

    def __init__(self, size: Schedule, name: str = "size") -> None:
        self._size = as_schedule(size, name, nonnegative)

    def __call__(self, point: Array, k: int) -> Array:
        return self._size(k) * self._unit_error(as_reals(point, "point"))

    @abstractmethod
    def _unit_error(self, point: Array) -> Array: ...


class RandomError(_Scaled):
    """Bounded errors: of length `size`, in uniformly random directions."""

    def __init__(self, size: Schedule, *, rng: np.random.Generator | int) -> None:
        super().__init__(size)
        self._rng = as_generator(rng)

    def _unit_error(self, point: Array) -> Array:
        return _unit(self._rng.standard_normal(point.shape))


class GaussianError(_Scaled):
    """Independent normal errors, with mean 0 and this standard deviation in each entry."""

    def __init__(self, deviation: Schedule, *, rng: np.random.Generator | int) -> None:
        super().__init__(deviation, "deviation")
        self._rng = as_generator(rng)

    def _unit_error(self, point: Array) -> Array:
        return self._rng.standard_normal(point.shape)


class BiasedError(_Scaled):
    """Errors of length `size` that always point one way: by default, up in every entry.

    >>> BiasedError(10, direction=[3, 4])(np.zeros(2), 0)
    array([6., 8.])
    """

    def __init__(self, size: Schedule, *, direction: ArrayLike = 1.0) -> None:
        super().__init__(size)
        self._direction = as_array(direction, "direction").copy()
        if not self._direction.any():
            raise ValueError(
                "direction is zero. Give it a nonzero entry; for no error, use size 0."
            )

    def _unit_error(self, point: Array) -> Array:
        return _unit(np.full(point.shape, _fitting(point, self._direction, "direction")))


class WorstCaseError(_Scaled):
    """Errors of length `size` that push straight away from `optimum`.

    A step subtracts the gradient, so `InexactGradient` turns these errors round. For a prox no
    error does more harm to the next distance. For a gradient the push is aimed before the step,
    and is the worst one only if the step keeps the iterate on its line to the optimum.
    """

    def __init__(self, size: Schedule, *, optimum: ArrayLike) -> None:
        super().__init__(size)
        self._optimum = as_array(optimum, "optimum").copy()

    def _unit_error(self, point: Array) -> Array:
        away = as_array(point, "point") - _fitting(point, self._optimum, "optimum")
        return _unit(away if away.any() else np.ones(point.shape))


class RoundingError:
    """Quantization: the error of rounding each entry to a multiple of `spacing`.

    With `rng`, it rounds up or down at random, so that the error has mean zero. The point is what
    gets rounded, so this suits a `Channel` or an `InexactProx`, and not a gradient.

    >>> RoundingError(0.5)(np.array([0.625, -0.125]), 0)
    array([-0.125,  0.125])
    """

    def __init__(self, spacing: Schedule, *, rng: np.random.Generator | int | None = None) -> None:
        self._spacing = as_schedule(spacing, "spacing", nonnegative)
        self._rng = None if rng is None else as_generator(rng)

    def __call__(self, point: Array, k: int) -> Array:
        point, spacing = as_array(point, "point"), self._spacing(k)
        if not spacing:
            return np.zeros(point.shape)
        above = np.remainder(point, spacing)  # no quotient, which a fine spacing would overflow
        threshold = 0.5 if self._rng is None else self._rng.random(point.shape)
        return np.where(above > threshold * spacing, spacing, 0.0) - above


def _unit(vector: Array) -> Array:
    return vector / norm(vector)


def _fitting(point: Array, given: Array, name: str) -> Array:
    if given.shape not in ((), point.shape):
        raise ValueError(
            f"{name} has shape {given.shape}, but the points have shape {point.shape}. "
            "Give it that shape, or one number for all entries."
        )
    return given

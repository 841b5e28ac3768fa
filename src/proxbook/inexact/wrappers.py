"""Wrappers that spoil one operation of a function and record the size of each error."""

import warnings
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from proxbook._arrays import Array, Matrix, accepts, as_array, as_shaped, norm
from proxbook.functions.protocols import Function, Smooth, Subdifferentiable, require, returned
from proxbook.functions.subproblems import Penalized, Tilted, penalized_minimizer, tilted_minimizer
from proxbook.inexact.errors import BiasedError, ErrorModel, RoundingError, WorstCaseError, _Scaled
from proxbook.inexact.recording import Inexact


class Spoiled(Inexact):
    """An inexact function whose subproblems are those of `exact`, with an error added or not."""


class _Injected(Spoiled):
    """A function whose errors come from an error model."""

    _sample: int | None = None  # in a stream, the model's k counts samples and not calls

    def __init__(self, exact: Function, error: ErrorModel) -> None:
        # A stream makes a wrapper for every sample, and reading a signature is slow.
        if not isinstance(error, _Scaled) and (isinstance(error, type) or not accepts(error, 2)):
            raise ValueError(
                f"error must be an error model, a function of (point, k), got {error!r:.60}. "
                "For errors of that size in random directions, pass RandomError(size, rng=0)."
            )
        super().__init__(exact)
        self._error, self._is_biased = error, isinstance(error, BiasedError | WorstCaseError)
        self._is_biased |= isinstance(error, RoundingError) and error._rng is None

    def _spoil(self, answer: Array, point: Array, sign: float = 1.0) -> Array:
        error = self._error(point, len(self._sizes) if self._sample is None else self._sample)
        error = as_shaped(error, "The model's error", point.shape, "the shape of the point")
        self._sizes.append(norm(error))
        return answer + sign * error


class InexactGradient(_Injected):
    """The function f with an error added to each gradient and subgradient. The rest stays exact.

    >>> from proxbook import RandomError, SquaredNorm
    >>> f = InexactGradient(SquaredNorm(1), RandomError(0.5, rng=0))
    >>> _ = f.gradient([1, 2])
    >>> f.errors
    array([0.5])
    """

    kind = "gradient"

    def __init__(self, f: Smooth | Subdifferentiable, error: ErrorModel) -> None:
        require(f, "f", "gradient", "subgradient")
        if isinstance(error, RoundingError):
            raise ValueError(
                "RoundingError rounds the point, not the gradient. Use it in a Channel or an "
                "InexactProx, or write a class whose gradient method rounds its answer."
            )
        super().__init__(f, error)
        # A step subtracts the gradient, so an error pushes outward by pointing inward.
        self._sign = -1.0 if isinstance(error, WorstCaseError) else 1.0

    def __getattr__(self, name: str) -> Any:
        # Looked up here so that a function with corners does not gain a gradient.
        is_missing = name == "subgradient" and not hasattr(self.exact, name)
        found = super().__getattr__("gradient" if is_missing else name)
        return self._spoiled(found) if name in ("gradient", "subgradient") else found

    def _spoiled(self, slope_at: Callable[[Array], Array]) -> Callable[[ArrayLike], Array]:
        def spoiled(x: ArrayLike) -> Array:
            x = as_array(x, "x")
            return self._spoil(returned(slope_at(x), "gradient", x.shape), x, self._sign)

        return spoiled


class InexactProx(_Injected):
    """The function f with an error added to the solution of each subproblem.

    That covers its prox, and the minimizations in dual ascent, the method of multipliers and
    ADMM. `errors` holds distances from the exact solutions. A spoiled projection may leave its
    set, and the objective recorded there is infinite.
    """

    kind = "distance"

    def __init__(self, f: Function, error: ErrorModel) -> None:
        require(f, "f", "prox", "argmin_tilted", "gradient")
        super().__init__(f, error)

    def __getattr__(self, name: str) -> Any:
        # Looked up here so that the wrapper has only the methods that the function has.
        found = super().__getattr__(name)
        return self._spoiled(found) if name in ("prox", "argmin_tilted") else found

    def _spoiled(self, solve: Callable[..., Array]) -> Callable[..., Array]:
        def spoiled(*arguments: Any, **options: Any) -> Array:
            solution = as_array(solve(*arguments, **options), "The exact solution")
            return self._spoil(solution, solution)

        return spoiled


# The dual methods solve the exact function's subproblem, with its closed form if it has one.


@tilted_minimizer.register
def _tilted(f: Spoiled, size: int) -> Tilted:
    return _spoiled_subproblem(f, lambda exact: tilted_minimizer(exact, size))


@penalized_minimizer.register(Spoiled)
def _penalized(f: Spoiled, A: Matrix) -> Penalized:
    return _spoiled_subproblem(f, lambda exact: penalized_minimizer(exact, A))


def _spoiled_subproblem(f: Any, solver_for: Callable[[Any], Any]) -> Callable[..., Array]:
    spoilers, name = [], type(f).__name__
    while isinstance(f, Spoiled):
        spoilers += [f] if isinstance(f, InexactProx) else []
        f = f.exact
    require(f, f"The function inside {name}", "prox", "argmin_tilted", "gradient")
    if not spoilers:
        warnings.warn(
            f"This method solves subproblems and asks for no gradient, so {name} adds no "
            "error here. Wrap the function in InexactProx instead.",
            stacklevel=2,
        )
    solve = solver_for(f)
    for wrapper in reversed(spoilers):
        solve = wrapper._spoiled(solve)
    return solve

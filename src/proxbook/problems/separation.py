"""Streaming background subtraction: the latest frames, as a low-rank part plus a sparse one."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from proxbook._arrays import Array, accepts, as_array, as_shaped, count, nonnegative, norm
from proxbook.functions.penalties import L1, NuclearNorm
from proxbook.functions.protocols import require, unwrapped
from proxbook.inexact.recording import Inexact

LOW_RANK_RIDGE, SPARSE_RIDGE = 0.005, 2.0
CURVATURES = np.linalg.eigvalsh([[2 + 2 * LOW_RANK_RIDGE, 2], [2, 2 + 2 * SPARSE_RIDGE]])


def misfit_gradient(X: Array, S: Array, M: Array) -> Array:
    """Return the gradients of f in X and in S, stacked like the point."""
    E = X + S - M
    return 2 * np.stack([E + LOW_RANK_RIDGE * X, E + SPARSE_RIDGE * S])


def paired_prox(low_rank: Any, sparse: L1, v: Array, step: float) -> Array:
    """Threshold the singular values of one part, and the entries of the other."""
    return np.stack([low_rank.prox(v[0], step), sparse.prox(v[1], step)])


class Misfit:
    """f(X, S) = ‖M − X − S‖² + 0.005‖X‖² + 2‖S‖², where a point is X stacked on S."""

    strong_convexity, smoothness = CURVATURES.tolist()

    def __init__(self, M: Array) -> None:
        self.M = M

    def __call__(self, x: ArrayLike) -> float:
        X, S = _as_pair(x, self.M.shape)
        ridges = LOW_RANK_RIDGE * norm(X) ** 2 + SPARSE_RIDGE * norm(S) ** 2
        return norm(X + S - self.M) ** 2 + ridges

    def gradient(self, x: ArrayLike) -> Array:
        """Return the two partial gradients, stacked."""
        X, S = _as_pair(x, self.M.shape)
        return misfit_gradient(X, S, self.M)


class TwoPenalties:
    """g(X, S) = low_rank(X) + sparse(S). The parts do not interact, so each has its own prox."""

    def __init__(self, low_rank: Any, sparse: L1) -> None:
        self.low_rank, self.sparse = low_rank, sparse

    def __call__(self, x: Array) -> float:
        return self.low_rank(x[0]) + self.sparse(x[1])

    def prox(self, v: Array, step: float) -> Array:
        """Return the prox of each part, stacked."""
        return paired_prox(self.low_rank, self.sparse, v, step)


class CheapPenalties(Inexact):
    """Two penalties whose low-rank prox is inexact. Its errors are those of the pair."""

    def __init__(self, exact: TwoPenalties, low_rank: Inexact) -> None:
        inner = low_rank.exact  # one layer for each wrapper, so that all their errors are seen
        super().__init__(CheapPenalties(exact, inner) if isinstance(inner, Inexact) else exact)
        self._is_biased = low_rank._is_biased
        self.prox = TwoPenalties(low_rank, exact.sparse).prox
        self._sizes, self.__dict__["kind"] = low_rank._sizes, low_rank.kind


class BackgroundSubtraction:
    """A stream with one sample for each frame, from the one that fills the first window.

    A sample's matrix M has the latest `window` frames as its columns, oldest first. A point has
    the shape of `start`: the background X stacked on the foreground S. The objective is
    ‖M − X − S‖² + 0.005‖X‖² + 2‖S‖² + τ‖X‖_* + sparse_weight·‖S‖₁, where τ is `rank_weight` times
    the largest singular value of the first M. The default weights suit pixels from 0 to 1.

    `inexact` wraps the nuclear norm, as in `sparse_low_rank`. Samples are made as they are read.
    """

    strong_convexity, smoothness = CURVATURES.tolist()

    def __init__(
        self,
        frames: ArrayLike,
        *,
        window: int = 20,
        rank_weight: float = 0.05,
        sparse_weight: float = 0.2,
        inexact: Callable[[NuclearNorm], Any] | None = None,
    ) -> None:
        clip, self.window = as_array(frames, "frames"), count(window, "window", 1)
        if clip.ndim != 3 or len(clip) < self.window:
            raise ValueError(
                f"frames has shape {clip.shape}. Give at least window = {self.window} grey "
                "frames, as (frames, height, width). For colour, average over the channels."
            )
        self._shape, self._rows = clip.shape[1:], clip.reshape(len(clip), -1).copy()
        self.start = np.zeros((2, math.prod(self._shape), self.window))
        largest = float(np.linalg.norm(self._rows[: self.window], 2))
        low_rank = NuclearNorm(nonnegative(rank_weight, "rank_weight") * largest)
        self._g: Any = TwoPenalties(low_rank, L1(nonnegative(sparse_weight, "sparse_weight")))
        if inexact is not None:
            is_maker = not isinstance(inexact, Inexact) and accepts(inexact, 1)
            cheap = inexact(low_rank) if is_maker else None
            if not isinstance(cheap, Inexact) or unwrapped(cheap) is not low_rank:
                raise ValueError(
                    "inexact must take a NuclearNorm and wrap it, as "
                    "functools.partial(RandomizedNuclearProx, rank=2, rng=0) does."
                )
            require(cheap, "What inexact returned", "prox")
            self._g = CheapPenalties(self._g, cheap)

    def __len__(self) -> int:
        return len(self._rows) - self.window + 1

    def __iter__(self) -> Iterator[tuple[Misfit, Any]]:
        for first in range(len(self)):
            yield Misfit(self._rows[first : first + self.window].T.copy()), self._g

    def pictures(self, x: ArrayLike) -> Array:
        """Return the background and the foreground of a point's newest frame."""
        return _as_pair(x, self.start.shape[1:])[:, :, -1].reshape(2, *self._shape).copy()


def _as_pair(x: ArrayLike, shape: tuple[int, ...]) -> Array:
    return as_shaped(x, "x", (2, *shape), "the shape of the stream's start")

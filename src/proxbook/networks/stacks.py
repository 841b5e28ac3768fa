"""One function for each node, as a single function of an array with one row for each node.

A point has shape (nodes, n), or (nodes, n, runs) for several runs at once.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from proxbook._arrays import Array, as_reals, positive
from proxbook.functions.constrained import parts_of
from proxbook.functions.linalg import dense
from proxbook.functions.protocols import Checked, as_list, require, unwrapped
from proxbook.functions.quadratics import LeastSquares, Quadratic
from proxbook.functions.sets import Box

WIDEST = 64  # beyond this many unknowns, a loop over the nodes costs little beside their work


class Stack:
    """The sum of any functions, each on its own row. It visits them one at a time."""

    def __init__(self, table: Sequence[Sequence[Any]]) -> None:
        self._table = table  # one list of the nodes' functions for each run, or one for all runs
        self.nodes, self._runs = len(table[0]), len(table)

    def __call__(self, x: ArrayLike) -> float:
        x = self._point(x, "x")
        return sum(Checked(h)(x[at]) for h, at in self._pieces(x))

    def gradient(self, x: ArrayLike) -> Array:
        """Return each node's gradient at its own row."""
        x = self._point(x, "x")
        slopes = np.empty_like(x)
        for h, at in self._pieces(x, "gradient"):
            slopes[at] = Checked(h).gradient(x[at].copy())
        return slopes

    def prox(self, v: ArrayLike, step: float) -> Array:
        """Return each node's prox at its own row."""
        v = self._point(v, "v")
        x = np.empty_like(v)
        for h, at in self._pieces(v, "prox"):
            x[at] = Checked(h).prox(v[at].copy(), step)
        return x

    @cached_property
    def smoothness(self) -> float:
        """The largest of the nodes' constants."""
        return max(h.smoothness for run in self._table for h in run)

    @cached_property
    def strong_convexity(self) -> float:
        """The smallest of the nodes' constants."""
        return min(h.strong_convexity for run in self._table for h in run)

    def _pieces(self, x: Array, method: str = "__call__") -> Iterator[tuple[Any, Any]]:
        for node, *run in np.ndindex(self.nodes, *x.shape[2:]):
            h = self._table[run[0] if self._runs > 1 else 0][node]
            if not hasattr(h, method):
                require(h, f"The function of node {node}", method)
            yield h, (node, slice(None), *run)

    def _point(self, x: ArrayLike, name: str) -> Array:
        x = as_reals(x, name)
        has_its_runs = x.ndim in (2, 3) if self._runs == 1 else x.shape[2:] == (self._runs,)
        if not has_its_runs or len(x) != self.nodes:
            runs = f", {self._runs}" if self._runs > 1 else ""
            raise ValueError(
                f"{name} has shape {x.shape}, but needs ({self.nodes}, n{runs}): "
                "one row for each node."
            )
        return x


class QuadraticStack(Stack):
    """½xᵀPx + qᵀx + c at every node at once. P is (nodes, n, n), with runs last if they differ."""

    def __init__(self, P: Array, q: Array, constant: float = 0.0) -> None:
        self._P, self._q, self._constant = P, q, constant
        self.nodes, self._runs = len(P), P.shape[3] if P.ndim == 4 else 1

    def __call__(self, x: ArrayLike) -> float:
        x = self._point(x, "x")
        q = self._q if x.ndim == self._q.ndim else self._q[:, :, None]
        copies = x.size // self._q.size
        return float(np.vdot(x, self.gradient(x) + q)) / 2 + copies * self._constant

    def gradient(self, x: ArrayLike) -> Array:
        """Return each node's gradient at its own row."""
        x = self._point(x, "x")
        if x.ndim == self._q.ndim:
            return np.einsum("ijk...,ik...->ij...", self._P, x) + self._q
        return self._P @ x + self._q[:, :, None]

    def prox(self, v: ArrayLike, step: float) -> Array:
        """Solve each node's linear system."""
        v, step = self._point(v, "v"), positive(step, "step")
        right = v - step * (self._q if v.ndim == self._q.ndim else self._q[:, :, None])
        inverses = np.linalg.inv(np.eye(v.shape[1]) + step * self._matrices)
        return np.einsum("...ijk,ik...->ij...", inverses, right)

    @cached_property
    def smoothness(self) -> float:
        """The largest of the nodes' constants."""
        return max(float(self._curvatures.max()), 0.0)

    @cached_property
    def strong_convexity(self) -> float:
        """The smallest of the nodes' constants."""
        is_flat = self._curvatures[..., 0] <= 1e-13 * self._curvatures[..., -1]
        return 0.0 if is_flat.any() else float(self._curvatures.min())

    @property
    def _matrices(self) -> Array:
        return np.moveaxis(self._P, 3, 0) if self._P.ndim == 4 else self._P

    @cached_property
    def _curvatures(self) -> Array:
        return np.asarray(np.linalg.eigvalsh(self._matrices), dtype=np.float64)

    def _point(self, x: ArrayLike, name: str) -> Array:
        x = as_reals(x, name)
        if x.shape != self._q.shape and (self._q.ndim == 3 or x.shape[:-1] != self._q.shape):
            raise ValueError(
                f"{name} has shape {x.shape}, but needs {self._q.shape}: one row for each node."
            )
        return x


class EntrywiseStack(Stack):
    """ℓ1 norms, squared norms and boxes, whose proxes are taken at every node at once."""

    def __init__(self, functions: Sequence[Any], numbers: Array) -> None:
        super().__init__([functions])
        self._numbers, self._step = numbers, (0.0, 0)  # rows: l1, squared, lower, upper
        self._is_l1 = not numbers[1].any() and np.isinf(numbers[2:]).all()
        self._is_plain = bool(np.isinf(numbers[2:]).all())

    def __call__(self, x: ArrayLike) -> float:
        if not self._is_plain:
            return super().__call__(x)
        rows = self._point(x, "x").reshape(self.nodes, -1)
        l1, squared = self._numbers[:2]
        return float(l1 @ np.abs(rows).sum(axis=1) + squared @ (rows * rows).sum(axis=1) / 2)

    def prox(self, v: ArrayLike, step: float) -> Array:
        """Soft-threshold, shrink and clip."""
        v = self._point(v, "v")
        if (step, v.ndim) != self._step:  # a run asks for the same step every time
            shape, step = (4, -1) + (1,) * (v.ndim - 1), positive(step, "step")
            l1, squared, *self._box = self._numbers.reshape(shape)
            self._above, self._below, self._shrink = step * l1, -step * l1, 1 + step * squared
            self._step = (step, v.ndim)
        x = v - np.minimum(np.maximum(v, self._below), self._above)
        return x if self._is_l1 else np.clip(x / self._shrink, *self._box)


def stack(functions: Sequence[Any], *other_runs: Sequence[Any]) -> Stack:
    """Join one function for each node into a single function of all the nodes' rows.

    The network methods do this themselves. Do it first in order to wrap the result in
    `InexactGradient` or `InexactProx`, or to give each run its own functions, as further lists.

    Small `LeastSquares` and `Quadratic` terms are evaluated all at once, and so are the proxes of
    `L1`, `SquaredNorm`, `Zero` and a `Box` with one pair of bounds. Others are looped over.

    >>> from proxbook import L1, Box
    >>> stack([L1(1), Box(0, 2)]).prox([[3, -3], [3, -3]], 1)
    array([[ 2., -2.],
           [ 2.,  0.]])
    """
    table = [as_list(run, "functions") for run in (functions, *other_runs)]
    if len(set(map(len, table))) > 1:
        raise ValueError("The runs have different numbers of functions. Give each one per node.")
    everyone = [h for run in table for h in run]
    for i, h in enumerate(everyone):
        if isinstance(h, type) or not callable(h):
            require(h, f"The function of node {i % len(table[0])}", "__call__")
    if all(type(h) in (LeastSquares, Quadratic) for h in everyone):
        sizes = {h.A.shape[1] if type(h) is LeastSquares else len(h.q) for h in everyone}
        if len(sizes) > 1:
            raise ValueError(
                f"The nodes' functions take points of sizes {sorted(sizes)}. Give them one size."
            )
        if sizes.pop() <= WIDEST:
            return _quadratics(table)
    numbers = [_entrywise(h) for h in everyone]
    if len(table) == 1 and None not in numbers:
        return EntrywiseStack(table[0], np.array(numbers, dtype=float).T.copy())
    return Stack(table)


def as_stack(given: Any, name: str, nodes: int, method: str) -> Any:
    """Return a stack, given one (wrapped or not), a list, or one function for every node."""
    if not isinstance(unwrapped(given), Stack):
        given = stack([given] * nodes if callable(given) else as_list(given, name))
    if unwrapped(given).nodes != nodes:
        raise ValueError(
            f"{name} has {unwrapped(given).nodes} functions, but x0 has {nodes} rows. "
            "Give one of each for every node."
        )
    for i, h in enumerate(getattr(unwrapped(given), "_table", [[]])[0]):
        if not hasattr(h, method):
            require(h, f"{name}[{i}]", method)
    return given


def _quadratics(table: Sequence[Sequence[Any]]) -> QuadraticStack:
    def coefficients(h: Any) -> tuple[Array, Array, float]:
        if type(h) is Quadratic:
            return dense(h.P), h.q, 0.0
        return dense(h.A.T @ h.A), -(h.A.T @ h.b), float(h.b @ h.b) / 2

    Ps, qs, constants = zip(*(coefficients(h) for run in table for h in run), strict=True)
    P, q = np.array(Ps), np.array(qs)
    if len(table) > 1:
        P, q = (np.stack(np.split(part, len(table)), axis=-1) for part in (P, q))
    return QuadraticStack(P, q, sum(constants))


def _entrywise(h: Any) -> tuple[float, ...] | None:
    if (parts := parts_of(h)) is None:
        return None
    if (box := parts.constraint) is None:
        return parts.l1, parts.squared, -np.inf, np.inf
    if type(box) is Box and box.lower.ndim == box.upper.ndim == 0:
        return parts.l1, parts.squared, float(box.lower), float(box.upper)
    return None

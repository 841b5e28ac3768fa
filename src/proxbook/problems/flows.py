"""Two flows that share a six-node network whose capacities keep changing."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag, null_space

from proxbook._arrays import Array, Breakdown, as_array, as_generator, as_shaped, count, nonnegative
from proxbook.functions.polyhedra import Polyhedron
from proxbook.problems.drifting import StoredStream

LINKS = ((1, 2), (2, 3), (4, 5), (5, 6), (1, 4), (2, 5), (6, 3), (4, 2))
ROUTES = ((1, 3), (4, 6))
# The second flow cannot reach node 1, and could never leave node 3.
USABLE = np.array([[True] * len(LINKS), [start != 1 and end != 3 for start, end in LINKS]])
COST = 0.1
MOST_RATE = 2.5
LEAST_ROOM = 0.3  # what a link offers even in a deep fade, so that the set is never empty


class Utility:
    """f(x) = −Σ κ_s·ln(1 + rate_s) + (COST/2)·‖x‖². Its constants hold for rates ≥ 0."""

    strong_convexity = COST

    def __init__(self, worth: Array) -> None:
        self.worth, self._rates = worth, _coordinates()[1]
        # The two rows of rates are orthogonal, because each flow has its own coordinates.
        self.smoothness = COST + float(np.max(worth * np.sum(self._rates**2, axis=1)))

    def __call__(self, x: ArrayLike) -> float:
        x = _point(x)
        first, second = (self._rates @ x).tolist()
        if min(first, second) <= -1:
            return math.inf
        gain = self.worth[0] * math.log1p(first) + self.worth[1] * math.log1p(second)
        return float(COST / 2 * (x @ x) - gain)

    def gradient(self, x: ArrayLike) -> Array:
        """Return the gradient, which a bandit is not allowed to use."""
        x = _point(x)
        rates = self._rates @ x
        if rates.min() <= -1:
            raise Breakdown(
                "A rate is −1 or less, where f is infinite. Project x on the set first."
            )
        return COST * x - (self.worth / (1 + rates)) @ self._rates


class NetworkFlow(StoredStream):
    """Send traffic from node 1 to 3 and from node 4 to 6, as a stream of (utility, Polyhedron).

    A point has six coordinates, in an orthonormal basis of the link flows that obey conservation.
    So distances are those between link flows, and a probe in any direction conserves flow too.
    The polyhedron keeps flows at least 0, each link within its room, and each rate below 2.5.

    Row k − 1 of `room` holds the links' capacities less outside traffic, and of `worth` the two
    utility weights. `volatility` scales all their random changes; at 0 the problem stands still.
    `start` is a point well inside every sample's set.
    """

    links, routes = LINKS, ROUTES

    def __init__(
        self, samples: int, *, rng: np.random.Generator | int, volatility: float = 1.0
    ) -> None:
        rng, scale = as_generator(rng), nonnegative(volatility, "volatility")
        if scale > 5:
            raise ValueError(f"volatility is {scale:g}, where the model means little. Use 0 to 5.")
        outside, rooms, worths = np.full(len(LINKS), 0.35), [], []
        for _ in range(count(samples, "samples", 1)):
            real, imaginary, power, walk = scale * rng.standard_normal((4, len(LINKS)))
            gain = (1 + 0.1 * real) ** 2 + (1 + 0.1 * imaginary) ** 2
            capacity = np.log2(1 + np.maximum(1 + math.sqrt(1e-3) * power, 0) * gain)
            outside = np.clip(outside + 0.1 * walk, 0.1, 0.6)
            rooms.append(np.maximum(capacity - outside, LEAST_ROOM))
            worths.append(1 + 0.1 * scale * rng.uniform(-1, 1, 2))
        self.room, self.worth = np.array(rooms), np.array(worths)
        basis, rates = _coordinates()
        G = np.vstack([-basis[USABLE], basis.sum(axis=0), rates])
        floors, ceilings = np.zeros(USABLE.sum()), np.full(2, MOST_RATE)
        sets = [Polyhedron(G, np.concatenate([floors, room, ceilings])) for room in self.room]
        super().__init__([(Utility(w), g) for w, g in zip(self.worth, sets, strict=True)])
        trickle = 0.04 * np.array([[2, 2, 1, 2, 2, 1, 2, 1], [0, 0, 1, 2, 0, 1, 0, 1]])
        self.start = np.tensordot(trickle, basis, axes=2)

    def flows(self, x: ArrayLike) -> Array:
        """Return each route's flow on each link, as 2 × 8 for a point or for each row of x."""
        return np.tensordot(_points(x), _coordinates()[0], axes=(-1, -1))

    def rates(self, x: ArrayLike) -> Array:
        """Return the two rates that leave the sources, for a point or for each row of x."""
        return _points(x) @ _coordinates()[1].T


@cache
def _coordinates() -> tuple[Array, Array]:
    """Return the link flows (2 × 8 × 6) and the rates (2 × 6) of the six basis vectors."""
    outflow = np.array([[(a == n) - (b == n) for a, b in LINKS] for n in range(1, 7)], dtype=float)
    blocks = []
    for ends, usable in zip(ROUTES, USABLE, strict=True):
        transit = np.delete(outflow, [node - 1 for node in ends], axis=0)[:, usable]
        kernel = null_space(transit)
        # The projector is unique where the basis is not, so this gives one basis on every machine.
        columns = kernel @ kernel.T @ np.vander(np.arange(1.0, len(kernel) + 1), kernel.shape[1])
        Q, R = np.linalg.qr(columns)
        blocks.append(np.eye(len(LINKS))[:, usable] @ (Q * np.sign(R.diagonal())))
    basis = block_diag(*blocks).reshape(len(ROUTES), len(LINKS), -1)
    return basis, np.array([outflow[a - 1] @ b for (a, _), b in zip(ROUTES, basis, strict=True)])


def _point(x: ArrayLike) -> Array:
    return as_shaped(x, "x", (6,), "a point of NetworkFlow has six coordinates")


def _points(x: ArrayLike) -> Array:
    x = as_array(x, "x")
    return as_shaped(x, "x", (*x.shape[:-1], 6), "a point of NetworkFlow has six coordinates")

"""A network of sensors that each take a few noisy readings of one sparse signal."""

import math

import numpy as np
from numpy.typing import ArrayLike

from proxbook._arrays import Array, as_array, as_generator, as_shaped, count, flag, nonnegative
from proxbook.functions.penalties import L1, soft_threshold
from proxbook.networks.stacks import QuadraticStack, Stack, stack
from proxbook.problems.drifting import StoredStream

WEIGHT, READING_VARIANCE, FREQUENCY = 0.01, 1e-3, 0.5


class Sensors(StoredStream):
    """A stream of stacks, with fᵢ(x) = ½‖Aᵢx − bᵢ‖² and gᵢ(x) = 0.01‖x‖₁ at node i.

    Aᵢ is square, with random singular vectors, and singular values uniform between 1 and 10. It is
    drawn anew for each sample unless `fixed`. bᵢ is Aᵢ times the signal, plus noise of variance
    0.001. Node i sees the signal raised by `offsets[i]`. Half of the signal's entries, rounded
    down but at least one, are sinusoids of frequency 0.5 with random phases, read every
    `interval`.

    With `runs`, that many independent problems lie side by side along a last axis. `optima` has
    each sample's minimizer of the sum, and `start` is zero at every node.
    """

    smoothness, strong_convexity = 100.0, 1.0

    def __init__(
        self,
        samples: int = 1,
        *,
        rng: np.random.Generator | int,
        nodes: int = 25,
        dimension: int = 5,
        runs: int | None = None,
        offsets: ArrayLike | None = None,
        fixed: bool = False,
        interval: float = 0.01,
    ) -> None:
        rng, nodes, n = (
            as_generator(rng),
            count(nodes, "nodes", 1),
            count(dimension, "dimension", 1),
        )
        batch, fixed = 1 if runs is None else count(runs, "runs", 1), flag(fixed, "fixed")
        offsets = np.zeros(nodes) if offsets is None else offsets
        raised = as_shaped(offsets, "offsets", (nodes,), "one for each node")[:, None]
        times = nonnegative(interval, "interval") * np.arange(count(samples, "samples", 1))
        phases, is_live = rng.uniform(0, np.pi, (batch, 1, n)), np.arange(n) < max(n // 2, 1)
        g, optima = stack([L1(WEIGHT)] * nodes), []
        pairs: list[tuple[QuadraticStack, Stack]] = []

        def runs_last(array: Array) -> Array:
            return array[0] if runs is None else np.moveaxis(array, 0, -1).copy()

        for time in times:
            if not (fixed and pairs):
                # The left singular vectors would change neither AᵀA nor the law of the noise.
                turns = np.linalg.qr(rng.standard_normal((batch, nodes, n, n))).Q
                A = rng.uniform(1, 10, (batch, nodes, n, 1)) * turns
                P = A.mT @ A
            signal = is_live * np.sin(FREQUENCY * time + phases) + raised
            noise = math.sqrt(READING_VARIANCE) * rng.standard_normal((batch, nodes, n, 1))
            b = A @ signal[..., None] + noise
            q = -(A.mT @ b)[..., 0]
            pairs.append((QuadraticStack(runs_last(P), runs_last(q), float(np.sum(b * b)) / 2), g))
            optima.append(runs_last(_lasso(P.mean(axis=1), q.mean(axis=1))))
        super().__init__(pairs)
        self.optima = np.array(optima)
        self.start = np.zeros((nodes, *self.optima.shape[1:]))
        self.lipschitz = WEIGHT * math.sqrt(nodes * n)

    def errors(self, iterates: ArrayLike) -> Array:
        """Return ‖x_k − x_k*‖ over all nodes, for each row of a history after the start.

        With a single sample, every row is compared with its optimum. Runs are the last axis.
        """
        x = as_array(iterates, "iterates")
        if x.shape[1:] != self.start.shape or len(x) - 1 > len(self) > 1:
            raise ValueError(
                f"iterates has shape {x.shape}. Pass history['x'] from a run on these sensors."
            )
        optima = self.optima if len(self) == 1 else self.optima[: len(x) - 1]
        return np.sqrt(np.sum((x[1:] - optima[:, None]) ** 2, axis=(1, 2)))


def _lasso(P: Array, q: Array) -> Array:
    """Minimize ½xᵀPx + qᵀx + WEIGHT·‖x‖₁ to rounding error, for each run's P and q."""
    curvatures = np.linalg.eigvalsh(P)
    least, most = curvatures[:, :1], curvatures[:, -1:]
    step, factor = 2 / (least + most), float(np.max((most - least) / (most + least)))
    x = np.zeros_like(q)
    for _ in range(math.ceil(math.log(1e-16) / math.log(max(factor, 0.01)))):
        x = step * soft_threshold(x / step - (P @ x[..., None])[..., 0] - q, WEIGHT)
    return x

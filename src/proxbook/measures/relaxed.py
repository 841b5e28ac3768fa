"""The point that DPGM converges to."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from proxbook._arrays import Array, as_array, positive
from proxbook.functions.protocols import require_fit
from proxbook.measures.optima import certified_minimizer
from proxbook.networks.mixing import Network, as_network
from proxbook.networks.stacks import as_stack, without_errors


class Relaxed:
    """f(x) + ⟨x, x − Wx⟩/(2α): the nodes' costs, and a charge for disagreeing."""

    def __init__(self, f: Any, network: Network, step: float) -> None:
        self._f, self._network, self._step = f, network, step
        self.strong_convexity = f.strong_convexity
        # No eigenvalue of W is below 2·min(wᵢᵢ) − 1, by Gershgorin's theorem.
        self.smoothness = f.smoothness + 2 * (1 - network.own_weights.min()) / step

    def __call__(self, x: Array) -> float:
        return self._f(x) + float(np.vdot(x, x - self._network.mix(x))) / (2 * self._step)

    def gradient(self, x: Array) -> Array:
        return self._f.gradient(x) + (x - self._network.mix(x)) / self._step


def relaxed_optimum(
    fs: Any, gs: Any, W: Any, x0: ArrayLike, *, step: float, tol: float = 1e-18
) -> Array:
    """Minimize Σ fᵢ(xᵢ) + gᵢ(xᵢ) + ⟨x, x − Wx⟩/(2·step), with the arguments of `dpgm`.

    Errors are left out, and the step may be above DPGM's limit. Each fᵢ must state its
    `smoothness` and a `strong_convexity` above 0. The gap is certified to be below
    tol·max(1, |objective|).

    >>> from proxbook import LeastSquares, Zero
    >>> fs = [LeastSquares([[1]], [b]) for b in (3, -3)]
    >>> relaxed_optimum(fs, Zero(), np.full((2, 2), 0.5), [[0], [0]], step=2).round(6).ravel()
    array([ 2., -2.])
    """
    network, start = Network(as_network(W).W), as_array(x0, "x0")
    if start.ndim not in (2, 3) or len(start) != len(network.own_weights):
        raise ValueError(f"x0 has shape {start.shape}, but needs one row for each node of W.")
    f = without_errors(as_stack(fs, "fs", len(start), "gradient"))
    g = without_errors(as_stack(gs, "gs", len(start), "prox"))
    require_fit(f, "fs", start.shape, "x0", "gradient")
    require_fit(g, "gs", start.shape, "x0", "prox")
    if not (hasattr(f, "smoothness") and getattr(f, "strong_convexity", 0) > 0):
        raise ValueError(
            "Each of fs must state its smoothness, and a strong_convexity above 0. "
            "Without them, run dpgm to a small tol."
        )
    relaxed, tol = Relaxed(f, network, positive(step, "step")), positive(tol, "tol")
    try:
        return certified_minimizer(relaxed, g, start, tol)[0]
    except ValueError as error:
        reason = str(error).replace("certified_optima", "relaxed_optimum")
        raise ValueError(f"The relaxed problem has no certified optimum. {reason}") from error

"""Ten times the stream, the edges or the nonzeros, set-up included. "Other" is the smaller size."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import networks
import numpy as np
import online
from scipy import sparse
from timing import Row, best_times, peak_bytes, slowdown

import proxbook as pb
from proxbook.networks import random_connected

GROWTH, FLAT = 12, 1.2  # the targets
ITERATIONS = 100

Call = Callable[[], Any]


def stream(samples: int) -> Call:
    """The samples are made as they are read, as those of an endless stream would be."""
    return lambda: online.ours(online.measurements(samples))


def network(method: str, edges: int) -> Call:
    """The graph has three edges to a node."""
    rng, nodes = np.random.default_rng(0), edges // 3
    W = pb.metropolis_weights(random_connected(nodes, edges=edges, rng=rng))
    return partial(networks.ours, method, [networks.random_costs(nodes, rng)], W, ITERATIONS)


def sparse_system(columns: int, nonzeros: int) -> tuple[Any, np.ndarray]:
    """The matrix is random, and four times as wide as it is high."""
    rng, shape = np.random.default_rng(0), (columns // 4, columns)
    places = np.unravel_index(rng.choice(shape[0] * columns, nonzeros, replace=False), shape)
    A = sparse.csr_array((rng.standard_normal(nonzeros), places), shape=shape)
    return A, rng.standard_normal(shape[0])


def products(A: Any, b: np.ndarray) -> Call:
    """SciPy's products alone show how much of the growth is the processor's."""

    def multiply() -> None:
        for _ in range(ITERATIONS):
            A @ (A.T @ b)

    return multiply


def sparse_lasso(A: Any, b: np.ndarray) -> Call:
    """FISTA finds its own step."""
    weight, x0 = 0.1 * np.abs(A.T @ b).max(), np.zeros(A.shape[1])

    def solve() -> None:
        f, g = pb.LeastSquares(A, b), pb.L1(weight)
        run = pb.proximal_gradient(f, g, x0, accelerated=True, max_iter=ITERATIONS, tol=0)
        assert run.iterations == ITERATIONS

    return solve


def both_times(small: Call, large: Call) -> tuple[float, float]:
    """Time the small call in tens, or only it could fit into a quiet spell of the machine."""
    long, ten = best_times(large, lambda: [small() for _ in range(10)], turns=5)
    return long, ten / 10


def growth(work: str, small: Call, large: Call, memory: float = GROWTH) -> Iterator[Row]:
    yield slowdown(work, *both_times(small, large), GROWTH)
    more, less = peak_bytes(large), peak_bytes(small)
    sizes = (f"{n / 1e6:.1f} MB" if n >= 1e6 else f"{n / 1e3:.1f} kB" for n in (more, less))
    yield Row("  peak memory", *sizes, more / less, "the memory", most=memory)


def rows() -> Iterator[Row]:
    yield from growth("Stream of 20,000 samples: 2,000", stream(2000), stream(20_000), FLAT)
    for method, name in networks.METHODS.items():
        sizes = network(method, 3000), network(method, 30_000)
        yield from growth(f"{name} on 30,000 edges: 3,000", *sizes)
    small = sparse_system(8000, 50_000)
    for columns, how in ((8000, "same shape"), (80_000, "sides 10× too")):
        large = sparse_system(columns, 500_000)
        work = f"FISTA on 500,000 nonzeros: 50,000, {how}"
        yield from growth(work, sparse_lasso(*small), sparse_lasso(*large))
        alone = both_times(products(*small), products(*large))
        yield slowdown("  SciPy's products alone", *alone)

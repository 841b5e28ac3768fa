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


def sparse_lasso(columns: int, nonzeros: int) -> Call:
    """FISTA finds its own step, on a random matrix that is four times as wide as it is high."""
    rng, shape = np.random.default_rng(0), (columns // 4, columns)
    places = np.unravel_index(rng.choice(shape[0] * columns, nonzeros, replace=False), shape)
    A = sparse.csr_array((rng.standard_normal(nonzeros), places), shape=shape)
    b, x0 = rng.standard_normal(shape[0]), np.zeros(columns)
    weight = 0.1 * np.abs(A.T @ b).max()

    def solve() -> None:
        f, g = pb.LeastSquares(A, b), pb.L1(weight)
        run = pb.proximal_gradient(f, g, x0, accelerated=True, max_iter=ITERATIONS, tol=0)
        assert run.iterations == ITERATIONS

    return solve


def growth(work: str, small: Call, large: Call, memory: float = GROWTH) -> Iterator[Row]:
    yield slowdown(work, *best_times(large, small, turns=7), GROWTH)
    more, less = peak_bytes(large), peak_bytes(small)
    sizes = (f"{n / 1e6:.1f} MB" if n >= 1e6 else f"{n / 1e3:.1f} kB" for n in (more, less))
    yield Row("  peak memory", *sizes, more / less, "the memory", most=memory)


def rows() -> Iterator[Row]:
    yield from growth("Stream of 20,000 samples: 2,000", stream(2000), stream(20_000), FLAT)
    for method, name in networks.METHODS.items():
        sizes = network(method, 3000), network(method, 30_000)
        yield from growth(f"{name} on 30,000 edges: 3,000", *sizes)
    small = sparse_lasso(8000, 50_000)
    work = "FISTA on 500,000 nonzeros: 50,000, in"
    yield from growth(f"{work} the same shape", small, sparse_lasso(8000, 500_000))
    yield from growth(f"{work} sides a tenth as long", small, sparse_lasso(80_000, 500_000))

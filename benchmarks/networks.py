"""DPGM, PG-EXTRA and NIDS beside tvopt: time per iteration, with the same iterates.

Our calls start from lists of functions and a matrix, so their set-up and checks are timed.
tvopt's problem is built beforehand, and it runs fewer iterations, since each is slow.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from timing import Row, best_times, require, slowdown, speedup
from tvopt import costs, distributed_solvers
from tvopt.networks import Network

import proxbook as pb
from proxbook import networks

NODES, EDGES, N, RUNS = 25, 160, 5, 100
WEIGHT, STEP = 0.01, 0.005
ITERATIONS, PEER_ITERATIONS = 1000, 100
METHODS = {"dpgm": "DPGM", "pg_extra": "PG-EXTRA", "nids": "NIDS"}


def random_costs(nodes: int, rng: np.random.Generator) -> list[pb.LeastSquares]:
    """Return least-squares terms whose matrices have singular values between 1 and 10."""
    A = rng.uniform(1, 10, (nodes, N, 1)) * np.linalg.qr(rng.standard_normal((nodes, N, N))).Q
    return [pb.LeastSquares(a, a @ rng.standard_normal(N)) for a in A]


def ours(method: str, runs: list[Any], W: Any, iterations: int) -> np.ndarray:
    """Run on a list of costs for each run."""
    x0 = np.zeros((W.shape[0], N, len(runs)))
    fs, x0 = (runs[0], x0[..., 0]) if len(runs) == 1 else (networks.stack(*runs), x0)
    run = getattr(pb, method)(fs, pb.L1(WEIGHT), W, x0, step=STEP, max_iter=iterations, tol=0)
    assert run.iterations == iterations
    return run.x


def peer(fs: list[Any], graph: Any, W: np.ndarray) -> Callable[[str, int], np.ndarray]:
    """Return tvopt's solvers on a problem that is built once, outside the timing."""
    terms = [costs.Quadratic(f.A.T @ f.A, -(f.A.T @ f.b)[:, None]) for f in fs]
    problem = {
        "f": costs.SeparableCost(terms),
        "g": costs.SeparableCost([costs.Norm_1(N, WEIGHT) for _ in fs]),
        "network": Network(graph.toarray(), W),
    }

    def run(method: str, iterations: int) -> np.ndarray:
        return getattr(distributed_solvers, method)(problem, STEP, num_iter=iterations)[:, 0].T

    return run


def bare(runs: list[Any], W: np.ndarray) -> Callable[[int], np.ndarray]:
    """Return DPGM as a NumPy loop on prepared arrays, which checks and records nothing."""
    P = np.stack([[f.A.T @ f.A for f in fs] for fs in runs], axis=-1).squeeze()
    q = np.stack([[-f.A.T @ f.b for f in fs] for fs in runs], axis=-1).squeeze()

    def run(iterations: int) -> np.ndarray:
        x = np.zeros_like(q)
        for _ in range(iterations):
            mixed = (W @ x.reshape(NODES, -1)).reshape(x.shape)
            v = mixed - STEP * (np.einsum("ijk...,ik...->ij...", P, x) + q)
            x = v - v.clip(-STEP * WEIGHT, STEP * WEIGHT)
        return x

    return run


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    graph = networks.random_connected(NODES, edges=EDGES, rng=rng)
    W, runs = pb.metropolis_weights(graph), [random_costs(NODES, rng) for _ in range(RUNS)]
    theirs = peer(runs[0], graph, W.toarray())
    for method, name in METHODS.items():
        one, many = (partial(ours, method, batch, W) for batch in (runs[:1], runs))
        for k in (1, 2, 3, 50):
            miss = np.abs(np.array([one(k), many(k)[..., 0]]) - theirs(method, k)).max()
            require(miss < 1e-12, f"{name} differs from tvopt's by {miss:.0e}")
        slow, alone, together = best_times(
            partial(theirs, method, PEER_ITERATIONS),
            partial(one, ITERATIONS),
            partial(many, ITERATIONS),
        )
        slow, alone, each = slow / PEER_ITERATIONS, alone / ITERATIONS, together / ITERATIONS / RUNS
        yield speedup(f"{name} iteration: tvopt", alone, slow, 40)
        yield speedup(f"  per run in a batch of {RUNS}", each, slow, 400)
    for batch, work in ((runs[:1], "DPGM iteration: bare loop"), (runs, f"  a batch of {RUNS}")):
        calls = partial(ours, "dpgm", batch, W), bare(batch, W.toarray())
        miss = np.abs(calls[0](20) - calls[1](20)).max()
        require(miss < 1e-12, f"DPGM differs from the bare loop by {miss:.0e}")
        times = best_times(*(partial(call, ITERATIONS) for call in calls))
        yield slowdown(work, *(time / ITERATIONS for time in times))

"""Time the network methods beside tvopt and bare NumPy, and on networks of two sizes.

Run it after `make install` and `pip install tvopt`:

    OPENBLAS_NUM_THREADS=1 .venv/bin/python benchmarks/networks.py

Every call starts from lists of functions and a matrix, so its set-up and checks are timed too.
Times are process times, the best of several turns. The exit code is 1 if a target is missed.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np

import proxbook as pb
from proxbook import networks

try:
    from tvopt import costs, distributed_solvers
    from tvopt.networks import Network
except ImportError:
    sys.exit("This benchmark compares with tvopt. Run: pip install tvopt")

NODES, EDGES, N, RUNS = 25, 160, 5, 100
WEIGHT, STEP = 0.01, 0.005
ITERATIONS, PEER_ITERATIONS, TURNS = 1000, 100, 9
METHODS = ("dpgm", "pg_extra", "nids")
ONE_RUN, MANY_RUNS, GROWTH = 40, 400, 12  # the targets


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


def best_times(*calls: tuple[Callable[[int], Any], int]) -> list[float]:
    """Return microseconds per iteration. The calls take turns, so a busy spell slows them all."""

    def once(call: Callable[[int], Any], iterations: int) -> float:
        start = time.process_time()
        call(iterations)
        return 1e6 * (time.process_time() - start) / iterations

    return np.min([[once(*call) for call in calls] for _ in range(TURNS)], axis=0).tolist()


def peak_megabytes(call: Callable[[], Any]) -> float:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def compare_with_the_peer(rng: np.random.Generator) -> bool:
    graph = networks.random_connected(NODES, edges=EDGES, rng=rng)
    W, runs = pb.metropolis_weights(graph), [random_costs(NODES, rng) for _ in range(RUNS)]
    theirs, loops = (
        peer(runs[0], graph, W.toarray()),
        [bare(r, W.toarray()) for r in (runs[:1], runs)],
    )
    misses = [np.abs(loops[1](20) - ours("dpgm", runs, W, 20)).max()]
    for method in METHODS:
        for k in (1, 2, 3, 50):
            expected = theirs(method, k)
            misses.append(np.abs(ours(method, runs[:1], W, k) - expected).max())
            misses.append(np.abs(ours(method, runs, W, k)[..., 0] - expected).max())
    if not np.max(misses) < 1e-12:
        sys.exit(f"The iterates differ by {np.max(misses):.1e}, so the times would not compare.")
    print(f"The iterates agree with tvopt {version('tvopt')} to {np.max(misses):.0e}")
    print(f"\n{NODES} nodes, {EDGES} edges, n = {N}: µs per iteration, over {ITERATIONS}")
    print(
        f"{'':16}{'tvopt':>6}{f'one run (≥ {ONE_RUN}×)':>20}{f'{RUNS} runs (≥ {MANY_RUNS}×)':>22}"
    )
    rows = {m: (m, partial(ours, m, runs[:1], W), partial(ours, m, runs, W)) for m in METHODS}
    is_met = True
    for name, (method, *calls) in (rows | {"bare NumPy dpgm": ("dpgm", *loops)}).items():
        slow, one, many = best_times(
            (partial(theirs, method), PEER_ITERATIONS), *((call, ITERATIONS) for call in calls)
        )
        gains = slow / one, slow * RUNS / many
        print(f"{name:16}{slow:6.0f}{one:13.1f} {gains[0]:5.0f}×{many:15.1f} {gains[1]:5.0f}×")
        is_met &= name not in METHODS or (gains[0] >= ONE_RUN and gains[1] >= MANY_RUNS)
    return is_met


def compare_sizes(rng: np.random.Generator) -> bool:
    print(f"\n1,000 and 10,000 nodes, 3 edges a node, 100 iterations (growth ≤ {GROWTH}×)")
    problems = [
        (
            [random_costs(n, rng)],
            pb.metropolis_weights(networks.random_connected(n, edges=3 * n, rng=rng)),
        )
        for n in (1000, 10_000)
    ]
    is_met = True
    for method in METHODS:
        calls = [partial(ours, method, *problem) for problem in problems]
        short, long = best_times(*((call, 100) for call in calls))
        small, large = (peak_megabytes(partial(call, 100)) for call in calls)
        print(
            f"{method:9}{short:5.0f} and {long:5.0f} µs per iteration: {long / short:4.1f}×;  "
            f"peak {small:.2f} and {large:5.2f} MB: {large / small:4.1f}×"
        )
        is_met &= max(long / short, large / small) <= GROWTH
    return is_met


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    if not all([compare_with_the_peer(generator), compare_sizes(generator)]):
        sys.exit("A target was missed.")

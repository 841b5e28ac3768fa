"""A stack is the sum of its nodes' functions, whichever way it is evaluated."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from network_instances import mixed_terms, random_costs
from numpy.testing import assert_allclose
from scipy import sparse

import proxbook as pb
from proxbook import networks

NODES = 5


def squares(rng, n=3):
    shapes = [(n + i, n) for i in range(NODES)]
    fs = [pb.LeastSquares(rng.standard_normal(shape), rng.random(shape[0])) for shape in shapes]
    return [pb.LeastSquares(sparse.csr_array(fs[0].A), fs[0].b), *fs[1:]]


MAKERS = {
    "quadratics": lambda rng: random_costs(rng, NODES),
    "squares": squares,
    "wide squares": lambda rng: squares(rng, 65),
    "flat": lambda rng: [pb.LeastSquares(rng.random((2, 3)), [1, 2])] * NODES,
    "norms": lambda rng: [pb.SquaredNorm(w) for w in rng.random(NODES)],
    "l1": lambda rng: [pb.L1(w) for w in rng.random(NODES)],
    "one box": lambda rng: [pb.Box(-np.inf, rng.random())] * NODES,
    "mixed": lambda rng: mixed_terms(NODES),
    "sets": lambda rng: [pb.Simplex(), pb.Box(0, [1, 2, 3]), *mixed_terms(3)],
}


@pytest.mark.parametrize("name", MAKERS)
@pytest.mark.parametrize("lists", [1, 3])
def test_a_stack_agrees_with_its_functions(name, lists):
    rng, n = np.random.default_rng(0), 65 if "wide" in name else 3
    table = [MAKERS[name](rng) for _ in range(lists)]
    joined = pickle.loads(pickle.dumps(networks.stack(*table)))
    for runs, step in [((3,), 0.5), ((3,), 2), ((), 2), ((3,), 2.0)][: 2 if lists > 1 else None]:
        v = rng.standard_normal((NODES, n, *runs))
        x = joined.prox(v, step)
        pieces = [
            (table[sum(run) % lists][i], (i, slice(None), *run))
            for i, *run in np.ndindex(NODES, *runs)
        ]
        for point in v, x:
            assert joined(point) == pytest.approx(sum(h(point[at]) for h, at in pieces))
        for h, at in pieces:
            assert_allclose(x[at], h.prox(v[at], step), atol=1e-12)
        if hasattr(table[0][0], "gradient"):
            slopes = joined.gradient(v)
            assert all(np.allclose(slopes[at], h.gradient(v[at]), atol=1e-12) for h, at in pieces)
            assert joined.smoothness == pytest.approx(max(h.smoothness for h, _ in pieces))
            assert joined.strong_convexity == pytest.approx(
                min(h.strong_convexity for h, _ in pieces)
            )


def test_a_subclass_is_not_taken_for_its_parent():
    class Stuck(pb.L1):
        def prox(self, v, step):
            return np.full_like(v, 7)

    assert_allclose(networks.stack([Stuck(1), pb.L1(1)]).prox([[3], [3]], 1), [[7], [2]])


def test_threads_may_share_a_stack():
    joined, v = networks.stack([pb.L1(1), pb.L1(2)]), np.full((2, 1), 100.0)

    def is_always_right(step):
        return all(joined.prox(v, step)[1, 0] == 100 - 2 * step for _ in range(500))

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert all(pool.map(is_always_right, [1.0, 2.0, 3.0, 4.0]))
    finally:
        sys.setswitchinterval(interval)

"""The iterates are those of the papers' recursions, node by node, alone or in a batch."""

import numpy as np
import pytest
from instances import ElasticNet, exactly
from network_instances import METHODS, mixed_terms, pulls, random_costs, weights
from numpy.testing import assert_allclose

import proxbook as pb
from proxbook import networks

NODES, N, STEP, K = 6, 3, 0.1, 25
W, GS = weights("tree", NODES, 0), mixed_terms(NODES)
FS = random_costs(np.random.default_rng(1), NODES)
X0 = np.random.default_rng(2).standard_normal((NODES, N))
methods = pytest.mark.parametrize("method", METHODS)


def by_the_papers(method, fs, gs, W, x0, steps, step=STEP, noise=None, enters="mixing"):
    """Shi, Ling, Wu and Yin's PG-EXTRA and Li, Shi and Yan's NIDS, in their two-step forms."""
    nodes, noise = range(len(x0)), np.zeros((steps + 1, *x0.shape)) if noise is None else noise

    def heard(v, k):
        """Return Wv, and the copy of v that a node adds to it in (I + W)/2."""
        is_clean = np.eye(len(v)) * (enters == "links")
        rows = [
            sum(W[i, j] * (v[j] + (1 - is_clean[i, j]) * noise[k][j]) for j in nodes) for i in nodes
        ]
        return np.array(rows), v + noise[k] * (enters == "copy")

    xs, slopes = [x0], []
    for k in range(steps):
        x = xs[k]
        slopes.append(np.array([fs[i].gradient(x[i]) for i in nodes]))
        change = step * (slopes[k] - slopes[k - 1])
        if method == "nids" and k == 0:
            z = x - step * slopes[k]
        elif method == "dpgm" or k == 0:
            z = heard(x, k)[0] - step * slopes[k]
        elif method == "pg_extra":
            z = z + heard(x, k)[0] - sum(heard(xs[k - 1], k - 1)) / 2 - change
        elif enters == "copy":
            v = 2 * (x + noise[k]) - (xs[k - 1] + noise[k - 1]) - change
            z = z - x + (v + W @ v) / 2
        else:
            z = z - x + sum(heard(2 * x - xs[k - 1] - change, k - 1)) / 2
        xs.append(np.array([gs[i].prox(z[i], step) for i in nodes]))
    return np.array(xs)


def iterates(method, fs, gs, network, x0, steps=K):
    return METHODS[method](fs, gs, network, x0, step=STEP, **exactly(steps)).history["x"]


@methods
@pytest.mark.parametrize("gs", [GS, [pb.L1(0.2)] * NODES, [ElasticNet(), pb.L2Ball(0.5)] * 3])
def test_exact_iterates(method, gs):
    x0 = X0.copy()
    assert_allclose(
        iterates(method, FS, gs, W, x0), by_the_papers(method, FS, gs, W, X0, K), atol=1e-13
    )
    assert np.array_equal(x0, X0)


@methods
def test_a_sparse_matrix_gives_the_same_iterates(method):
    rng, sparse = np.random.default_rng(0), pb.metropolis_weights(networks.ring(70))
    fs, gs, x0 = random_costs(rng, 70), mixed_terms(70), rng.standard_normal((70, N, 2))
    expected = by_the_papers(method, fs, gs, sparse.toarray(), x0[..., 1], 3)
    assert_allclose(iterates(method, fs, gs, sparse, x0[..., 1], 3), expected, atol=1e-13)
    assert_allclose(iterates(method, fs, gs, sparse, x0, 3)[..., 1], expected, atol=1e-13)


@methods
def test_one_node_does_proximal_gradient(method):
    alone = pb.proximal_gradient(FS[0], GS[0], X0[0], step=STEP, **exactly(K)).history["x"]
    assert_allclose(iterates(method, FS[0], GS[0], [[1]], X0[:1])[:, 0], alone, atol=1e-13)


@methods
@pytest.mark.parametrize("enters", ["links", "mixing", "copy"])
def test_each_place_where_noise_enters(method, enters):
    noise = 0.1 * np.random.default_rng(3).standard_normal((K, NODES, N))
    channel = networks.Channel(W, pb.GaussianError(0.1, rng=3), enters=enters)
    expected = by_the_papers(method, FS, GS, W, X0, K, noise=noise, enters=enters)
    assert_allclose(iterates(method, FS, GS, channel, X0), expected, atol=1e-12)
    messages = K - (method == "nids" and enters != "copy")  # its first step mixes nothing
    assert_allclose(channel.errors, np.linalg.norm(noise, axis=(1, 2))[:messages])


@methods
@pytest.mark.parametrize("costs", ["shared", "own", "own and looped"])
@pytest.mark.parametrize("runs", [1, N, NODES])  # sizes that could be taken for another axis
def test_a_batch_equals_separate_runs(method, costs, runs):
    rng = np.random.default_rng(0)
    tables = [FS if costs == "shared" else random_costs(rng, NODES) for _ in range(runs)]
    terms = [[pb.L2Ball(1 + run)] * NODES if "looped" in costs else GS for run in range(runs)]
    if "looped" in costs:
        tables[0][0] = pb.SquaredNorm(2)
    fs = FS if costs == "shared" else networks.stack(*tables)
    gs = networks.stack(*terms) if "looped" in costs else GS
    x0 = rng.standard_normal((NODES, N, runs))

    def channel():
        return networks.Channel(W, lambda x, k: 0.01 * np.sin(x + k))

    together = iterates(method, fs, gs, channel(), x0, 8)
    for run in range(runs):
        alone = iterates(method, tables[run], terms[run], channel(), x0[..., run], 8)
        assert_allclose(together[..., run], alone, atol=1e-13)


@methods
@pytest.mark.parametrize("repeats", [1, 4])
def test_tracking_starts_afresh_on_each_sample(method, repeats):
    rng, expected = np.random.default_rng(0), [X0]
    stream = [(random_costs(rng, NODES), GS[k:] + GS[:k]) for k in range(5)]
    for k, (fs, gs) in enumerate(stream):
        expected.append(by_the_papers(method, fs, gs, W, expected[-1], repeats, STEP / (k + 1))[-1])
    options = {"method": method, "steps_per_sample": repeats, "step": lambda k: STEP / (k + 1)}
    run = pb.track_network(stream, W, X0, keep_iterates=True, **options)
    assert (run.status, run.iterations) == ("finished", 5)
    assert_allclose(run.history["x"], expected, atol=1e-13)
    values = [h(x) for hs in stream[-1] for h, x in zip(hs, run.x, strict=True)]
    assert run.history["objective"][-1] == pytest.approx(sum(values))
    lazy = iter(stream)
    assert_allclose(pb.track_network(lazy, W, X0, max_iter=2, **options).x, expected[2], atol=1e-13)
    assert next(lazy) is stream[2]


@pytest.mark.parametrize("runs", [(), (4,)])
@pytest.mark.parametrize("is_shared", [False, True])
def test_tracking_records_the_errors_of_single_nodes(runs, is_shared):
    f, root = pulls([1])[0], 2 if runs else 1
    fs = [pb.InexactGradient(f, pb.BiasedError(size)) for size in (3, 4)]
    gs = [pb.InexactProx(pb.Zero(), pb.BiasedError(0.5)), pb.Zero()]
    stream = [(fs[0] if is_shared else fs, gs)] * 3
    options = {"step": 0.1, "steps_per_sample": 2, "record": True}
    history = pb.track_network(
        stream, weights("path", 2), np.zeros((2, 1, *runs)), **options
    ).history
    assert_allclose(history["gradient_error"], [root * (np.sqrt(18) if is_shared else 5)] * 3)
    assert_allclose(history["prox_error"], [root * 0.5] * 3)
    assert np.isinf(history["gap_error"]).all()

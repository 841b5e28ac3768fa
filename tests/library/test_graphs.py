"""Graphs, Metropolis weights and spectra, against NetworkX and closed forms."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from instances import generators
from network_instances import METHODS, SHAPES, pulls, weights
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import eigsh

import proxbook as pb
from proxbook import bounds, networks

LARGE = 10_000


@pytest.mark.parametrize("nodes", [1, 2, 3, 4, 9])
def test_the_named_graphs(nodes):
    for ours, theirs in [
        (networks.path(nodes), nx.path_graph(nodes)),
        (networks.ring(nodes), nx.cycle_graph(nodes)),
        (networks.star(nodes), nx.star_graph(nodes - 1)),
        (networks.complete(nodes), nx.complete_graph(nodes)),
        (networks.circulant(nodes, reach=2), nx.circulant_graph(nodes, [1, 2])),
        (networks.circulant(nodes, reach=50), nx.complete_graph(nodes)),
    ]:
        assert_array_equal(ours.toarray(), nx.to_numpy_array(theirs) * (1 - np.eye(nodes)))
        assert_allclose(
            pb.metropolis_weights(ours).toarray(), pb.metropolis_weights(theirs).toarray()
        )


@given(generators, st.integers(1, 30), st.sampled_from([0, 0.1, 0.9, 1]))
def test_a_random_graph_is_connected_with_exactly_its_edges(rng, nodes, fullness):
    edges, seed = nodes - 1 + int(fullness * (nodes - 1) * (nodes - 2) / 2), rng.integers(99)
    A = networks.random_connected(nodes, edges=edges, rng=seed).toarray()
    assert nx.is_connected(nx.from_numpy_array(A))
    assert np.count_nonzero(A) == A.sum() == 2 * edges
    assert_array_equal(A, A.T * (1 - np.eye(nodes)))
    assert_array_equal(A, networks.random_connected(nodes, edges=edges, rng=seed).toarray())


def test_metropolis_weights_from_every_kind_of_input():
    graph = nx.les_miserables_graph()  # its nodes are names, and its edges have weights
    expected = np.array(
        [
            [graph.has_edge(a, b) / (1 + max(graph.degree[a], graph.degree[b])) for b in graph]
            for a in graph
        ]
    )
    expected += np.diag(1 - expected.sum(axis=1))
    A, doubled = nx.to_numpy_array(graph), nx.MultiGraph(graph)
    doubled.add_edges_from([*graph.edges, ("Myriel", "Myriel")])
    for dense in A, A > 0, A.astype(int).tolist(), A + np.eye(len(A)):
        assert_allclose(pb.metropolis_weights(dense), expected, atol=1e-15)
    stored_zeros = sparse.csr_array(A + 1)
    stored_zeros.data -= 1
    formats = [sparse.coo_matrix(A), sparse.lil_array(A), sparse.csc_array(A > 0), stored_zeros]
    for given_as in graph, doubled, *formats:
        assert_allclose(pb.metropolis_weights(given_as).toarray(), expected, atol=1e-15)
    assert stored_zeros.nnz == A.size


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("nodes", [2, 7, 80])
def test_a_small_spectrum(shape, nodes):
    W = weights(shape, nodes, 0)
    values = np.linalg.eigvalsh(W)
    for given_as in W, sparse.csr_array(W), networks.Channel(W, pb.BiasedError(1)):
        found = networks.spectrum(given_as)
        expected = 1 - values[-2], values[0], np.linalg.norm(W - 1 / nodes, 2)
        assert_allclose((found.gap, found.lowest, found.factor), expected, atol=1e-12)


@pytest.mark.parametrize("edges", [1000, 1100, 5000])
def test_the_sparse_spectrum_agrees_with_the_dense_one(edges):
    W = pb.metropolis_weights(networks.random_connected(1001, edges=edges, rng=0))
    values, found = np.linalg.eigvalsh(W.toarray()), networks.spectrum(W)
    assert found.gap == pytest.approx(1 - values[-2], rel=1e-8)
    assert values[0] - 2e-5 <= found.lowest <= values[0] + 1e-12  # errs towards smaller steps


@pytest.mark.parametrize("shape", ["ring", "path", "star", "random"])
def test_the_spectrum_of_ten_thousand_nodes(shape):
    if shape == "random":
        W = pb.metropolis_weights(networks.random_connected(LARGE, edges=3 * LARGE, rng=0))
        lowest, _, second, _ = np.sort(eigsh(W, k=4, which="BE", v0=np.sin(np.arange(LARGE)))[0])
        gap = 1 - second
    else:
        W = pb.metropolis_weights(getattr(networks, shape)(LARGE))
        gap, lowest = {
            "ring": (4 / 3 * np.sin(np.pi / LARGE) ** 2, -1 / 3),
            "path": (
                4 / 3 * np.sin(np.pi / LARGE / 2) ** 2,
                1 - 4 / 3 * np.cos(np.pi / LARGE / 2) ** 2,
            ),
            "star": (1 / LARGE, 0),
        }[shape]
    found = networks.spectrum(W)
    assert found.gap == pytest.approx(gap, rel=1e-7)
    assert lowest - 2e-5 <= found.lowest <= lowest + 1e-12


@pytest.mark.parametrize("shape", ["star", "random"])
def test_ten_thousand_nodes_make_no_square_array(shape):
    fs, g, x0 = pulls([1, -2]) * (LARGE // 2), pb.L1(0.1), np.zeros((LARGE, 1))
    tracemalloc.start()
    try:
        graph = (
            networks.star(LARGE)
            if shape == "star"
            else networks.random_connected(LARGE, edges=3 * LARGE, rng=0)
        )
        W, f = pb.metropolis_weights(graph), networks.stack(fs)
        step = bounds.network_step_limit(W, smoothness=1) / 2
        bounds.dpgm_bias(W, step=step, strong_convexity=1, diversity=1)
        channel = networks.Channel(W, pb.GaussianError(0.01, rng=0))
        for name, method in METHODS.items():
            assert method(f, g, W, x0, step=step, max_iter=3).iterations == 3
            pb.track_network([(f, g)], channel, x0, step=step, method=name, steps_per_sample=2)
        pb.relaxed_optimum(f, g, W, x0, step=step)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < LARGE**2 / 5  # a square array of single bytes would be five times this

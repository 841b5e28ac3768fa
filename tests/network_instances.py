"""Graphs and costs that the tests of the network methods share."""

import numpy as np
from instances import random_quadratic
from scipy import linalg

import proxbook as pb
from proxbook import networks

METHODS = {"dpgm": pb.dpgm, "pg_extra": pb.pg_extra, "nids": pb.nids}
SHAPES = ("path", "star", "ring", "tree", "barbell", "complete", "lazy", "swinging")


def weights(shape, nodes, rng=None):
    """Return a dense mixing matrix. A lazy one has a tiny gap, and a swinging one λ_N near −1."""
    if shape == "barbell":
        graph = linalg.block_diag(*(np.ones((n, n)) for n in (nodes // 2, nodes - nodes // 2)))
        graph[0, -1] = graph[-1, 0] = 1
    elif shape == "tree":
        graph = networks.random_connected(nodes, edges=nodes - 1, rng=rng).toarray()
    else:
        graph = getattr(networks, shape, networks.path)(nodes).toarray()
    if shape in ("lazy", "swinging"):
        laplacian = np.diag(graph.sum(axis=1)) - graph
        return np.eye(nodes) - (0.01 if shape == "lazy" else 0.49) * laplacian
    return pb.metropolis_weights(graph)


def random_costs(rng, nodes, n=3):
    """Return quadratics with curvatures between 0.5 and 5."""
    return [random_quadratic(rng, n) for _ in range(nodes)]


def mixed_terms(nodes):
    """Return terms that differ from node to node, and whose proxes can be taken all at once."""
    terms = [pb.L1(0.3), pb.Box(-0.2, 0.1), pb.Zero(), pb.SquaredNorm(2)]
    terms.append(pb.Constrained(pb.L1(0.1), pb.Box(-1, np.inf)))
    return [terms[i % len(terms)] for i in range(nodes)]


def pulls(targets, curvature=1.0):
    """Return the costs ½·curvature·(x − target)² of one unknown."""
    return [pb.Quadratic([[curvature]], [-curvature * target]) for target in targets]

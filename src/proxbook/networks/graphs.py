"""Undirected graphs, as sparse adjacency matrices with a 1 for each pair of neighbours."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from proxbook._arrays import Matrix, as_generator, as_matrix, count


def path(nodes: int) -> Matrix:
    """Return nodes in a row.

    >>> path(3).toarray()
    array([[0., 1., 0.],
           [1., 0., 1.],
           [0., 1., 0.]])
    """
    first = np.arange(count(nodes, "nodes", 1) - 1)
    return _joined(len(first) + 1, first, first + 1)


def ring(nodes: int) -> Matrix:
    """Return nodes in a circle."""
    return circulant(nodes, reach=1)


def circulant(nodes: int, *, reach: int) -> Matrix:
    """Return nodes in a circle, each joined to the nearest `reach` on either side."""
    nodes = count(nodes, "nodes", 1)
    hops = np.arange(1, min(count(reach, "reach", 1), nodes // 2) + 1)
    first = np.repeat(np.arange(nodes), len(hops))
    return _joined(nodes, first, (first + np.tile(hops, nodes)) % nodes)


def star(nodes: int) -> Matrix:
    """Return a hub, node 0, joined to all the other nodes."""
    leaves = np.arange(1, count(nodes, "nodes", 1))
    return _joined(len(leaves) + 1, 0 * leaves, leaves)


def complete(nodes: int) -> Matrix:
    """Return nodes that are all joined to each other."""
    nodes = count(nodes, "nodes", 1)
    return _joined(nodes, *np.triu_indices(nodes, 1))


def random_connected(nodes: int, *, edges: int, rng: np.random.Generator | int) -> Matrix:
    """Return a random tree, with random further edges up to exactly this many."""
    nodes, edges, rng = count(nodes, "nodes", 1), count(edges, "edges"), as_generator(rng)
    pairs = nodes * (nodes - 1) // 2
    if not nodes - 1 <= edges <= pairs:
        raise ValueError(
            f"A connected graph on {nodes} nodes has from {nodes - 1} to {pairs} edges, "
            f"so edges cannot be {edges}."
        )
    # The pair i < j has the number j(j − 1)/2 + i, so no table of all pairs is needed.
    later = np.arange(1, nodes)
    tree = later * (later - 1) // 2 + rng.integers(0, later)
    drawn = rng.choice(pairs, edges, replace=False)
    numbers = np.append(tree, drawn[~np.isin(drawn, tree)][: edges - len(tree)])
    j = np.searchsorted(np.cumsum(np.arange(nodes)), numbers, side="right")
    names = rng.permutation(nodes)  # or the first nodes would have the most neighbours
    return _joined(nodes, names[numbers - j * (j - 1) // 2], names[j])


def as_adjacency(graph: Any) -> Matrix:
    """Return the edges of a connected, undirected graph. Weights and loops are left out."""
    if hasattr(graph, "adj") and hasattr(graph, "is_directed"):  # a NetworkX graph
        if graph.is_directed():
            raise ValueError("adjacency is a directed graph. Pass graph.to_undirected().")
        number = {node: i for i, node in enumerate(graph)}
        ends = np.array([(number[a], number[b]) for a, b in graph.edges()], dtype=int)
        graph = _joined(count(len(number), "The number of nodes", 1), *ends.reshape(-1, 2).T)
    matrix = sparse.csr_array(as_square(graph, "adjacency"))
    if matrix.min() < 0:
        raise ValueError("adjacency has a negative entry. Use 1 for an edge and 0 for none.")
    rows, columns = ((matrix != 0) > (matrix.T != 0)).nonzero()
    if len(rows):
        raise ValueError(
            f"adjacency joins node {rows[0]} to node {columns[0]}, but not the other way. "
            "Links must work both ways: pass adjacency + adjacency.T."
        )
    edges = _joined(matrix.shape[0], *sparse.triu(matrix, 1).nonzero())
    require_connected(edges, "adjacency")
    return edges


def as_square(value: Any, name: str) -> Matrix:
    """Return a private copy of a matrix with a row and a column for each node."""
    matrix = as_matrix(value, name)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"{name} has shape {matrix.shape}. Give it one row and one column for each node."
        )
    return matrix


def require_connected(matrix: Matrix, name: str) -> None:
    """Refuse a graph in which some nodes can never hear of the others."""
    parts, labels = connected_components(sparse.csr_array(matrix != 0), directed=False)
    if parts > 1:
        raise ValueError(
            f"The graph of {name} is disconnected: it has {parts} parts, and no path leads from "
            f"node 0 to node {np.argmax(labels != labels[0])}. Add an edge between the parts."
        )


def _joined(nodes: int, first: Any, second: Any) -> Matrix:
    one_way = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(nodes, nodes))
    return sparse.csr_array((one_way + one_way.T) != 0, dtype=np.float64)

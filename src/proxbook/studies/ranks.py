"""The three methods with one process per node:  mpiexec -n 4 python -m proxbook.studies.ranks"""

import sys
from typing import Any

import numpy as np

import proxbook as pb
from proxbook import networks
from proxbook._arrays import Array
from proxbook.networks.ranks import world

METHODS = (pb.dpgm, pb.pg_extra, pb.nids)
OPTIONS: dict[str, Any] = {"step": 0.02, "max_iter": 200, "tol": 0, "keep_iterates": True}


def cost_of(node: int) -> tuple[pb.LeastSquares, pb.L1]:
    """Make up one node's private data."""
    rng = np.random.default_rng(node)
    A, b = rng.uniform(-1, 1, (8, 3)), rng.standard_normal(8)
    return pb.LeastSquares(A, b), pb.L1(0.1 * rng.random())


def run_one_node(method: Any, W: Any) -> Array:
    """Return the iterates of the node that this process is."""
    network = networks.Neighbours(W)
    f, g = cost_of(network.rank)
    return method([f], [g], network, np.zeros((1, 3)), **OPTIONS).history["x"]


def main() -> None:
    """Run on a ring of all the ranks. Only afterwards does rank 0 gather them, to compare."""
    try:
        comm = world()
    except ValueError as error:
        sys.exit(str(error))
    nodes = comm.Get_size()
    W = pb.metropolis_weights(networks.ring(nodes))
    for method in METHODS:
        rows = comm.gather(run_one_node(method, W))
        if comm.Get_rank() == 0:
            fs, gs = zip(*map(cost_of, range(nodes)), strict=True)
            simulated = method(fs, gs, W, np.zeros((nodes, 3)), **OPTIONS).history["x"]
            miss = np.abs(np.concatenate(rows, axis=1) - simulated).max()
            print(f"{method.__name__:>8}: {nodes} ranks and the simulation differ by {miss:.0e}")


if __name__ == "__main__":
    main()

"""Graphs, mixing matrices, channels, and functions with one term for each node."""

from proxbook.networks.channels import Channel
from proxbook.networks.graphs import circulant, complete, path, random_connected, ring, star
from proxbook.networks.mixing import metropolis_weights, spectrum
from proxbook.networks.ranks import Neighbours
from proxbook.networks.stacks import stack

__all__ = [
    "Channel",
    "Neighbours",
    "circulant",
    "complete",
    "metropolis_weights",
    "path",
    "random_connected",
    "ring",
    "spectrum",
    "stack",
    "star",
]

"""One function for each node, as a single function of an array with one row for each node.

A point has shape (nodes, n), or (nodes, n, runs) for several runs at once.
"""

from proxbook.networks.stacks.joining import as_stack, stack, without_errors
from proxbook.networks.stacks.looped import Stack
from proxbook.networks.stacks.quadratic import QuadraticStack

__all__ = ["QuadraticStack", "Stack", "as_stack", "stack", "without_errors"]

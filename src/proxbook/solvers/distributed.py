"""Three methods by which the nodes of a network minimize the sum of their costs."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from proxbook._arrays import Array
from proxbook.functions.protocols import Proximable, Smooth
from proxbook.networks.mixing import Network
from proxbook.solvers.streams import Samples, Update, Updates


class Round(NamedTuple):
    x: Array
    gradient: Array
    memory: Array | None = None  # what the method carries along besides x


Rounds: TypeAlias = Iterator[Round]
Rule: TypeAlias = Callable[[Smooth, Proximable, Network, Array, float], Rounds]


def dpgm_steps(f: Smooth, g: Proximable, W: Network, x: Array, step: float) -> Rounds:
    """Average with the neighbours, and take a proximal gradient step."""
    while True:
        gradient = f.gradient(x)
        x = g.prox(W.mix(W.send(x)) - step * gradient, step)
        yield Round(x, gradient)


def extra_steps(f: Smooth, g: Proximable, W: Network, x: Array, step: float) -> Rounds:
    """Do as DPGM does, less a running total u of past disagreements."""
    u = 0 * x
    while True:
        copy, gradient = W.send(x), f.gradient(x)
        mixed = W.mix(copy)
        x = g.prox(mixed - step * gradient - u, step)
        u = u + (copy - mixed) / 2
        yield Round(x, gradient, u)


def nids_steps(f: Smooth, g: Proximable, W: Network, x: Array, step: float) -> Rounds:
    """Correct the prox's input z by an average that includes the gradients."""
    copy, gradient = W.send(x), f.gradient(x)
    z = x - step * gradient
    while True:
        x = g.prox(z, step)
        yield Round(x, gradient, z)
        old_copy, old_gradient = copy, gradient
        copy, gradient = W.send(x), f.gradient(x)
        v = 2 * copy - old_copy - step * (gradient - old_gradient)
        z = z - x + (v + W.mix(v)) / 2


def online_steps(rule: Rule, data: Samples, W: Network, x: Array, m: int) -> Updates:
    """Start the rule afresh on each sample, from the last x, for m rounds."""
    for f, g, step in data:
        rounds = rule(f.function, g.function, W, x, step)
        for _ in range(m):
            x = next(rounds).x
        yield Update(x, f, g)

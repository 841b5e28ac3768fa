"""A penalty and a constraint as one term."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from proxbook._arrays import Array, as_array, positive
from proxbook.functions.penalties import L1, SquaredNorm, Zero
from proxbook.functions.protocols import require
from proxbook.functions.sets import Box, Indicator, L1Ball, L2Ball, Simplex


class Constrained:
    """The penalty g inside the set, and infinity outside it.

    The prox of a sum is in general not one prox after the other, so only these pairs are
    accepted: `SquaredNorm` or `Zero` with any built-in set, and `L1` with a `Box`, `L2Ball`,
    `L1Ball` or `Simplex`.

    >>> Constrained(L1(1), Box(0, 2)).prox([-3, 2.5, 9], 1)
    array([0. , 1.5, 2. ])
    """

    def __init__(self, g: L1 | SquaredNorm, constraint: Indicator) -> None:
        for name, h in (("g", g), ("constraint", constraint)):
            if isinstance(h, type):
                require(h, name, "prox")
        is_round = type(g) in (SquaredNorm, Zero) and isinstance(constraint, Indicator)
        if not (is_round or (type(g) is L1 and type(constraint) in (Box, L2Ball, L1Ball, Simplex))):
            raise ValueError(
                f"There is no exact prox here for g = {type(g).__name__} with constraint = "
                f"{type(constraint).__name__}. Pair SquaredNorm with any set, or L1 with a Box, "
                "L2Ball, L1Ball or Simplex. For other pairs, write a class with its own prox."
            )
        self.g, self.constraint = g, constraint

    def __call__(self, x: ArrayLike) -> float:
        return self.g(x) + self.constraint(x)

    def prox(self, v: ArrayLike, step: float) -> Array:
        """Apply the penalty's prox, and then project."""
        if type(self.g) is L1 and type(self.constraint) is Simplex:  # where ‖x‖₁ is constant
            return self.constraint.prox(as_array(v, "v"), positive(step, "step"))
        return self.constraint.prox(self.g.prox(v, step), step)


class Parts(NamedTuple):
    """A term taken apart as l1·‖x‖₁ + (squared/2)·‖x‖² + an indicator."""

    l1: float = 0.0
    squared: float = 0.0
    constraint: Indicator | None = None


def parts_of(g: object) -> Parts | None:
    """Take a built-in term apart. Types must match exactly: a subclass may be another function."""
    if type(g) is Constrained:
        penalty = parts_of(g.g)
        return penalty and penalty._replace(constraint=g.constraint)
    if type(g) is L1:
        return Parts(l1=g.weight)
    if type(g) is SquaredNorm or type(g) is Zero:
        return Parts(squared=g.weight)
    return Parts(constraint=g) if isinstance(g, Indicator) else None

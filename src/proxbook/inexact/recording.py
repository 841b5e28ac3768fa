"""What all inexact functions share: the exact function, and a record of their errors."""

from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from proxbook._arrays import Array
from proxbook.functions.protocols import Function


class Inexact:
    """Behaves as `exact` does, apart from the one operation that a subclass gets wrong.

    `kind` says what the numbers in `errors` mean:

    - "gradient": the length of the error in a gradient.
    - "distance": an ε such that the answer is within ε of the exact one.
    - "gap": an ε such that the prox's objective is within ε²/(2·step) of its minimum. Then the
      answer is also within ε of the exact prox, and lies where the function is finite.
    """

    kind: ClassVar[Literal["gradient", "distance", "gap"]]
    _is_wrapper = True  # lets a solver record the errors without importing this class
    _is_biased = True  # in the sense that its errors cannot be taken to have mean zero

    def __init__(self, exact: Function) -> None:
        self.exact: Any = exact
        self._sizes: list[float] = []

    @property
    def errors(self) -> Array:
        """The size of every error made so far, in order."""
        return np.array(self._sizes)

    def __call__(self, x: ArrayLike) -> float:
        return self.exact(x)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "exact":
            raise AttributeError(name)
        return getattr(self.exact, name)

"""The diabetes data, whole and divided among clinics. See data/README.md for their origin."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from proxbook._arrays import Array, count
from proxbook.functions.quadratics import LeastSquares


class Regression(NamedTuple):
    """Predict b from the columns of A, which have these names."""

    A: Array
    b: Array
    names: list[str]


def diabetes() -> Regression:
    """Return ten measurements of 442 patients, and how far the disease had advanced a year on.

    As in scikit-learn, each column of A has mean 0 and length 1. The response has mean 0.
    """
    names, table = _table()
    centered = table - table.mean(axis=0)
    A = centered[:, :-1]
    return Regression(A / np.linalg.norm(A, axis=0), centered[:, -1], names[:-1])


def clinics(number: int, features: list[str] | None = None) -> list[LeastSquares]:
    """Divide the patients by age among clinics, and return each clinic's least-squares loss."""
    A, b, names = diabetes()
    if (number := count(number, "number", least=1)) > len(b):
        raise ValueError(f"number is {number}, but there are {len(b)} patients. Use fewer clinics.")
    if isinstance(features, str) or not (features is None or np.iterable(features)):
        raise ValueError(f"features must be a list of names, got {features!r:.60}.")
    wanted = [] if features is None else list(map(str, features))
    if unknown := set(wanted) - set(names):
        raise ValueError(f"features has unknown names {sorted(unknown)}. Choose from {names}.")
    columns = [names.index(name) for name in wanted or names]
    by_age = np.argsort(A[:, names.index("age")], kind="stable")
    return [LeastSquares(A[rows][:, columns], b[rows]) for rows in np.array_split(by_age, number)]


@cache
def _table() -> tuple[list[str], Array]:
    header, *rows = (files(__package__) / "data/diabetes.csv").read_text("utf-8").splitlines()
    return header.split(","), np.loadtxt(rows, delimiter=",")

"""The kinds of argument. Each has a good value, its equivalent forms, and nonsense."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

import proxbook as pb

TINY, HUGE = 1e-100, 1e100  # stand for 0 and ∞, where the answer there is the limit


class Same(NamedTuple):
    """The answer must be the one for `twin`. A form that is optional may be refused instead."""

    twin: Any
    is_optional: bool = False
    in_any_shape: bool = False


class Holds(NamedTuple):
    """The answer must pass `check(answer, good_answer)`."""

    check: Callable
    is_optional: bool = False
    may_hold_nan: bool = False


REFUSED = None
# For another valid problem, whose answer other tests check. It must be free of NaN and warnings.
ANY_ANSWER = Holds(lambda answer, good: True)
OTHER_DATA = ANY_ANSWER._replace(is_optional=True)
NOT_FINITE = Holds(lambda answer, good: not np.isfinite(answer).all(), may_hold_nan=True)


class Argument(NamedTuple):
    good: Any
    variants: dict[str, tuple[Any, Same | Holds | None]]
    aliases: tuple[str, ...] = ()

    def allowing(self, **legitimate):
        """Say what the right answer is for variants that would otherwise be refused."""
        changed = {label: (self.variants[label][0], rule) for label, rule in legitimate.items()}
        return self._replace(variants=self.variants | changed)

    def named(self, *aliases):
        """Let a refusal name these instead: when two things do not fit, either may be wrong."""
        return self._replace(aliases=self.aliases + aliases)


def _argument(good, equivalent, nonsense):
    forms = {label: (given, Same(good)) for label, given in equivalent.items()}
    return Argument(good, forms | {label: (given, REFUSED) for label, given in nonsense.items()})


NOT_NUMBERS = {
    "none": None,
    "text": "text",
    "dict": {"a": 1},
    "complex": 1 + 1j,
    "complex64": np.complex64(1 + 1j),
    "complex_0d": np.array(1 + 1j),
    "missing": pd.NA,
    "nan": np.nan,
    "inf": np.inf,
    "minus_inf": -np.inf,
    "empty": [],
}
NOT_ONE_NUMBER = NOT_NUMBERS | {
    "digits": "1",
    "digits_0d": np.array("1"),
    "masked": np.ma.masked,
    "beyond_floats": 10**400,
    "list": [1.0, 2.0],
    "array": np.array([1.0, 2.0]),
    "series": pd.Series([1.0, 2.0]),
}


def positive(good):
    good = float(good)
    forms = {"float64": np.float64(good), "array_0d": np.array(good)}
    if good.is_integer() and abs(good) < 128:
        forms |= {"int": int(good), "int8": np.int8(good)}
    argument = _argument(good, forms, NOT_ONE_NUMBER | {"zero": 0, "negative": -1.0})
    argument.variants.update(
        float32=(np.float32(good), Same(float(np.float32(good)))),
        fraction=(Fraction(good), Same(good)),
        one_entry=(np.array([good]), Same(good, is_optional=True)),
    )
    return argument


def size(good):
    """A number that may also be zero, where the answer is the limit from above."""
    return positive(good).allowing(zero=Same(TINY))


def whole(good):
    """A count from 1 up."""
    forms = {"float": float(good), "float32": np.float32(good), "array_0d": np.array(good)}
    forms |= {"int8": np.int8(good), "uint8": np.uint8(good), "uint64": np.uint64(good)}
    nonsense = NOT_ONE_NUMBER | {"zero": 0, "negative": -1, "half": good + 0.5}
    del nonsense["beyond_floats"]  # a whole number, and a fair way to ask for no limit
    return _argument(good, forms, nonsense)


def seed():
    nonsense = {k: v for k, v in NOT_NUMBERS.items() if k != "empty"}  # NumPy takes [] as a seed
    argument = _argument(1, {"uint8": np.uint8(1)}, nonsense | {"negative": -1, "half": 0.5})
    argument.variants["generator"] = (np.random.default_rng(1), Same(1))
    return argument.allowing(none=ANY_ANSWER)  # fresh entropy, as in NumPy


def flag(good):
    forms = {"numpy": np.bool_(good), "int": int(good)}
    nonsense = {"no": "no", "nan": np.nan, "list": [False], "array": np.array([True, False])}
    return _argument(good, forms, nonsense | {"none": None}).allowing(none=Same(False))


def choice(good):
    nonsense = NOT_NUMBERS | {"list": [good], "array": np.array([good, good])}
    return _argument(good, {"numpy": np.str_(good)}, nonsense)


def thing(good):
    """A function, a model, a stream or another object."""
    others = {"number": 1.0, "array": np.ones(2), "series": pd.Series([1.0, 2.0])}
    return _argument(good, {}, NOT_NUMBERS | others | {"class": pb.L1, "object": object()})


def things(good):
    """A list of objects."""
    series = pd.Series(list(good), index=_shuffled(len(good)), dtype=object)
    forms = _argument(good, {"tuple": tuple(good), "series_of_them": series}, {"nones": [None] * 2})
    return Argument(good, thing(good).variants | forms.variants)


def array(values):
    """An array whose shape the other arguments decide."""
    good = np.array(values, dtype=float)
    argument = point(good)
    misshapen = {
        "longer": np.concatenate([good, good[-1:]]),
        "one_row": good[:1],
        "number": good.flat[0].item(),
        "wrapped": good[None],
    }
    if good.ndim > 1:
        misshapen |= {"flat": good.ravel(), "one_column": good[:, :1]}
    argument.variants.update({label: (given, REFUSED) for label, given in misshapen.items()})
    return argument


def point(values):
    """An array of any size."""
    good = np.array(values, dtype=float)

    def with_entry(entry, dtype=float):
        changed = good.astype(dtype)
        changed.flat[1] = entry
        return changed

    frozen = good.copy()
    frozen.flags.writeable = False
    forms = {
        "list": good.tolist(),
        "read_only": frozen,
        "strided": np.repeat(good[::-1], 2, axis=-1)[::-1][..., ::2],
        "fortran": np.asfortranarray(good),
        "big_endian": good.astype(">f8"),
        "objects": good.astype(object),
        "unmasked": np.ma.array(good),
    }
    nonsense = NOT_NUMBERS | {
        "nan_entry": with_entry(np.nan),
        "inf_entry": with_entry(np.inf),
        "minus_inf_entry": with_entry(-np.inf),
        "none_entry": with_entry(None, object).tolist(),
        "huge_entry": with_entry(10**400, object).tolist(),
        "masked_entry": np.ma.masked_invalid(with_entry(np.nan)),
        "complex_entries": good + 1j,
        "complex_object": with_entry(np.complex128(1j), object),
        "strings": good.astype(str),
        "no_rows": good[:0],
        "ragged": [[1.0, 2.0], [3.0]],
    }
    if np.all(good == good.round()):
        forms |= {"int64": good.astype(np.int64), "int8": good.astype(np.int8)}
        forms |= {"uint8": good.astype(np.uint8)} if good.min() >= 0 else {}
    if good.ndim <= 2:
        forms |= {"pandas": _table(good), "pandas_nullable": _table(good).astype("Float64")}
        nonsense["pandas_missing"] = _table(with_entry(np.nan)).astype("Float64")
        forms["pandas_digits"] = _table(good).astype(str)
    argument = _argument(good, forms, nonsense)
    single, maybe = good.astype(np.float32), Same(good, is_optional=True)
    argument.variants.update(
        float32=(single, Same(single.astype(float))),
        zeros=(0 * good, OTHER_DATA),
        negated=(-good, OTHER_DATA),
    )
    if good.ndim == 1:
        reshaped, column = maybe._replace(in_any_shape=True), good[:, None]
        argument.variants.update(
            column=(column, reshaped),
            row=(good[None], reshaped),
            pandas_column=(_table(column), reshaped),
            matrix_column=(column.view(np.matrix), reshaped),
            sparse_column=(sparse.csr_array(column), reshaped),
            sparse=(sparse.coo_array(good), maybe),
        )
    if good.ndim == 2:
        argument.variants.update(
            np_matrix=(good.view(np.matrix), Same(good)), sparse=(sparse.csr_array(good), maybe)
        )
    return argument


def any_shape(values):
    """A point of a function that works entry by entry, so that one number is a point too."""
    argument = point(values)
    first = argument.good.flat[0].item()
    argument.variants["number"] = (first, Same([first], in_any_shape=True))
    return argument


def unscanned(argument, rule):
    """An array that a run passes at every step, and that is not searched for NaN or infinity."""
    labels = "nan_entry", "inf_entry", "minus_inf_entry", "none_entry"
    argument = argument.allowing(**dict.fromkeys(labels, rule))
    # Whether pandas turns a missing entry into NaN depends on its version and on the shape.
    return argument.allowing(pandas_missing=rule._replace(is_optional=True))


def matrix(values):
    """A matrix, which may be sparse."""
    argument = array(values)
    good = argument.good
    forms = {
        name: getattr(sparse, name)(good)
        for layout in ("csr", "csc", "coo", "lil", "dok", "dia", "bsr")
        for name in (f"{layout}_array", f"{layout}_matrix")
    }
    rows, columns = good.shape
    halves = np.tile(good / 2, 2).ravel(), np.tile(np.arange(columns), 2 * rows)
    forms["duplicates"] = sparse.csr_array((*halves, 2 * columns * np.arange(rows + 1)), good.shape)
    forms["pandas_sparse"] = _table(good).astype(pd.SparseDtype(float, 0.0))
    if "int8" in argument.variants:
        forms["sparse_int8"] = sparse.csr_matrix(good.astype(np.int8))
    nonsense = {
        f"sparse_{label}": sparse.csr_array(argument.variants[label][0])
        for label in ("nan_entry", "inf_entry", "complex_entries", "no_rows", "flat")
    }
    argument.variants.update(_argument(good, forms, nonsense).variants)
    argument.variants["sparse_zeros"] = (sparse.csr_array(good.shape), OTHER_DATA)
    return argument


def sizes(values):
    """One size for each iteration, or one for all. Sizes beyond the last iteration are unused."""
    argument = array(values)
    good = argument.good
    first = np.full_like(good, good[0])
    argument.variants.update(
        schedule=(lambda k: good[k], Same(good)),
        float32_number=(np.float32(good[0]), Same(first.astype(np.float32).astype(float))),
        nan_schedule=(lambda k: np.nan, REFUSED),
        negative=(-1.0, REFUSED),
        zeros=(0 * good, Same(TINY * good, is_optional=True)),
    )
    return argument.allowing(number=Same(first), longer=Same(good), negated=REFUSED)


def schedule(argument):
    """A number, or a function of k that returns one."""
    good = argument.good
    argument.variants["schedule"] = (lambda k: np.float64(good), Same(good))
    return argument


def _shuffled(length):
    return np.roll(np.arange(length), 1)


def _table(values):
    """Entries count by their position. The labels are shuffled, to catch any use of them."""
    index = _shuffled(len(values))
    if values.ndim == 1:
        return pd.Series(values, index)
    return pd.DataFrame(values, index, _shuffled(values.shape[1]))

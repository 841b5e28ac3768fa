"""The Mauna Loa record of carbon dioxide. See data/README.md for its origin."""

from importlib.resources import files
from typing import NamedTuple

import numpy as np

from proxbook._arrays import Array


class Record(NamedTuple):
    """Times in years, and concentrations in parts per million."""

    years: Array
    ppm: Array


def co2() -> Record:
    """Return 2,284 weeks from March 1958 to December 2001. The 59 missing weeks are NaN."""
    lines = (files(__package__) / "data/co2.csv").read_text("utf-8").splitlines()[1:]
    dates, readings = zip(*(line.split(",") for line in lines), strict=True)
    days = np.array(dates, dtype="datetime64[D]").astype(np.float64)
    return Record(1970 + days / 365.25, np.array([float(text or "nan") for text in readings]))

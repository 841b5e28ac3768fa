"""Telling a column of dates from one of measurements, and which way it runs."""

import re
from itertools import pairwise

from proxbook.tables.numbers import is_missing
from proxbook.tables.table import Table

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_NAME = rf"(?P<m>{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_YEAR, _MONTH, _DAY = r"(?P<y>\d{4}|\d\d)", r"(?P<m>0?[1-9]|1[0-2])", r"(?P<d>[0-3]?\d)"
_CLOCK = r"(?P<h>\d\d?):(?P<min>\d\d)(?::(?P<s>\d\d(?:\.\d+)?))?\s?(?P<half>[ap]m)?"
_TIME = rf"(?:,?[t\s]+{_CLOCK}\s?(?:[a-z]{{1,4}}|[-+][\d:]+)?)?"
_SEP = r"[-/.] ?"
_FORMS = [
    re.compile(form + _TIME, re.IGNORECASE)
    for form in (
        rf"(?P<y>\d{{4}}){_SEP}{_MONTH}{_SEP}{_DAY}",
        rf"{_DAY}{_SEP}{_MONTH}{_SEP}{_YEAR}",
        rf"{_MONTH}{_SEP}{_DAY}{_SEP}{_YEAR}",
        rf"{_YEAR}-{_MONTH}-{_DAY}",
        rf"(?:{_DAY}\.?[- ]?)?{_NAME}[- ]?{_YEAR}",
        rf"{_NAME} {_DAY},? {_YEAR}",
        rf"{_DAY}[- ]{_NAME}",
        r"(?P<y>\d{4})(?:[-/mqw]|[- ][qw])(?P<m>\d\d?)",
        r"q?(?P<m>\d\d?)[-/ ](?P<y>\d{4})",
        r"(?P<y>(?:19|20)\d\d)(?P<m>0[1-9]|1[0-2])(?P<d>0[1-9]|[12]\d|3[01])",
    )
] + [re.compile(_CLOCK, re.IGNORECASE)]
# Serial days, Unix times and 195803 are dates only on the header's word.
_HEADER = re.compile(
    r"(?<!to.)(?<![a-z])(date|datum|fecha|datetime|timestamp|yyyymm(dd)?)(?![a-z])", re.IGNORECASE
)
_SERIAL = re.compile(r"(?P<serial>\d{4,20}(?:[.,]\d+)?)")


def is_dates(table: Table, j: int) -> bool:
    """Tell whether most of a column's cells, judging by the first few, are dates or times."""
    cells = [cell for cell in table.columns[j] if not is_missing(cell)][:100]
    forms = _forms(table, j)
    return 2 * sum(any(form.fullmatch(cell) for form in forms) for cell in cells) > len(cells)


def check_dates(table: Table, j: int) -> None:
    """Refuse a cell that is no date, and a column that runs from the newest to the oldest."""
    cells = [cell for cell in table.columns[j] if not is_missing(cell)]
    for cell in cells:
        if not re.search(r"\d", cell):  # no stricter, since a month may be spelled "Okt"
            raise table.error(
                j, cell, "is not a date like the others. Correct it, or delete the row."
            )
    # 01/02/2024 can be read in two ways. One reading in which time runs forward is enough.
    backward = False
    for form in _forms(table, j):
        if all(map(form.fullmatch, cells)):
            moments = (_moment(match) for cell in cells if (match := form.fullmatch(cell)))
            rises = {a < b for a, b in pairwise(moments) if a != b}
            if False not in rises:
                return
            backward |= True not in rises
    if backward:
        raise table.error(
            j,
            cells[0],
            f"is the newest date and {cells[-1]!r} the oldest, so time would run backwards. "
            "Sort the rows from oldest to newest.",
        )


def _forms(table: Table, j: int) -> list[re.Pattern[str]]:
    return [*_FORMS, _SERIAL] if _HEADER.search(table.names[j]) else _FORMS


def _moment(match: re.Match[str]) -> tuple[float, ...]:
    """Return something that sorts as the date does."""
    parts = {name: text.lower() for name, text in match.groupdict().items() if text}
    if parts.get("m") in _MONTHS:
        parts["m"] = str(_MONTHS.index(parts["m"]) + 1)
    if len(parts.get("y", "")) == 2:  # the century as strptime takes it
        parts["y"] = ("19" if parts["y"] >= "69" else "20") + parts["y"]
    if "half" in parts:
        parts["h"] = str(int(parts["h"]) % 12 + 12 * (parts["half"] == "pm"))
    order = ("serial", "y", "m", "d", "h", "min", "s")
    return tuple(float(parts.get(name, "0").replace(",", ".")) for name in order)

"""From text to a table: the delimiter, the header, and which rows are data."""

import csv
import io
import os
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest
from pathlib import Path

from proxbook.tables.decoding import read_text
from proxbook.tables.table import Table, key

MAX_CELLS = 1_000_000
MAX_COLUMNS = 1_000

_DELIMITERS = ";\t,|"  # one column fits them all, and ";" leaves its decimal commas whole
_HEADER_WITHIN = 200
_END = "\0"  # read_text lets none through
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
_FIGURE = re.compile(r"[-+−]?[.,]?\d[\d\W]*")


def read_table(
    path: str | os.PathLike[str],
    wanted: Sequence[str],
    encoding: str | None = None,
    *,
    require_all: bool = True,
) -> Table:
    """Read the table under the row that names the wanted columns. Every cell stays text."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a file's name such as 'data.csv', got {path!r:.60}.")
    file = Path(os.path.expanduser(path))  # noqa: PTH111, as Path's own fails on "~$data.csv"
    text, delimiters = read_text(file, encoding), _DELIMITERS
    if declared := _DECLARED.match(text):  # Excel does not show this line, so it is not a row
        text, delimiters = text[declared.end() :], declared[1]
    try:
        table = _arrange(text, *_find_header(text, delimiters, wanted), file.name)
    except _Misfit as misfit:
        row, problem = misfit.args
        raise ValueError(f"{file.name}, row {row}: {problem}") from None
    for name in wanted if require_all else []:
        table.index(name)
    if not table.rows:
        raise ValueError(f"{file.name} has a header but no rows under it. Add the data.")
    return table


class _Misfit(Exception):
    """A row number, and what is wrong there."""


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the trimmed cells of each row that is not blank."""
    lines = chain(io.StringIO(text.rstrip("\r\n"), newline=""), [_END])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    unclosed = 'a cell does not end. Look for a quote (") that is never closed.'
    row = 0
    try:
        for row, cells in enumerate(reader, start=1):
            joined = "".join(cells).strip()
            if joined and cells != [_END]:
                if joined.endswith(_END):
                    raise _Misfit(row, unclosed)
                yield row, [cell.strip() for cell in cells]
    except csv.Error:  # a cell of more than 131,072 characters
        raise _Misfit(row + 1, unclosed) from None


def _width(cells: list[str]) -> int:
    """Count the cells up to the last one that holds something."""
    return next(j for j in range(len(cells), 0, -1) if cells[j - 1])


def _find_header(text: str, delimiters: str, wanted: Sequence[str]) -> tuple[str, int]:
    """Return the delimiter and the row that show the most wanted names, then the most columns."""
    keys = {key(name) for name in wanted}
    scores = {}
    failure = _Misfit(1, "the file is empty. Save it with a header and rows of data.")
    for delimiter in delimiters:
        top = []
        try:
            for record in islice(_records(text, delimiter), _HEADER_WITHIN):
                top.append(record)
        except _Misfit as misfit:  # which may only mean that this is the wrong delimiter
            failure = misfit
        for (row, cells), below in zip_longest(top, top[1:]):
            # A title may hold a wanted word too, but it does not span the row under it.
            span = min(_width(cells), len(below[1] if below else cells))
            found = keys.intersection(map(key, cells[: MAX_COLUMNS + 1]))
            scores[delimiter, row] = len(found), span, not cells[0].startswith("#"), -row
    if not scores:
        raise failure
    return max(scores, key=scores.__getitem__)


def _arrange(text: str, delimiter: str, header_row: int, source: str) -> Table:
    records = _records(text, delimiter)
    above = {}
    for row, cells in records:
        above[row] = cells
        if row == header_row:
            break
    header = above.pop(header_row)
    names = [" ".join(name.split()) for name in header[: _width(header)]]
    width, keys = len(names), [key(name) for name in names]
    if width > MAX_COLUMNS:
        raise _Misfit(header_row, f"over the limit of {MAX_COLUMNS:,} columns. Keep fewer.")

    body: dict[int, list[str]] = {}
    short, skipped = [], list(above)
    for row, cells in records:
        _refuse_swallowed_rows(row, cells, delimiter, width)
        is_header = key(cells[0]) == keys[0] and list(map(key, cells[: _width(cells)])) == keys
        if is_header or _is_comment(cells):
            skipped.append(row)
            continue
        if any(cells[width:]):
            raise _Misfit(
                row,
                f"there are {_width(cells)} cells, but the header in row {header_row} has {width}. "
                f"Name every column, and put quotes around cells that contain {delimiter!r}.",
            )
        if len(cells) < width:
            short.append(row)
        body[row] = cells[:width] + [""] * (width - len(cells))
        if len(body) * width > MAX_CELLS:
            raise _Misfit(
                row, f"over the limit of {MAX_CELLS:,} cells. Keep fewer rows or columns."
            )

    _refuse_data_above(above, next(iter(body.values()), []), header_row)
    columns = list(zip(*body.values(), strict=True)) or [()] * width
    kept = _named_columns(names, columns, header_row)
    names, columns = [names[j] for j in kept], [columns[j] for j in kept]
    return Table(source, delimiter, names, columns, list(body), short, skipped)


def _is_comment(cells: list[str]) -> bool:
    """A row of data can begin with # too: #N/A, #DIV/0!, #12."""
    if not cells[0].startswith("#"):
        return False
    return bool(re.match(r"#+(\s|$)" if any(cells[1:]) else r"#(?![A-Z\d])", cells[0]))


def _refuse_swallowed_rows(row: int, cells: list[str], delimiter: str, width: int) -> None:
    """Two stray quotes make one valid cell of all the rows between them."""
    for line in "".join(cells).splitlines()[1:]:
        if line.count(delimiter) >= width - 1 and re.search(r"\d", line):
            raise _Misfit(
                row,
                f"a quoted cell runs on into {line!r:.60}, which looks like another row. "
                'Remove the stray quote ("), or the line break in the cell.',
            )


def _refuse_data_above(above: dict[int, list[str]], first: list[str], header_row: int) -> None:
    """Sorting a sheet can move its header down, and the rows above it are then no title."""
    figures = [j for j, cell in enumerate(first) if _FIGURE.fullmatch(cell)]
    for row, cells in above.items():
        if figures and figures == [j for j, cell in enumerate(cells) if _FIGURE.fullmatch(cell)]:
            raise _Misfit(
                row,
                f"this looks like data, but the header is below it, in row {header_row}. "
                "Move the header up, or delete this row.",
            )


def _named_columns(names: list[str], columns: list[tuple[str, ...]], header_row: int) -> list[int]:
    """Leave out the empty margins and spacers, and require one name for each column that stays."""
    kept = [j for j, name in enumerate(names) if name or any(columns[j])]
    for j in kept[1:]:
        if not names[j]:
            raise _Misfit(header_row, f"column {j + 1} has data but no name. Give it one.")
        if (first := names.index(names[j])) < j:
            raise _Misfit(
                header_row,
                f"columns {first + 1} and {j + 1} are both called {names[j]!r}. Rename one.",
            )
    return kept

"""A clean notebook from a messy one: the master's cells, in order, around the student's work."""

import copy
from collections.abc import Iterable
from typing import Any

from nbformat import from_dict, v4
from nbgrader import utils

from proxbook.course.excerpts import definitions
from proxbook.course.folder import KEY
from proxbook.course.masters import Master, is_test, personalized
from proxbook.course.parsing import Cell
from proxbook.course.sorting import TOP, Work

HOISTED = "hoisted"  # in the metadata of a cell that only repeats definitions from further down


def rebuild(master: Master, cells: list[Cell], key: str) -> Any:
    """Return the notebook to run. What had to be mended is in `metadata.proxbook.notes`."""
    work, notebook = Work(master, cells), personalized(master.hidden, key)
    built = [_own(cell) for cell in work.below[TOP]]
    if work.is_reordered:
        built += _hoisted(cell for own in work.below.values() for cell in own)
    for slot, cell in enumerate(notebook.cells):
        built += map(_own, work.above[slot])
        if is_test(cell):  # a helper counts even below the test, but play there must not
            built += _hoisted(work.below[slot])
        built.append(_answer(cell, work.attempts[slot]) if utils.is_solution(cell) else cell)
        built += map(_own, work.below[slot])
    for position, cell in enumerate(built):
        cell.source, cell.id = KEY.sub(key, cell.source), f"cell-{position}"
    notebook.cells, notebook.nbformat_minor = built, 5
    notebook.metadata["proxbook"] = {"notes": work.notes()}
    return notebook


def _hoisted(cells: Iterable[Cell]) -> list[Any]:
    sources = (definitions(cell.source) for cell in cells if cell.is_code)
    return [v4.new_code_cell(source, metadata={HOISTED: True}) for source in sources if source]


def _own(cell: Cell) -> Any:
    return v4.new_code_cell(cell.source) if cell.is_code else v4.new_markdown_cell(cell.source)


def _answer(slot: Any, attempts: list[Cell]) -> Any:
    """A stub is never put back, since it would undo a definition that was made elsewhere."""
    cell = copy.deepcopy(slot)
    if utils.is_grade(cell):  # with a checksum, nbgrader would give a blank its own zero
        cell.metadata.nbgrader.pop("checksum", None)
    if cell.cell_type == "markdown":
        cell.source = "\n\n".join(dict.fromkeys(attempt.source for attempt in attempts))
        if pictures := {k: v for attempt in attempts for k, v in attempt.attachments.items()}:
            cell["attachments"] = from_dict(pictures)
    else:
        cell.source = attempts[-1].source if attempts else "# No answer in this cell"
    return cell

"""Running a whole notebook, so that one runaway cell costs only the marks that depend on it."""

import threading
import time
from typing import Any

from nbformat import v4

from proxbook.course.excerpts import definitions, without_checks
from proxbook.course.folder import Course
from proxbook.course.kernel import MAX_TEXT, Kernel, Stopped
from proxbook.course.masters import Master, is_test, name_of
from proxbook.course.rebuilding import HOISTED
from proxbook.homework import OUT_OF_TIME

PATIENCE = 30  # how many times one cell's limit a notebook may take


class GaveUp(Exception):
    """The notebook has no marks."""


def run_notebook(
    course: Course, master: Master, notebook: Any, cancel: threading.Event
) -> list[str]:
    """Fill in the outputs, and return a line on each thing that went wrong.

    After a cell has had to be stopped, a new kernel replays the earlier ones, and that cell's
    definitions. Tests are replayed without their checks, since later tests use their helpers.
    """
    seconds, megabytes = course.settings["seconds_per_cell"], course.settings["megabytes"]
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    replay: list[str] = []
    done, deadline = 0, time.monotonic() + PATIENCE * seconds
    while done < len(cells):
        with Kernel(master.files, seconds, megabytes, cancel) as kernel:
            if not _replayed(kernel, replay):
                continue
            for cell in cells[done:]:
                if time.monotonic() > deadline:
                    raise GaveUp(f"It was still running after {PATIENCE * seconds:g} seconds.")
                done += 1
                cell.execution_count = done
                is_whole = _ran(kernel, cell)
                if is_test(cell):
                    replay.append(without_checks(cell.source))
                else:
                    replay.append(cell.source if is_whole else definitions(cell.source))
                if not is_whole:
                    break
    return [note for cell in cells if HOISTED not in cell.metadata for note in _troubles(cell)][:20]


def _ran(kernel: Kernel, cell: Any) -> bool:
    try:
        cell.outputs = kernel.run(cell.source)
    except Stopped as cause:
        words = f"{cause}, and was stopped"
        cell.outputs = [v4.new_output("error", ename="Stopped", evalue=words, traceback=[words])]
        return False
    return True


def _replayed(kernel: Kernel, sources: list[str]) -> bool:
    """A cell that runs away this time is cut down for the next try, and at last to nothing."""
    for position, source in enumerate(sources):
        try:
            kernel.run(source)
        except Stopped:
            shorter = definitions(source)
            sources[position] = "" if shorter == source else shorter
            return False
    return True


def _troubles(cell: Any) -> list[str]:
    first_line = cell.source.strip().partition("\n")[0]
    where = f"Cell {name_of(cell)}" if name_of(cell) else f"The cell that begins {first_line!r:.40}"
    text = "".join(output.get("text", "") for output in cell.outputs)
    notes = []
    if len(text) > MAX_TEXT:
        notes.append(f"{where} printed too much, and its output was cut.")
    if OUT_OF_TIME in text:
        notes.append(f"A check in {name_of(cell)} ran out of time.")
    for error in (output for output in cell.outputs if output.output_type == "error"):
        if error.ename == "Stopped":
            notes.append(f"{where} {error.evalue}.")
        elif error.ename != "NotImplementedError" and not is_test(cell):
            notes.append(f"{where} raised {error.ename}: {error.evalue[:100].rstrip('.')}.")
    return notes

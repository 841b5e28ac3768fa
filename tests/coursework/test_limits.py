"""Code that runs away costs only the marks that depend on it."""

import threading

import pytest
from classroom import (
    ENDLESS,
    add_below,
    answered,
    as_file,
    cell,
    master,
    new_course,
    refusal,
)

from proxbook.course import running
from proxbook.course.marks import automatic_score
from proxbook.course.parsing import read_cells
from proxbook.course.rebuilding import rebuild

STUBBORN = """\
def double(x):
    while True:
        try:
            while True:
                pass
        except BaseException:
            pass
"""
HOARD = """\
def double(x):
    return 2 * x

hoard = []
while True:
    hoard.append(b"x" * 10**7)
"""


def run(course, work):
    """Return the scores of shrink, double and sum, the notes, and the notebook."""
    notebook = rebuild(master(), read_cells(as_file(work)), course.key("quiz", "001"))
    notes = running.run_notebook(course, master(), notebook, threading.Event())
    return [automatic_score(cell(notebook, name)) for name in master().tests], notes, notebook


def test_a_loop_that_swallows_exceptions_spares_the_next_test(tmp_path):
    course = new_course(tmp_path, seconds_per_cell=4)
    work = answered(course, "001")
    cell(work, "double-code").source = STUBBORN
    scores, notes, _ = run(course, work)
    assert scores == [10, 0, 6]
    assert notes == ["Cell double ran for more than 4 seconds, and was stopped."]


def test_memory_and_crashes_cost_nothing_that_was_defined(tmp_path):
    course = new_course(tmp_path, megabytes=400)
    work = answered(course, "001")
    cell(work, "double-code").source = HOARD
    add_below(work, "double", "import os; os._exit(1)")
    scores, notes, _ = run(course, work)
    assert scores == [10, 4, 6]
    assert notes == [
        "Cell double-code took more than 400 MB of memory, and was stopped.",
        "The cell that begins 'import os; os._exit(1)' crashed Python, and was stopped.",
    ]


def test_exits_warnings_and_floods_cost_nothing(tmp_path):
    course = new_course(tmp_path)
    work = answered(course, "001")
    cell(work, "double-code").source = "def double(x):\n    np.log(0)\n    return 2 * x"
    flood = "print('x' * 10**7)\nfor _ in range(300): display('x' * 10**5)"
    script = "display({'text/html': '<script>'}, raw=True)"
    add_below(work, "given", "exit()", "import sys; sys.exit()", "input()", flood, script)
    scores, notes, notebook = run(course, work)
    assert scores == [10, 4, 6]
    assert len(notes) == 3
    assert "SystemExit" in notes[0] and "'input()' raised" in notes[1] and "too much" in notes[2]
    assert len(as_file(notebook)) < 2_500_000
    assert not any("text/html" in str(each.get("outputs")) for each in notebook.cells)


def test_a_notebook_that_takes_too_long_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "PATIENCE", 0)
    course = new_course(tmp_path)
    work = answered(course, "001")
    add_below(work, "given", ENDLESS)
    with pytest.raises(running.GaveUp, match="still running"):
        run(course, work)


def test_a_wrong_model_solution_is_not_released(tmp_path):
    course = new_course(tmp_path)
    source = course.root / "source/quiz/quiz.ipynb"
    source.write_text(source.read_text().replace("return 2 * x", "return 3 * x"))
    assert "It fails double." in refusal("release", course.root, "quiz")
    assert not (course.root / "handouts").exists()

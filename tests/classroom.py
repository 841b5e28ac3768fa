"""Courses, students and their notebooks, for the coursework tests and the grading benchmark."""

import contextlib
import csv
import functools
import io
import json
import re
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

import nbformat
from nbformat import v4
from nbgrader import utils

from proxbook.cli import main
from proxbook.course.folder import Course, put
from proxbook.course.masters import load_master, name_of, personalized
from proxbook.publish.sources import KERNEL, find_book

ROSTER = """\
id,first name,last name
001,Alpha,Example
002,Béta,Sample
003,Gamma,Dummy
004,Delta,Placeholder
005,Epsilon,Specimen
006,Zeta,Mock
007,Eta,Standin
008,Theta,Fictional
009,"=cmd()","<script>alert(1)</script>"
"""
ENDLESS = "while True:\n    pass"
PROXBOOK = [sys.executable, "-c", "import sys, proxbook.cli; sys.exit(proxbook.cli.main())"]
_SCRATCH = tempfile.TemporaryDirectory()


def proxbook_course(*arguments):
    """Run a command that should succeed, and return what it printed."""
    code, printed = _run(arguments)
    assert code == 0, printed
    return printed


def refusal(*arguments):
    """Run a command that should fail, and return what it printed."""
    code, printed = _run(arguments)
    assert code == 1, printed
    return printed


def _run(arguments):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        return main(["course", *map(str, arguments)]), printed.getvalue()


def new_course(folder, **settings):
    """Return a course of ROSTER's students, with the book's assignments and the quiz."""
    return configured(shutil.copytree(_new(), folder / "course"), **settings)


def graded_course(folder):
    """Return a course where 001 has the quiz right, and 002 has `double` wrong."""
    return Course(shutil.copytree(_graded(), folder / "course"))


def configured(root, **settings):
    path = root / "course.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | settings))
    return Course(root)


@functools.cache
def _new():
    root, roster = Path(_SCRATCH.name, "new"), Path(_SCRATCH.name, "roster.csv")
    roster.write_text(ROSTER, "utf-8")
    proxbook_course("init", root, "--roster", roster)
    put(root / "source/quiz/quiz.ipynb", as_file(_quiz()))
    return root


@functools.cache
def _graded():
    course = new_course(Path(_SCRATCH.name, "graded"))
    right, wrong = answered(course, "001"), answered(course, "002")
    cell(wrong, "double-code").source = "def double(x):\n    return 3 * x"
    archive = zipped(course.root / "first.zip", {"001.ipynb": right, "002.ipynb": wrong})
    proxbook_course("grade", course.root, "quiz", archive)
    return course.root


def _quiz():
    """The guide's own example, followed by plain assertions, a number, a figure and some text."""
    guide = (find_book() / "book/instructors.md").read_text("utf-8").split("## Writing your own")[1]
    given, answer, test = re.findall(r"(?s)```python\n(.*?)\n```", guide)
    solution = "{0}### BEGIN SOLUTION\n{0}{1}\n{0}### END SOLUTION".format
    hidden = "### BEGIN HIDDEN TESTS\n{}\n### END HIDDEN TESTS".format
    # The last test needs what the one before it defines, as in the book's assignments.
    helpers = "TINY = np.float64(1e-6)\ndef _near(a, b):\n    return abs(a - b) < TINY\n"
    double_test = "assert double(0) == 0\n" + hidden(helpers + "assert double(4) == 8")
    sum_answer = "level = ...\n" + solution("", "level = sum(my_signal())")
    sum_test = "assert level is not ...\n" + hidden("assert _near(level, sum(my_signal()))")
    code, text = v4.new_code_cell, v4.new_markdown_cell
    cells = [
        _role(text("# A quiz"), "title"),
        _role(code(given), "given"),
        _role(code(answer), "shrink-code", "answer"),
        _role(code(test), "shrink", points=10),
        _role(code("def double(x):\n" + solution("    ", "return 2 * x")), "double-code", "answer"),
        _role(code(double_test), "double", points=4),
        _role(code(sum_answer), "sum-code", "answer"),
        _role(code(sum_test), "sum", points=6),
        _role(text("Draw it. Why does it shrink?\n\n| Rubric |\n|---|\n| a reason |"), "question"),
        _role(code(solution("", "print('a figure')")), "figure", "answer"),
        _role(text(solution("", "The penalty pulls it in.")), "explain", "answer", points=5),
    ]
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def _role(cell, name, kind="locked", points=0):
    cell.id = name
    cell.metadata["nbgrader"] = {
        "grade_id": name,
        "grade": bool(points),
        "solution": kind == "answer",
        "locked": kind == "locked",
        "task": False,
        "schema_version": 3,
    } | ({"points": points} if points else {})
    return cell


@functools.cache
def master(assignment="quiz"):
    """Return the master as every new course has it."""
    return load_master(Course(_new()), assignment)


def blank(course, student, assignment="quiz"):
    return personalized(master(assignment).released, course.key(assignment, student))


def answered(course, student, assignment="quiz"):
    """Return the student's handout, filled in with the model answers."""
    notebook = blank(course, student, assignment)
    solved = personalized(master(assignment).solved, course.key(assignment, student))
    for each in filter(utils.is_solution, notebook.cells):
        model = cell(solved, name_of(each)).source
        each.source = re.sub(r"(?m)^ *### (BEGIN|END) SOLUTION\n?", "", model).strip()
    return notebook


def cell(notebook, name):
    return next(each for each in notebook.cells if name_of(each) == name)


def add_below(notebook, name, *sources):
    position = notebook.cells.index(cell(notebook, name)) + 1
    notebook.cells[position:position] = map(v4.new_code_cell, sources)


def stripped(notebook):
    """Return the notebook with neither metadata nor ids, as some editors save it."""
    cells = [{"cell_type": each.cell_type, "source": each.source} for each in notebook.cells]
    for each in cells:
        each["metadata"] = {}
        if each["cell_type"] == "code":
            each |= {"outputs": [], "execution_count": None}
    return nbformat.from_dict({"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4})


def as_file(notebook):
    return notebook if isinstance(notebook, bytes) else json.dumps(notebook, indent=1).encode()


def zipped(path, files):
    """Write notebooks or bytes under these names, all with one date."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, notebook in files.items():
            archive.writestr(zipfile.ZipInfo(name), as_file(notebook), zipfile.ZIP_DEFLATED)
    return path


def sheet(course, assignment="quiz"):
    return course.root / "gradebooks" / f"{assignment}.csv"


def read_rows(path):
    """Return the rows of a gradebook file, by id, with the columns' bare names."""
    header, *rows = csv.reader(io.StringIO(path.read_text("utf-8-sig")))
    names = [title.split()[0] for title in header]
    return {row[0]: dict(zip(names, row, strict=True)) for row in rows}


def type_in(path, typed, excel=False):
    """Set the cells {(id, column): text}. With `excel`, save as a German Excel does."""
    header, *rows = csv.reader(io.StringIO(path.read_text("utf-8-sig")))
    names = [title.split()[0] for title in header]
    for (student, column), text in typed.items():
        next(row for row in rows if row[0] == student)[names.index(column)] = text
    if excel:
        rows = [
            [row[0].lstrip("0"), *(re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", c) for c in row[1:])]
            for row in rows
        ]
    with path.open("w", encoding="cp1252" if excel else "utf-8", errors="replace", newline="") as f:
        csv.writer(f, delimiter=";" if excel else ",").writerows([header, *rows])


def feedback(course, student, assignment="quiz"):
    return (course.place("feedback", assignment, student) / f"{assignment}.html").read_text("utf-8")

"""Right answers get full marks, however they are written. Wrong ones lose marks, and learn why."""

import contextlib
import functools
import hashlib
import io
import itertools
import os
import re
import tomllib
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from book import ROOT
from proxbook.course.bundled import bundled_masters
from proxbook.homework import Part

HERE = Path(__file__).parent
MASTERS = bundled_masters(ROOT)
MISTAKES = tomllib.loads((HERE / "mistakes.toml").read_text("utf-8"))
STUDENTS = int(os.environ.get("PROXBOOK_STUDENTS", "10"))
KEYS = [f"key-{hashlib.sha256(b'%d' % n).hexdigest()[:16]}" for n in range(STUDENTS)]
SOLUTION = re.compile(r"### BEGIN SOLUTION.*?### END SOLUTION", re.DOTALL)


def code_cells(name):
    return [c for c in MASTERS[name].cells if c.cell_type == "code" and c.id != "figure"]


def points(name):
    return {c.id: c.metadata.nbgrader.points for c in code_cells(name) if c.metadata.nbgrader.grade}


def model(name):
    return {c.id: c.source for c in code_cells(name) if c.metadata.nbgrader.solution}


def other(name):
    text = (HERE / "other_answers" / f"{name}.py").read_text("utf-8")
    _, *pieces = re.split(r"(?m)^# %% (\S+)\n", text)
    return dict(zip(pieces[::2], pieces[1::2], strict=True))


def grade(name, answers, key, only=None):
    """Return the marks by part, what the checks said, and the notebook's variables."""
    variables, marks, said = {}, {}, io.StringIO()
    for cell in code_cells(name):
        source = answers[cell.id] if cell.metadata.nbgrader.solution else cell.source
        is_skipped = only not in (None, cell.id)  # its cell still defines helpers for later ones
        with contextlib.ExitStack() as stack:
            stack.enter_context(contextlib.redirect_stdout(said))
            stack.enter_context(np.errstate(all="ignore"))
            if is_skipped:
                stack.enter_context(patch.object(Part, "check", lambda *a, **k: lambda f: None))
            if cell.metadata.nbgrader.solution:
                stack.enter_context(contextlib.suppress(Exception))
            exec(compiled(source.replace("key-" + 16 * "0", key)), variables)
        if cell.metadata.nbgrader.grade:
            marks[cell.id] = variables["part"].marks()
        if cell.id == only:
            break
    return marks, said.getvalue(), variables


@functools.lru_cache(100)
def compiled(source):
    return compile(source, "<cell>", "exec")


def asked_for(source):
    return re.findall(r"(?m)^(\w+) = \.\.\.", source)


@pytest.mark.parametrize("name", MASTERS)
def test_an_assignment_has_all_its_parts(name):
    *_, question, _, written = MASTERS[name].cells
    rubric = map(int, re.findall(r"\*\* \((\d+)\)", question.source))
    assert sum(rubric) == written.metadata.nbgrader.points == 100 - sum(points(name).values())
    prose = "".join(cell.source for cell in MASTERS[name].cells)
    stated = list(map(int, re.findall(r"## \d\. .* \((\d+) marks\)", prose)))
    assert stated[:-1] == list(points(name).values())
    assert len(points(name)) >= 4
    assert {part for part, *_ in MISTAKES[name]} == set(points(name))
    for cell in code_cells(name):
        if cell.metadata.nbgrader.grade:
            visible, hidden = cell.source.split("### BEGIN HIDDEN TESTS")
            assert "@part.check" in visible
            assert "marks=" not in visible
            assert hidden.count("marks=") >= 2


@pytest.mark.parametrize("answers", [model, other])
@pytest.mark.parametrize("name", MASTERS)
def test_right_answers_get_full_marks(name, answers):
    for key in KEYS:
        marks, said, _ = grade(name, answers(name), key)
        assert "✗" not in said, key
        assert marks == points(name)


@pytest.mark.parametrize("name", MASTERS)
def test_a_blank_gets_nothing(name):
    blank = {k: SOLUTION.sub("raise NotImplementedError()", v) for k, v in model(name).items()}
    marks, said, _ = grade(name, blank, KEYS[0])
    assert set(marks.values()) == {0}
    assert "✓" not in said


@pytest.mark.parametrize("constant", ["0.0", "np.ones(2)", "0.0, 0.0", "None"])
@pytest.mark.parametrize("name", MASTERS)
def test_a_returned_constant_gets_nothing(name, constant):
    answers = {k: SOLUTION.sub(f"return {constant}", v) for k, v in model(name).items()}
    last, source = list(answers.items())[-1]
    answers[last] = "\n".join(f"{variable} = {constant}" for variable in asked_for(source))
    marks, said, _ = grade(name, answers, KEYS[0])
    assert set(marks.values()) == {0}
    assert all(re.search(r"✗ .+: .{10}", line) for line in said.splitlines() if "✗" in line)


@pytest.mark.parametrize("name", MASTERS)
def test_numbers_copied_from_a_friend_get_nothing(name):
    part, answers = list(points(name))[-1], model(name)
    for friend, key in itertools.pairwise(KEYS[: STUDENTS // 3 + 1]):
        theirs = grade(name, model(name), friend, only=part)[2]
        asked = asked_for(model(name)[f"{part}-code"])
        answers[f"{part}-code"] = "\n".join(f"{v} = {np.array(theirs[v]).tolist()}" for v in asked)
        assert grade(name, answers, friend, only=part)[0][part] == points(name)[part]
        assert grade(name, answers, key, only=part)[0][part] == 0


@pytest.mark.parametrize(
    ("name", "part", "old", "new", "hint"),
    [(name, *mistake) for name, mistakes in MISTAKES.items() for mistake in mistakes],
)
def test_a_typical_mistake_loses_marks_and_gets_its_hint(name, part, old, new, hint):
    answers = model(name)
    assert answers[f"{part}-code"].count(old) == 1
    answers[f"{part}-code"] = answers[f"{part}-code"].replace(old, new)
    for key in KEYS[: STUDENTS // 5]:
        marks, said, _ = grade(name, answers, key, only=part)
        assert marks[part] < points(name)[part], key
        assert hint in said, key

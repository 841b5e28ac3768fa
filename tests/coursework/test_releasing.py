"""What students receive, and the course's settings from which their data come."""

import json
import re

import nbformat
import pytest
from classroom import master, new_course, proxbook_course, refusal
from nbgrader import utils

from proxbook.course import releasing
from proxbook.course.folder import KEY, Course

SECRET_PARTS = re.compile(r"(?s)### BEGIN (?:SOLUTION|HIDDEN TESTS)\n(.*?)### END [A-Z ]+")
FORMAT_ONE = '{"format": 1, "secret": "00112233445566778899aabbccddeeff"}'


@pytest.fixture
def course(tmp_path, monkeypatch):
    """Other tests run the model solutions."""
    monkeypatch.setattr(releasing, "require_full_marks", lambda *_: None)
    return new_course(tmp_path)


def text_of(notebook):
    return "\n".join(each.source for each in notebook.cells)


@pytest.mark.parametrize("assignment", [f"hw{n}" for n in range(1, 8)])
def test_a_release_gives_nothing_away(course, assignment):
    proxbook_course("release", course.root, assignment)
    solved = master(assignment).solved
    public = SECRET_PARTS.sub("", text_of(solved))
    lines = "\n".join(SECRET_PARTS.findall(text_of(solved))).splitlines()
    secrets = {line.strip() for line in lines if line.strip() not in public}
    assert len(secrets) > 50
    for name in f"release/{assignment}/{assignment}", f"handouts/{assignment}/{assignment}-001":
        file = (course.root / f"{name}.ipynb").read_text("utf-8")
        notebook = nbformat.reads(file, 4)
        assert not [line for line in secrets if line in text_of(notebook)]
        assert "### BEGIN" not in file and course.settings["secret"] not in file
        assert not any(each.get("outputs") for each in notebook.cells)
        written = [c for c in notebook.cells if utils.is_solution(c) and c.cell_type == "markdown"]
        assert {each.source for each in written} == {"YOUR ANSWER HERE"}
    assert set(KEY.findall(file)) == {course.key(assignment, "001")}


def test_keys_differ_by_student_assignment_and_course(course, tmp_path):
    courses = course, Course.create(tmp_path / "other")
    keys = {c.key(name, s) for c in courses for name in ("hw1", "hw2") for s in ("1", "01")}
    assert len(keys) == 8


def test_an_old_course_keeps_its_keys(tmp_path):
    (tmp_path / "course.json").write_text(FORMAT_ONE)
    assert Course(tmp_path).key("hw1", "00417") == "key-0b2f70524ae334c7"


def test_a_new_edition_replaces_only_untouched_handouts(course):
    source, handouts = course.root / "source/quiz", course.root / "handouts/quiz"
    (source / "data.txt").write_text("1 2 3")
    proxbook_course("release", course.root, "quiz")
    for path in handouts / "quiz-001.ipynb", source / "quiz.ipynb":
        path.write_text(path.read_text("utf-8").replace("A quiz", f"From {path.stem}!"), "utf-8")
    assert "quiz-001.ipynb is kept" in proxbook_course("release", course.root, "quiz")
    assert "From quiz-001!" in (handouts / "quiz-001.ipynb").read_text("utf-8")
    assert "From quiz!" in (handouts / "quiz-002.ipynb").read_text("utf-8")
    assert (handouts / "data.txt").read_text() == "1 2 3"


def test_a_newer_format_is_refused_untouched(course):
    (course.root / "course.json").write_text('{"format": 2}')
    roster = course.root / "class.csv"
    roster.write_text("id\n010\n")
    for command, *rest in ["release", "quiz"], ["grade", "quiz"], ["init", "--roster", roster]:
        assert "format 2, and we read 1. Upgrade" in refusal(command, course.root, *rest)
    assert json.loads((course.root / "course.json").read_text()) == {"format": 2}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (FORMAT_ONE[:30], "Do not delete it"),
        ('{"format": 1, "secret": ""}', "is empty"),
        ('{"format": 1, "secret": "a", "megabytes": "2 GB"}', "must be a positive number"),
    ],
)
def test_damaged_settings_are_explained(tmp_path, settings, cause):
    (tmp_path / "course.json").write_text(settings)
    assert cause in refusal("release", tmp_path, "hw1")


def test_a_wrong_name_lists_the_right_ones(course):
    assert "Choose from ['hw1'" in refusal("release", course.root, "hw9")
    assert "is not a course" in refusal("release", course.root / "source", "hw1")

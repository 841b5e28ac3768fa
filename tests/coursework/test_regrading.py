"""Grading again, after an interruption, or with nbgrader's own commands, loses no marks."""

import csv
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from classroom import (
    ENDLESS,
    PROXBOOK,
    add_below,
    answered,
    as_file,
    cell,
    graded_course,
    proxbook_course,
    read_rows,
    refusal,
    sheet,
    type_in,
    zipped,
)


@pytest.fixture
def course(tmp_path):
    course = graded_course(tmp_path)
    type_in(sheet(course), {("001", "explain"): "3", ("002", "explain"): "4"})
    return course


def totals(course):
    return [row["total"] for row in read_rows(sheet(course)).values() if row["total"]]


def replace_in(path, old, new):
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def nbgrader(course, *commands):
    """Run these side by side, since each takes seconds to start."""
    program = [sys.executable, "-m", "nbgrader"]
    runs = [
        subprocess.Popen([*program, *words.split()], cwd=course.root, stderr=subprocess.PIPE)
        for words in commands
    ]
    logs = [run.communicate()[1] for run in runs]
    assert not any(run.returncode for run in runs), logs


def test_a_repair_and_new_work_keep_the_marks_by_hand(course, tmp_path):
    first = (course.root / "submitted/002/quiz/quiz.ipynb").read_bytes()
    replace_in(course.root / "submitted/002/quiz/quiz.ipynb", "3 * x", "x + x")
    again = answered(course, "001")
    cell(again, "explain").source = "On second thoughts, <script>."
    archive = zipped(tmp_path / "again.zip", {"001.ipynb": again, "002.ipynb": first})
    proxbook_course("grade", course.root, "quiz", archive)
    rows = read_rows(sheet(course))
    assert totals(course) == ["23", "24"]
    assert "The work changed after it was marked: explain." in rows["001"]["notes"]
    assert rows["002"]["notes"] == ""
    assert "&lt;script&gt;" in (course.root / "gradebooks/quiz-answers.html").read_text("utf-8")


def test_new_points_are_applied_and_a_broken_repair_keeps_its_marks(course):
    replace_in(course.root / "source/quiz/quiz.ipynb", '"points": 4', '"points": 14')
    replace_in(course.root / "submitted/002/quiz/quiz.ipynb", "]", "")
    proxbook_course("grade", course.root, "quiz")
    row = read_rows(sheet(course))["002"]
    assert totals(course) == ["33", "20"]
    assert row["status"] == "not graded"
    assert "is a damaged notebook" in row["notes"] and "from an earlier run" in row["notes"]


def test_cells_cannot_be_renamed_once_there_are_marks(course):
    replace_in(course.root / "source/quiz/quiz.ipynb", '"grade_id": "sum"', '"grade_id": "other"')
    assert "after grading began" in refusal("grade", course.root, "quiz")


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_leaves_no_kernels_and_loses_no_marks(tmp_path):
    course, flag = graded_course(tmp_path), tmp_path / "looping"
    type_in(sheet(course), {("001", "explain"): "3"})
    stuck = answered(course, "004")
    add_below(stuck, "given", f"open({str(flag)!r}, 'w').close()\n{ENDLESS}")
    archive = zipped(tmp_path / "a.zip", {"003.ipynb": answered(course, "003"), "004.ipynb": stuck})
    with subprocess.Popen(
        [*PROXBOOK, "course", "grade", course.root, "quiz", archive, "--workers=2"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # background jobs ignore it
    ) as process:
        assert any("Gamma Dummy (003): 20 of 20" in line for line in process.stdout)
        while not flag.exists() and process.poll() is None:
            time.sleep(0.05)
        kernels = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        printed, errors = process.communicate()
    assert (process.returncode, errors) == (130, "")
    assert "Run the same command to go on" in printed
    assert kernels and not any(kernel.is_running() for kernel in kernels)

    (course.root / "submitted/004/quiz/quiz.ipynb").write_bytes(as_file(answered(course, "004")))
    assert "[1/1] Delta" in proxbook_course("grade", course.root, "quiz", archive)
    rows = read_rows(sheet(course))
    assert [rows[f"00{n}"]["autograded"] for n in (1, 2, 3, 4)] == ["20", "16", "20", "20"]
    assert rows["001"]["total"] == "23"


def test_nbgraders_own_commands_agree(course):
    proxbook_course("grade", course.root, "quiz")
    before = read_rows(sheet(course))
    with course.gradebook() as gradebook:
        gradebook.find_grade("shrink", "quiz", "quiz", "002").auto_score = 0
        gradebook.db.commit()
    nbgrader(course, "autograde quiz --force --student=002")
    nbgrader(course, "generate_feedback quiz --force --student=002", "export")
    with (course.root / "grades.csv").open(encoding="utf-8") as file:
        exported = {row["student_id"]: float(row["score"]) for row in csv.DictReader(file)}
    assert (exported["001"], exported["002"]) == (23, 20)
    assert "20.0 / 25.0" in (course.root / "feedback/002/quiz/quiz.html").read_text("utf-8")
    assert "[1/" not in proxbook_course("grade", course.root, "quiz")
    assert read_rows(sheet(course)) == before

"""Grading whatever has been submitted and is not yet graded."""

import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import nbformat

from proxbook.course.folder import LIMITS, Course, digest, put
from proxbook.course.intake import submission
from proxbook.course.kernel import Stopped
from proxbook.course.marks import ask_for_review, automatic_score, read_marks, save_marks
from proxbook.course.masters import Master, is_test, name_of, personalized
from proxbook.course.parsing import Unreadable, read_cells
from proxbook.course.rebuilding import rebuild
from proxbook.course.reporting import say
from proxbook.course.running import GaveUp, run_notebook
from proxbook.publish.sources import UserError


def grade_all(course: Course, master: Master, workers: int) -> dict[str, str]:
    """Grade in parallel, saving each result as it comes. Return the failures, by student."""
    with course.gradebook() as gradebook:
        waiting = [s for s in course.students() if _needs_grading(course, gradebook, master, s.id)]
    if waiting:
        require_full_marks(course, master)
    failures, cancel, pool = {}, threading.Event(), ThreadPoolExecutor(workers)
    try:
        runs = {pool.submit(run_submission, course, master, s.id, cancel): s for s in waiting}
        for count, run in enumerate(as_completed(runs), start=1):
            student = runs[run]
            try:
                notebook = run.result()
            except Exception as error:  # whatever one file does, the others are graded
                outcome = failures[student.id] = f"Not graded. {_cause(error)}"
            else:
                _save(course, master, student.id, notebook)
                earned = sum(automatic_score(c) or 0 for c in notebook.cells if is_test(c))
                outcome = f"{earned:g} of {sum(master.points[name] for name in master.tests):g}"
            say(f"[{count}/{len(waiting)}] {student}: {outcome}")
    finally:
        cancel.set()
        pool.shutdown(cancel_futures=True)
    return failures


def run_submission(
    course: Course, master: Master, student: str, cancel: threading.Event | None = None
) -> Any:
    """Return the student's notebook, rebuilt and run."""
    content = submission(course, master, student).read_bytes()
    notebook = rebuild(master, read_cells(content), course.key(master.assignment, student))
    troubles = run_notebook(course, master, notebook, cancel or threading.Event())
    notebook.metadata.proxbook["notes"] += troubles
    notebook.metadata.proxbook["inputs"] = _inputs(course, master, content)
    return notebook


def require_full_marks(course: Course, master: Master) -> None:
    """If the model solution fails here, the fault is not the students'."""
    notebook = personalized(master.solved, course.key(master.assignment, ""))
    try:
        troubles = run_notebook(course, master, notebook, threading.Event())
    except (GaveUp, Stopped, RuntimeError) as error:
        troubles = [f"Python did not run it ({error})."]
    else:
        tests = [cell for cell in notebook.cells if is_test(cell)]
        failed = [name_of(c) for c in tests if automatic_score(c) != master.points[name_of(c)]]
        troubles = [f"It fails {', '.join(failed)}.", *troubles[:3]] if failed else []
    if troubles:
        raise UserError(
            f"The model solution in {master.path} does not get full marks. {' '.join(troubles)} "
            "Run that notebook to see why, or raise the limits in course.json."
        )


def graded_notebook(course: Course, master: Master, student: str) -> Any:
    """Return the last run, or None."""
    try:
        return nbformat.reads(_graded_path(course, master, student).read_text("utf-8"), 4)
    except (OSError, ValueError, nbformat.ValidationError):
        return None


def _cause(error: Exception) -> str:
    if isinstance(error, Unreadable):
        return f"The file in submitted/ {error}. Mend it, or copy it again from received/."
    return str(error) if isinstance(error, GaveUp) else f"{error!r}. Try again."


def _graded_path(course: Course, master: Master, student: str) -> Path:
    return course.place("autograded", master.assignment, student) / master.path.name


def _inputs(course: Course, master: Master, content: bytes) -> str:
    settings = [course.settings[name] for name in (*LIMITS, "secret")]
    return digest(f"{master.digest}{settings}".encode() + content)


def _needs_grading(course: Course, gradebook: Any, master: Master, student: str) -> bool:
    if not (path := submission(course, master, student)).is_file():
        return False
    notebook = graded_notebook(course, master, student)
    inputs = notebook and notebook.metadata.get("proxbook", {}).get("inputs")
    is_current = inputs == _inputs(course, master, path.read_bytes())
    return not is_current or read_marks(gradebook, master, student) is None


def _save(course: Course, master: Master, student: str, notebook: Any) -> None:
    """The notebook is written last, so after an interruption the student is graded again."""
    save_marks(course, master, student, notebook)
    before, now = _evidence(graded_notebook(course, master, student)), _evidence(notebook)
    changed = [name for name in master.points if before.get(name) != now.get(name)]
    ask_for_review(course, master, student, changed)
    put(_graded_path(course, master, student), nbformat.writes(notebook).encode())


def _evidence(notebook: Any) -> dict[str, Any]:
    """What a mark by hand was based on: a test's score, or an answer's text."""
    cells = notebook.cells if notebook else []
    return {name_of(c): automatic_score(c) if is_test(c) else c.source for c in cells}

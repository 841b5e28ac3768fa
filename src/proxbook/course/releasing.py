"""`proxbook course release`: one notebook for each student."""

import nbformat

from proxbook.course.folder import Course, put
from proxbook.course.grading import require_full_marks
from proxbook.course.masters import load_master, personalized, register
from proxbook.course.reporting import say
from proxbook.publish.saving import Outcome, save


def release(course: Course, assignment: str) -> None:
    """Write nbgrader's release, and a copy of it with each student's key."""
    master = load_master(course, assignment)
    require_full_marks(course, master)
    register(course, master)
    handouts = course.root / "handouts" / assignment
    common = course.place("release", assignment)
    files = {common / master.path.name: nbformat.writes(master.released).encode()}
    for name, content in master.files.items():
        files[common / name] = files[handouts / name] = content
    for path, content in files.items():
        if path.is_file() and path.read_bytes() != content:
            say(f"The earlier {path.name} is now {course.keep(path)}")
        put(path, content)

    handouts.mkdir(parents=True, exist_ok=True)
    students = course.students()
    for student in students:
        path = handouts / f"{assignment}-{student.id}.ipynb"
        notebook = personalized(master.released, course.key(assignment, student.id))
        if save(notebook, path) is Outcome.KEPT:
            say(f"{path} is {Outcome.KEPT}. For a fresh copy, rename it and run this again.")
    say(f"{len(students)} notebooks are in {handouts}. Send each student their own.")

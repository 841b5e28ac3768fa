"""Where each student stands, gathered once for the gradebook file and the pages."""

from dataclasses import dataclass
from typing import Any

from proxbook.course.folder import Course
from proxbook.course.grading import graded_notebook
from proxbook.course.intake import Log
from proxbook.course.marks import Marks, read_marks
from proxbook.course.masters import Master
from proxbook.course.roster import Student

AWAITING = "awaiting marks"


@dataclass(frozen=True)
class Standing:
    student: Student
    status: str
    marks: Marks | None
    comments: dict[str, str]
    notebook: Any
    notes: list[str]

    def score(self, *parts: str, penalty: float = 0.0) -> str:
        """Return the sum of these parts as text. Work that was never marked has no number."""
        if self.marks is None:
            return ""
        total = self.marks.total(parts)
        return AWAITING if total is None else f"{round(total - penalty, 6):g}"

    @property
    def total(self) -> str:
        return self.score(*self.marks.parts, penalty=self.marks.penalty) if self.marks else ""


def standings(course: Course, master: Master, log: Log, failures: dict[str, str]) -> list[Standing]:
    with course.gradebook() as gradebook:
        return [
            _standing(
                student,
                read_marks(gradebook, master, student.id),
                graded_notebook(course, master, student.id),
                log.notes.get(student.id, []),
                failures.get(student.id),
            )
            for student in course.students()
        ]


def _standing(
    student: Student, marks: Marks | None, notebook: Any, on_files: list[str], failure: str | None
) -> Standing:
    comments, notes = marks.comments if marks else {}, list(on_files)
    if notebook:
        notes += notebook.metadata.get("proxbook", {}).get("notes", [])
    elif marks and set(marks.parts.values()) == {None}:  # there is only a comment
        marks = None
    if failure:
        status = "not graded"
        notes.append(f"{failure} The marks are from an earlier run." if marks else failure)
    elif marks is None:
        status = "unreadable" if notes else "no submission"
    else:
        status = AWAITING if None in marks.parts.values() else "graded"
    if marks and marks.stale:
        notes.append(f"The work changed after it was marked: {', '.join(marks.stale)}.")
    if marks and marks.penalty:
        notes.append(f"The total is less a late penalty of {marks.penalty:g}.")
    return Standing(student, status, marks, comments, notebook, notes)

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
    found = []
    with course.gradebook() as gradebook:
        for student in course.students():
            marks = read_marks(gradebook, master, student.id)
            notebook = graded_notebook(course, master, student.id)
            notes = list(log.notes.get(student.id, []))
            notes += notebook.metadata.get("proxbook", {}).get("notes", []) if notebook else []
            if student.id in failures:
                status = "not graded"
                notes += [
                    failures[student.id],
                    *["The marks are from an earlier run."] * bool(marks),
                ]
            elif marks is None:
                status = "unreadable" if notes else "no submission"
            else:
                status = AWAITING if marks.total(master.points) is None else "graded"
            if marks and marks.stale:
                notes.append(f"The work changed after it was marked: {', '.join(marks.stale)}.")
            if marks and marks.penalty:
                notes.append(f"The total is less a late penalty of {marks.penalty:g}.")
            found.append(Standing(student, status, marks, notebook, notes))
    return found

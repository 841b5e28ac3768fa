"""Marks, into and out of nbgrader's gradebook."""

from dataclasses import dataclass, field
from typing import Any

from nbgrader import utils
from nbgrader.api import MissingEntry
from nbgrader.preprocessors import AssignLatePenalties

from proxbook.course.folder import Course
from proxbook.course.masters import Master, is_test, name_of


@dataclass
class Marks:
    """One student's marks for one assignment. A part that awaits marks has None."""

    parts: dict[str, float | None]
    by_hand: set[str] = field(default_factory=set)
    stale: list[str] = field(default_factory=list)  # marked by hand before the work changed
    comments: dict[str, str] = field(default_factory=dict)
    penalty: float = 0.0

    def total(self, names: Any) -> float | None:
        scores = [self.parts[name] for name in names]
        return None if None in scores else sum(filter(None, scores))


def automatic_score(cell: Any) -> float | None:
    """Score a test cell as nbgrader does. One that claims more than it is worth awaits marks."""
    try:
        return utils.determine_grade(cell)[0]
    except (ValueError, KeyError):
        return None


def save_marks(course: Course, master: Master, student: str, notebook: Any) -> None:
    """Replace the automatic marks, all at once. Marks and comments by hand stay."""
    submitted = course.place("submitted", master.assignment, student)
    timestamp = course.layout.get_existing_timestamp(str(submitted))
    scores = {name_of(cell): automatic_score(cell) for cell in notebook.cells if is_test(cell)}
    with course.gradebook() as gradebook:
        when = {"timestamp": timestamp} if timestamp else {}
        for grade in _opened(gradebook, master, student, **when).grades:
            grade.auto_score = scores.get(grade.name)
            if grade.manual_score is None:
                grade.needs_manual_grade = grade.auto_score is None
        gradebook.db.commit()
    if timestamp:
        resources = course.resources(master.assignment, master.path.stem, student)
        AssignLatePenalties(config=course.config).preprocess(notebook, resources)


def ask_for_review(course: Course, master: Master, student: str, parts: list[str]) -> None:
    """Flag those of these parts that were marked by hand."""
    with course.gradebook() as gradebook:
        for grade in _entry(gradebook, master, student).grades:
            grade.needs_manual_grade |= grade.name in parts and grade.manual_score is not None
        gradebook.db.commit()


def mark_by_hand(
    gradebook: Any, master: Master, student: str, scores: dict[str, float], comment: str | None
) -> None:
    """Enter marks as nbgrader's manual grading does. The comment goes on the last answer."""
    entry = _opened(gradebook, master, student)
    for grade in (grade for grade in entry.grades if grade.name in scores):
        grade.manual_score = scores[grade.name] - (grade.extra_credit or 0)
        grade.needs_manual_grade = False
    for found in entry.comments:
        if comment is not None and found.name == last_answer(master):
            found.manual_comment = comment or None
    gradebook.db.commit()


def last_answer(master: Master) -> str:
    return ["", *(name_of(cell) for cell in master.hidden.cells if utils.is_solution(cell))][-1]


def read_marks(gradebook: Any, master: Master, student: str) -> Marks | None:
    try:
        entry = _entry(gradebook, master, student)
    except MissingEntry:
        return None
    marks = Marks(dict.fromkeys(master.points), penalty=entry.late_submission_penalty or 0.0)
    for grade in entry.grades:
        if grade.manual_score is not None or grade.auto_score is not None:
            marks.parts[grade.name] = grade.score
        if grade.manual_score is not None:
            marks.by_hand.add(grade.name)
            if grade.needs_manual_grade:
                marks.stale.append(grade.name)
    marks.comments = {c.name: c.manual_comment for c in entry.comments if c.manual_comment}
    return marks


def _opened(gradebook: Any, master: Master, student: str, **details: Any) -> Any:
    with gradebook.db.no_autoflush:  # or SQLAlchemy warns about nbgrader's half-made rows
        gradebook.update_or_create_submission(master.assignment, student, **details)
    return _entry(gradebook, master, student)


def _entry(gradebook: Any, master: Master, student: str) -> Any:
    return gradebook.find_submission_notebook(master.path.stem, master.assignment, student)

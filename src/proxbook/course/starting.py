"""`proxbook course init`: a course with its students and the book's assignments."""

import warnings
from pathlib import Path

import nbformat

from proxbook.course.bundled import bundled_masters
from proxbook.course.folder import Course, put
from proxbook.course.reporting import say
from proxbook.course.roster import Student, read_roster
from proxbook.publish.sources import UserError, find_book


def init(root: Path, roster_file: Path, id_column: str | None, encoding: str | None) -> None:
    """Make a course, or add to it. Nothing that is there is removed or replaced."""
    try:
        with warnings.catch_warnings(record=True, action="always") as guesses:
            roster = read_roster(roster_file, id_column, encoding)
    except ValueError as error:
        raise UserError(str(error).replace("encoding=", "--encoding=")) from None
    for guess in guesses or []:
        say(str(guess.message).replace("encoding=", "--encoding="))
    course = Course.create(root)
    known = {student.id: student for student in course.students()}
    for student in roster.students:
        if student.id not in known:
            _refuse_second_id(student, known, {s.id for s in roster.students})
    with course.gradebook() as gradebook:
        for student in roster.students:
            details = {
                "first_name": student.first,
                "last_name": student.last,
                "email": student.email,
                "lms_user_id": student.platform_id,
            }
            gradebook.update_or_create_student(
                student.id, **{k: v for k, v in details.items() if v}
            )
    for name, master in bundled_masters(find_book()).items():
        if not (folder := course.place("source", name)).exists() or not any(folder.iterdir()):
            put(folder / f"{name}.ipynb", nbformat.writes(master).encode())

    for line in roster.skipped:
        say(f"Passed over {line}.")
    new = [student for student in roster.students if student.id not in known]
    first = f", such as {new[0]}" if new else ""
    say(f"Added {len(new)} students{first}. Ids are from the column {roster.id_column!r}.")
    for absent in sorted(known.keys() - {student.id for student in roster.students}):
        say(f"{known[absent]} is not on this roster, and stays in the course.")
    say(f"Assignments: {', '.join(course.assignments())}.")
    say(f"Next: proxbook course release DIR {course.assignments()[0]}")


def _refuse_second_id(student: Student, known: dict[str, Student], listed: set[str]) -> None:
    """A second id would give one person two sets of data, and split their marks."""
    for other in known.values():
        has_left = other.id not in listed
        same_digits = other.id.lstrip("0") == student.id.lstrip("0")
        same_name = bool(student.name) and other.name == student.name
        if other.id.casefold() == student.id.casefold() or (
            has_left and (same_digits or same_name)
        ):
            raise UserError(
                f"The roster has {student}, and the course has {other}. Nothing was changed. "
                "For one person, restore the id or choose the same --id-column as before. "
                "For two, list both."
            )

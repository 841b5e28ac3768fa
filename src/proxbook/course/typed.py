"""The marks and comments that an instructor types into the gradebook file."""

import re
import warnings
from pathlib import Path

from proxbook.course.folder import Course, digest
from proxbook.course.marks import Marks, mark_by_hand, read_marks
from proxbook.course.masters import Master
from proxbook.course.reporting import say
from proxbook.course.results import AWAITING
from proxbook.course.sheet import Record, Row, column, sheet_path
from proxbook.publish.sources import UserError
from proxbook.tables.layout import read_table


def take_typed_marks(course: Course, master: Master) -> None:
    """Enter each mark and comment that differs from what we wrote. One bad cell stops them all."""
    path = sheet_path(course, master)
    record = Record.of(path)
    if not path.exists() or (checksum := digest(path.read_bytes())) == record.checksum:
        return
    if not record.editions:
        say(
            f"No marks were read from {path.name}, as our record of it is lost. "
            f"It is kept as {course.keep(path)}"
        )
        return
    edition, rows = _read(path, master)
    written = record.editions.get(edition or record.latest)
    if written is None:
        raise UserError(
            f"{path} is not a gradebook that this course wrote for {master.assignment}. "
            "Move it away, run this again, and type the marks into the new file."
        )
    changes: dict[str, tuple[dict[str, float], str | None]] = {}
    with course.gradebook() as gradebook:
        for where, row in rows.items():
            student = _whose(row, written, where)
            if student in changes:
                raise UserError(f"{where}: {student} has two rows. Delete one.")
            marks, old = read_marks(gradebook, master, student), written[student]
            changes[student] = _scores(master, marks, old, row, where), _comment(old, row)
        enrolled = {student.id for student in gradebook.students}
        for student, (scores, comment) in changes.items():
            if student in enrolled and (scores or comment is not None):
                mark_by_hand(gradebook, master, student, scores, comment)
                written[student] |= {column(name): repr(score) for name, score in scores.items()}
                taken = [f"{name} {score:g}" for name, score in scores.items()]
                if comment is not None:
                    written[student]["comment"] = comment
                    taken.append("a comment" if comment else "no comment")
                say(f"Typed for {student}: {', '.join(taken)}")
    say(f"Your edited file is kept as {course.keep(path)}")
    record.checksum = checksum
    record.save(path)


def _read(path: Path, master: Master) -> tuple[str, dict[str, Row]]:
    """Return the file's edition if it has one, and the rows with an id, by their places."""
    try:
        with warnings.catch_warnings(record=True, action="always") as guesses:
            table = read_table(path, ["id"])
    except ValueError as error:
        fault = re.sub(r", or name its encoding.*", ".", str(error))
        raise UserError(f"{fault} Or move {path} away, to go on without its marks.") from None
    if guesses:
        say(f"{path.name} was read as Windows-1252. For other letters, save it as CSV UTF-8.")
    names, parts, rows = list(map(column, table.names)), list(map(column, master.points)), {}
    for part in parts:
        if names.count(part) > 1:
            raise UserError(f"{path} has two columns for {part}. Delete or rename one.")
        if part not in names:
            say(f"{path.name} has no column {part}, so no marks were read for that part.")
    for number, *cells in zip(table.rows, *table.columns, strict=True):
        row, where = dict(zip(names, cells, strict=True)), f"{path}, row {number}"
        if row["id"]:
            rows[where] = row
        elif any(row.get(part) for part in parts):
            say(f"{where} has no id, so its marks were not read.")
    edition = re.search(r"edition\W*([0-9a-f]{6})", " ".join(table.names).lower())
    return edition[1] if edition else "", rows


def _whose(row: Row, written: dict[str, Row], where: str) -> str:
    """A spreadsheet drops an id's leading zeros, and rounds a long one."""
    digits = row["id"].removeprefix("'").lstrip("0")
    by_id = [i for i in written if i.lstrip("0") == digits]
    by_name = [i for i in by_id or written if _is_same(row.get("name", ""), written[i]["name"])]
    for found in by_id, by_name, [i for i in by_id if i == row["id"]]:
        if len(found) == 1:
            return found[0]
    raise UserError(f"{where}: {row['id']!r:.60} is nobody's id. Correct it, or delete the row.")


def _scores(
    master: Master, marks: Marks | None, old: Row, row: Row, where: str
) -> dict[str, float]:
    scores = {}
    for name, points in master.points.items():
        cell, was = row.get(column(name), ""), _number(old.get(column(name), ""))
        typed = _number(cell)
        if cell.casefold() in ("", AWAITING) or (typed is not None and typed == was):
            continue
        if typed is None or typed > points:
            raise UserError(
                f"{where}, column {name!r}: {cell!r:.60} is not a mark. "
                f"Type a number from 0 to {points:g}."
            )
        if marks and name in marks.by_hand and marks.parts[name] not in (was, typed):
            raise UserError(
                f"{where}: {name} is {typed:g} here, but has since been marked "
                f"{marks.parts[name]:g}, in nbgrader or in another copy. Make the two agree."
            )
        scores[name] = typed
    if not scores and _number(row.get("total", "")) not in (None, _number(old["total"])):
        say(f"{where}: the total is a sum, and was not read. Type marks under the parts.")
    return scores


def _comment(old: Row, row: Row) -> str | None:
    if "comment" not in row or _is_same(row["comment"], old["comment"]):
        return None
    return row["comment"].removeprefix("'")


def _is_same(saved: str, written: str) -> bool:
    """Excel's plain CSV is in the computer's code page, which we read as the Western one."""
    saved, written = (" ".join(text.removeprefix("'").split()) for text in (saved, written))
    recoded = (written.encode(f"cp{page}", "replace") for page in range(1250, 1259))
    return saved in (written, *(text.decode("cp1252", "replace") for text in recoded))


def _number(cell: str) -> float | None:
    return float(cell.replace(",", ".")) if re.fullmatch(r"\d*[.,]?\d+", cell) else None

"""The gradebook as a CSV file, and the marks that an instructor types into it."""

import csv
import io
import re
import warnings
from pathlib import Path

from proxbook.course.folder import Course, put
from proxbook.course.marks import Marks, last_answer, mark_by_hand, read_marks
from proxbook.course.masters import Master
from proxbook.course.reporting import printable, say
from proxbook.course.results import AWAITING, Standing
from proxbook.publish.sources import UserError
from proxbook.tables.layout import read_table
from proxbook.tables.table import key

Row = dict[str, str]


def sheet_path(course: Course, master: Master) -> Path:
    return course.root / "gradebooks" / f"{master.assignment}.csv"


def write_sheet(
    course: Course, master: Master, standings: list[Standing], unmatched: list[str]
) -> None:
    """Write the file, and a hidden copy by which to tell later what was typed into it."""
    parts = [f"{name} /{points:g}" for name, points in master.points.items()]
    automatic = f"autograded /{sum(master.points[name] for name in master.tests):g}"
    sums = [automatic, f"total /{sum(master.points.values()):g}"]
    rows = [["id", "name", "status", *map(as_text, parts), *sums, "comment", "notes"]]
    for each in standings:
        comment = each.marks.comments.get(last_answer(master), "") if each.marks else ""
        scores = [*map(each.score, master.points), each.score(*master.tests), each.total]
        who = [as_text(each.student.id), as_text(each.student.name), each.status]
        rows.append([*who, *scores, as_text(comment), as_text(" ".join(each.notes))])
    blanks = [""] * (len(parts) + 3)
    rows += [["", "", "unknown student", *blanks, as_text(note)] for note in unmatched]
    text = io.StringIO()
    # Quoted throughout, so that a name stays one cell where ";" separates columns.
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    content, path = text.getvalue().encode("utf-8-sig"), sheet_path(course, master)
    try:  # first, so that after an interruption old scores cannot pass for typed ones
        path.unlink(missing_ok=True)
    except PermissionError:
        raise UserError(f"{path} is open elsewhere. Close it, and run this again.") from None
    put(_copy_of(path), content)
    put(path, content)


def as_text(cell: str) -> str:
    """Stop a spreadsheet from taking the text for a formula."""
    cell = printable(cell).strip()[:30_000]
    return f"'{cell}" if cell.startswith(tuple("=+-@＝＋－＠")) else cell


def take_typed_marks(course: Course, master: Master) -> None:
    """Enter each mark and comment that differs from what we wrote. One bad cell stops them all."""
    path = sheet_path(course, master)
    copy = _copy_of(path)
    if not path.exists() or (copy.exists() and copy.read_bytes() == path.read_bytes()):
        return
    if not copy.exists():
        say(f"No marks were read from {path.name}. It is kept as {course.keep(path)}")
        return
    written = {row["id"]: row for _, row in _rows(copy) if row["id"]}
    changes: dict[str, tuple[dict[str, float], str | None]] = {}
    with course.gradebook() as gradebook:
        for number, row in _rows(path):
            where = f"{path}, row {number}"
            if (student := _whose(row, written, where)) is None:
                continue
            if student in changes:
                raise UserError(f"{where}: {student} has two rows. Delete one.")
            marks, old = read_marks(gradebook, master, student), written[student]
            is_new = row.get("comment", old["comment"]) != old["comment"]
            comment = row["comment"].removeprefix("'") if is_new else None
            changes[student] = _typed_scores(master, marks, old, row, where), comment
        for student, (scores, comment) in changes.items():
            if scores or comment is not None:
                mark_by_hand(gradebook, master, student, scores, comment)
                taken = [f"{name} {score:g}" for name, score in scores.items()]
                say(f"Typed for {student}: {', '.join(taken + ['a comment'] * bool(comment))}")
    say(f"Your edited file is kept as {course.keep(path)}")
    put(copy, path.read_bytes())


def _typed_scores(
    master: Master, marks: Marks | None, old: Row, row: Row, where: str
) -> dict[str, float]:
    scores = {}
    for name, points in master.points.items():
        was = _number(old.get(key(name), ""), float("inf"), where)
        most = max(points, was or 0)  # nbgrader can add extra credit
        typed = _number(row.get(key(name), ""), most, f"{where}, column {name!r}")
        if typed is None or typed == was:
            continue
        if marks and name in marks.by_hand and marks.parts[name] not in (was, typed):
            raise UserError(
                f"{where}: {name} is {typed:g} here, but was changed to "
                f"{marks.parts[name]:g} in nbgrader. Make the two agree."
            )
        scores[name] = typed
    return scores


def _copy_of(path: Path) -> Path:
    return path.with_name(f".{path.name}")


def _rows(path: Path) -> list[tuple[int, Row]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # Excel's code page; only names can suffer
            table = read_table(path, ["id"])
    except ValueError as error:
        raise UserError(f"{error} Or move {path} away, to go on without its marks.") from None
    names = [key(name.partition(" /")[0]) for name in table.names]
    rows = (dict(zip(names, cells, strict=True)) for cells in zip(*table.columns, strict=True))
    return list(zip(table.rows, rows, strict=True))


def _whose(row: Row, written: dict[str, Row], where: str) -> str | None:
    """A spreadsheet drops an id's leading zeros, and rounds a long one."""
    if not row["id"]:
        return None
    by_id = [i for i in written if i.lstrip("0") == row["id"].lstrip("0")]
    by_name = [i for i in by_id or written if written[i]["name"] == row.get("name")]
    for found in by_id, by_name, [i for i in by_id if i == row["id"]]:
        if len(found) == 1:
            return found[0]
    raise UserError(f"{where}: {row['id']!r:.60} is nobody's id. Correct it, or delete the row.")


def _number(cell: str, most: float, where: str) -> float | None:
    if cell.casefold() in ("", AWAITING):
        return None
    if not re.fullmatch(r"\d*[.,]?\d+", cell) or (mark := float(cell.replace(",", "."))) > most:
        raise UserError(f"{where}: {cell!r:.60} is not a mark. Type a number from 0 to {most:g}.")
    return mark

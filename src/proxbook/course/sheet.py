"""The gradebook as a CSV file, and a record of what we wrote in it."""

import csv
import io
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from proxbook.course.folder import Course, digest, put
from proxbook.course.marks import last_answer
from proxbook.course.masters import Master
from proxbook.course.reporting import printable
from proxbook.course.results import Standing
from proxbook.publish.sources import UserError
from proxbook.tables.table import key

Row = dict[str, str]


@dataclass
class Record:
    """Every edition of the file, by which to tell what was typed into it.

    A spreadsheet that stayed open saves an old edition, whose scores must not pass for typed ones.
    """

    checksum: str = ""  # of the file as we last wrote or read it
    latest: str = ""
    editions: dict[str, dict[str, Row]] = field(default_factory=dict)  # rows by id

    @classmethod
    def of(cls, sheet: Path) -> "Record":
        try:
            return cls(**json.loads(_record_path(sheet).read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            return cls()

    def save(self, sheet: Path) -> None:
        put(_record_path(sheet), json.dumps(asdict(self)).encode())


def sheet_path(course: Course, master: Master) -> Path:
    return course.root / "gradebooks" / f"{master.assignment}.csv"


def write_sheet(
    course: Course, master: Master, standings: list[Standing], unmatched: list[str]
) -> None:
    """Write a row for each student, and one for each file that is nobody's."""
    parts = [as_text(f"{name} /{points:g}") for name, points in master.points.items()]
    automatic = f"autograded /{sum(master.points[name] for name in master.tests):g}"
    total = f"total /{sum(master.points.values()):g}"
    header = ["id", "name", "status", *parts, automatic, total, "comment"]
    rows = [_row(master, standing) for standing in standings]
    edition = digest(repr([header, rows]).encode())[:6]
    header.append(f"notes (edition {edition})")
    blanks = [""] * (len(header) - 4)
    strangers = [["", "", "unknown student", *blanks, as_text(note)] for note in unmatched]

    text = io.StringIO()
    # Quoted throughout, so that a name stays one cell where ";" separates columns.
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows([header, *rows, *strangers])
    content, path = text.getvalue().encode("utf-8-sig"), sheet_path(course, master)
    record, names = Record.of(path), [column(title) for title in header]
    record.editions[edition] = {r[0]: dict(zip(names, r[:-1], strict=False)) for r in rows}
    record.checksum, record.latest = digest(content), edition
    record.save(path)
    try:
        put(path, content)
    except PermissionError:
        raise UserError(f"{path} is open elsewhere. Close it, and run this again.") from None


def column(title: str) -> str:
    """Return a column's name, without its points."""
    return key(title.partition("/")[0].removeprefix("'"))


def as_text(cell: str) -> str:
    """Stop a spreadsheet from taking the text for a formula."""
    cell = printable(cell).strip()[:30_000]
    return f"'{cell}" if cell.startswith(tuple("=+-@＝＋－＠")) else cell


def _row(master: Master, standing: Standing) -> list[str]:
    who = standing.student.id, standing.student.name, standing.status
    scores = *map(standing.score, master.points), standing.score(*master.tests), standing.total
    remarks = standing.comments.get(last_answer(master), ""), " ".join(standing.notes)
    return [*map(as_text, who), *scores, *map(as_text, remarks)]


def _record_path(sheet: Path) -> Path:
    return sheet.with_name(f".{sheet.stem}.json")

"""Class lists, as spreadsheets and learning platforms save them."""

import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from proxbook.tables.layout import read_table
from proxbook.tables.table import Table, key

# Each list is in order of preference. Canvas's "ID" is its own number, and not the university's.
HEADERS = {
    "id": "Student ID, ID number, SIS User ID, Student number, Student no, Matriculation number, "
    "Matrikelnummer, ID-Nummer, ID, User ID, Username, SIS Login ID, Login ID, Login, NetID",
    "first": "First name, Given name, Given names, Forename, First, Vorname, Prénom, Nombre",
    "last": "Last name, Surname, Family name, Last, Nachname, Nom de famille, Nom, Apellidos",
    "full": "Name, Full name, Student name, Student",
    "email": "Email, Email address, E-mail, E-mail address, E-Mail-Adresse, Mail",
    "canvas": "SIS User ID, SIS Login ID",
}
SPELLINGS = {role: names.split(", ") for role, names in HEADERS.items()}
NOT_PEOPLE = {"points possible", "student, test", "test student"}
FOLDER_NAME = re.compile(r"[^\W_]([\w.@+-]{0,62}\w)?")


@dataclass(frozen=True)
class Student:
    id: str
    first: str = ""
    last: str = ""
    email: str = ""
    platform_id: str = ""

    @property
    def name(self) -> str:
        return f"{self.first} {self.last}".strip()

    def __str__(self) -> str:
        return f"{self.name} ({self.id})" if self.name else self.id


@dataclass
class Roster:
    id_column: str
    students: list[Student] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


def read_roster(path: Path, id_column: str | None = None, encoding: str | None = None) -> Roster:
    """Read the students, or raise `ValueError` naming the row that is in the way."""
    wanted = [name for names in SPELLINGS.values() for name in names] + [id_column or "id"]
    table = read_table(path, wanted, encoding, require_all=False)
    ids = table.index(id_column) if id_column else _find(table, "id", "email")
    if ids is None:
        raise ValueError(
            f"{table.source} has no column of ids. Its columns are {table.names!r:.600}. "
            "Call one 'id' in a header row, or name it with --id-column."
        )
    columns = {role: _find(table, role) for role in ("first", "last", "full", "email")}
    if columns["first"] is not None and columns["last"] is None:
        columns["last"] = columns["full"]  # "Name" beside "First name"
    is_canvas = _find(table, "canvas", allow_empty=True) is not None
    columns["platform"] = table.index("ID") if is_canvas and "id" in map(key, table.names) else None

    roster = Roster(
        table.title(ids), skipped=[f"row {row}, a title or comment" for row in table.skipped]
    )
    rows: dict[str, tuple[int, Student]] = {}
    for i, row in enumerate(table.rows):
        cells = {
            role: "" if j is None else _tidy(table.columns[j][i]) for role, j in columns.items()
        }
        identity = _tidy(table.columns[ids][i])
        if is_canvas and (cells["full"].casefold() in NOT_PEOPLE or not identity + cells["full"]):
            roster.skipped.append(f"row {row}, which Canvas adds")
            continue
        where = f"{table.source}, row {row}, column {table.title(ids)!r}"
        student = Student(
            _checked(identity, where), *_names(cells), cells["email"], cells["platform"]
        )
        if (earlier := rows.get(student.id.casefold())) is not None:
            raise ValueError(
                f"{table.source}: the id {student.id} is given twice, to {earlier[1]} in row "
                f"{earlier[0]} and to {student} in row {row}. Correct or delete one."
            )
        rows[student.id.casefold()] = row, student
        roster.students.append(student)
    if not roster.students:
        raise ValueError(f"{table.source} lists no students. Export the class list again.")
    return roster


def _find(table: Table, *roles: str, allow_empty: bool = False) -> int | None:
    def loose(name: str) -> str:
        return re.sub(r"\W", "", key(name))

    for spelling in (name for role in roles for name in SPELLINGS[role]):
        for j, name in enumerate(table.names):
            if loose(name) == loose(spelling) and (allow_empty or any(table.columns[j])):
                return j
    return None


def _tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFC", cell).split())


def _checked(identity: str, where: str) -> str:
    # Two ways in which people stop a spreadsheet from dropping leading zeros.
    identity = re.sub(r'^="(.*)"$', r"\1", identity).removeprefix("'")
    if not identity:
        raise ValueError(f"{where}: the id is empty. Fill it in, or choose another --id-column.")
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+|\d+[.,]0+|\d{1,3}([.,]\d{3})+", identity):
        raise ValueError(
            f"{where}: a spreadsheet has written the id as a number, {identity}. "
            "Format the column as text, and enter the ids again."
        )
    if not FOLDER_NAME.fullmatch(identity):
        raise ValueError(
            f"{where}: the id {identity!r:.80} cannot name a folder. Use up to 64 letters and "
            "digits, with only . _ - + @ between them, or choose another --id-column."
        )
    return identity


def _names(cells: dict[str, str]) -> tuple[str, str]:
    if cells["first"] or (cells["last"] and not cells["full"]):
        return cells["first"], cells["last"]
    last, comma, first = cells["full"].partition(",")
    if not comma:
        first, _, last = cells["full"].rpartition(" ")
    return first.strip(), last.strip()

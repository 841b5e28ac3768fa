"""Class lists as people's programs save them, and adding to a course."""

import pytest
from classroom import ROSTER, new_course, proxbook_course, refusal

from proxbook.course.roster import read_roster

SAVED = {
    "clean": ("utf-8", "id,name\n007,Álpha Example\n010,Beta Sample\n"),
    "Excel, UTF-8": ("utf-8-sig", 'ID,Name\r\n007,"Example, Álpha"\r\n\'010,Beta Sample\r\n,\r\n'),
    "Excel, German": (
        "cp1252",
        "Optimierung;;\r\n;;\r\nMatrikelnummer;Name;Vorname\r\n"
        "007;Example;Álpha\r\n010;Sample;Beta\r\n",
    ),
    "Excel, Unicode text": (
        "utf-16",
        'Student No.\tFull name\r\n="007"\tA\u0301lpha  Example\r\n010 \tBeta Sample\r\n',
    ),
    "Canvas": (
        "utf-8",
        "Student,ID,SIS User ID,SIS Login ID,Section,hw1 (55)\n"
        ",,,,,Manual Posting\n"
        "    Points Possible,,,,,100.00\n"
        '"Example, Álpha",4101,007,alpha,A,\n"Sample, Beta",4102,010,beta,A,\n'
        '"Student, Test",4103,,0a1b,A,\n',
    ),
    "Moodle": (
        "utf-8-sig",
        '"First name","Last name","ID number",Institution,"Email address"\n'
        "Álpha,Example,007,,alpha@example.org\nBeta,Sample,010,,beta@example.org\n",
    ),
}


def read(tmp_path, text, saved_as="utf-8", **options):
    path = tmp_path / "class.csv"
    path.write_bytes(text.encode(saved_as))
    return read_roster(path, **options).students


@pytest.mark.filterwarnings("ignore:.*1252")
@pytest.mark.parametrize("program", SAVED)
def test_every_program_gives_the_same_class(tmp_path, program):
    encoding, text = SAVED[program]
    found = [(s.id, s.first, s.last) for s in read(tmp_path, text, encoding)]
    assert found == [("007", "Álpha", "Example"), ("010", "Beta", "Sample")]


def test_canvas_numbers_are_kept_for_matching_files(tmp_path):
    assert [s.platform_id for s in read(tmp_path, SAVED["Canvas"][1])] == ["4101", "4102"]


def test_the_column_and_the_code_page_can_be_named(tmp_path):
    text = "Kód,Name\nx1,Přiklad Mock\n"
    (student,) = read(tmp_path, text, "cp1250", id_column="kód", encoding="cp1250")
    assert str(student) == "Přiklad Mock (x1)"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,name\nab1,A Mock\nAB1,B Mock\n", r"AB1 is given twice, to A Mock .* 2 .* B Mock .* 3"),
        ("id,name\n1,A Mock\n,B Mock\n", "row 3.*the id is empty"),
        ("id,name\n1.23E+11,A Mock\n", "row 2.*as a number"),
        ("id,name\n../up,A Mock\n", "row 2.*cannot name a folder"),
        ("name,year\nA Mock,2\n", "no column of ids.*--id-column"),
    ],
)
def test_a_bad_id_is_refused_by_row(tmp_path, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, text)


def test_a_refused_roster_makes_no_course(tmp_path):
    (tmp_path / "class.csv").write_text("id\n001\n001\n")
    assert "given twice" in refusal("init", tmp_path / "new", "--roster", tmp_path / "class.csv")
    assert not (tmp_path / "new").exists()


def test_a_late_student_joins_and_nothing_else_changes(tmp_path):
    course, roster = new_course(tmp_path), tmp_path / "class.csv"
    (course.root / "source/hw1/hw1.ipynb").write_text("my own edition")
    settings = (course.root / "course.json").read_bytes()
    roster.write_text(ROSTER.replace("001,Alpha,Example", "010,Kappa,Latecomer"), "utf-8")
    printed = proxbook_course("init", course.root, "--roster", roster)
    assert "Alpha Example (001) is not on this roster, and stays" in printed
    assert len(course.students()) == 10
    assert (course.root / "source/hw1/hw1.ipynb").read_text() == "my own edition"
    assert (course.root / "course.json").read_bytes() == settings


def test_dropped_zeros_do_not_enrol_a_student_twice(tmp_path):
    course, roster = new_course(tmp_path), tmp_path / "class.csv"
    roster.write_text("id\n1\n2\n")
    assert "Alpha Example (001)" in refusal("init", course.root, "--roster", roster)
    assert len(course.students()) == 9

"""Whose file is this?"""

import pytest

from proxbook.course.matching import Matcher
from proxbook.course.roster import Student
from proxbook.course.uploads import Upload

ALPHA = Student("00417", "Alpha", "Exämple", "alpha@example.org", "4101")
BETA = Student("2", "Beta", "O'Sample-Dummy")
TWINS = Student("t100", "Twin", "Mock"), Student("t200", "Twin", "Mock")
CLASS = [ALPHA, BETA, *TWINS]


def match(path, issued_to=None, students=CLASS):
    keys = {f"key-{n:016}": student for n, student in enumerate(students)}
    content = f"key-{students.index(issued_to):016}" if issued_to else ""
    return Matcher(students, keys, "hw1").match(Upload(path, content.encode()))


@pytest.mark.parametrize(
    ("path", "student"),
    [
        ("newname_LATE_4101_90017_hw1-2.ipynb", ALPHA),
        ("osampledummybeta_4102_90018_hw1-00417.ipynb", BETA),
        ("Alpha Exa\u0308mple_5512_assignsubmission_file_/hw1.ipynb", ALPHA),
        ("O'Sample-Dummy Beta_5513_assignsubmission_file_hw1.ipynb", BETA),
        ("week 3/00417/hw1-t100.ipynb", ALPHA),
        ("hw1-2.ipynb", BETA),
        ("HW1 example, ALPHA (2).ipynb", ALPHA),
        ("alpha@example.org.ipynb", ALPHA),
        ("T200_final.zip/work.ipynb", TWINS[1]),
        ("Untitled (2).ipynb", None),
        ("004170.ipynb", None),
    ],
)
def test_a_file_is_matched_by_its_name(path, student):
    assert match(path).student == student


@pytest.mark.parametrize("path", ["Untitled.ipynb", "Participant_77_assignsubmission_file_/a"])
def test_the_key_is_the_last_resort(path):
    assert match(path, ALPHA) == (ALPHA, False, "was recognized only by the key inside it")


def test_the_sender_outranks_the_key():
    found = match("00417.ipynb", BETA)
    assert found.student == ALPHA
    assert f"was issued to {BETA}" in found.note


def test_only_the_key_tells_namesakes_apart():
    path = "Twin Mock_1_assignsubmission_file_/hw1.ipynb"
    assert match(path, TWINS[1]).student == TWINS[1]
    assert match(path) == (None, True, f"could be from {TWINS[0]} or {TWINS[1]}")


def test_a_strangers_copy_is_not_taken_for_its_owners_work():
    found = match("nobodyomega_4999_90020_hw1.ipynb", ALPHA)
    assert found.student is None
    assert f"was issued to {ALPHA}" in found.note


@pytest.mark.parametrize(
    "path", ["examplealpha_4101_90017_a.ipynb", "Alpha Example_1_assignsubmission_file_/a.ipynb"]
)
def test_a_roster_of_bare_ids_is_enough(path):
    students = [Student("001"), Student("002")]
    assert match(path, students[1], students).student == students[1]

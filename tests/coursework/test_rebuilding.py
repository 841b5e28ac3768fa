"""A messy notebook becomes the master's cells around the student's work. No kernel is needed."""

import itertools
import json

import nbformat
import pytest
from classroom import add_below, answered, as_file, blank, cell, master, new_course, stripped
from nbformat import v4

from proxbook.course.parsing import Unreadable, read_cells
from proxbook.course.rebuilding import rebuild
from proxbook.course.sorting import Work

KEY = "key-0123456789abcdef"
BUNDLED = [f"hw{n}" for n in range(1, 8)]


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    return new_course(tmp_path_factory.mktemp("rebuilding"))


@pytest.fixture
def work(course):
    return answered(course, "001")


def rebuilt(notebook, assignment="quiz"):
    result = rebuild(master(assignment), read_cells(as_file(notebook)), KEY)
    nbformat.validate(result)
    return result


def sources(notebook, assignment="quiz"):
    return [each.source for each in rebuilt(notebook, assignment).cells]


def notes(notebook, assignment="quiz"):
    return rebuilt(notebook, assignment).metadata.proxbook["notes"]


def passes(notebook):
    """Run the cells here. The quiz's last two tests raise if they fail."""
    names = {}
    for each in rebuilt(notebook).cells:
        if each.cell_type == "code":
            exec(each.source, names)
    return names["part"].marks() == 10


@pytest.mark.parametrize("assignment", ["quiz", *BUNDLED])
def test_metadata_and_ids_are_not_needed(course, assignment):
    work = answered(course, "001", assignment)
    assert sources(stripped(work), assignment) == sources(work, assignment)
    assert notes(stripped(work), assignment) == notes(work, assignment) == []


def test_each_assignment_is_told_from_the_others(course):
    for sent, kind in itertools.product(BUNDLED, [blank, answered]):
        cells = read_cells(as_file(kind(course, "001", sent)))
        assert [name for name in BUNDLED if Work(master(name), cells).is_this_assignment] == [sent]


def test_the_senders_key_replaces_every_other(course, work):
    add_below(work, "given", f"mine = '{course.key('quiz', '001')}'")
    text = "".join(sources(work))
    assert course.key("quiz", "001") not in text
    assert text.count(KEY) == 2


def test_edited_deleted_and_reordered_cells_are_put_right(work):
    clean = sources(work)
    cell(work, "shrink").source = "10.0"
    work.cells.remove(cell(work, "double"))
    work.cells.remove(cell(work, "given"))
    work.cells.reverse()
    assert sources(work) == clean
    assert notes(work) == [
        "The cells were out of order, and were run in the right one.",
        "Edited cells were restored: shrink.",
        "Tests that were missing or unrecognizable were put back: double.",
    ]


def test_a_copy_of_the_stub_does_not_undo_the_answer(course, work):
    work.cells.append(cell(blank(course, "001"), "double-code"))
    assert passes(work)


def test_the_last_version_of_a_function_counts(work):
    cell(work, "double-code").source = "def double(x):\n    return 0"
    add_below(work, "figure", "def double(x):\n    return x + x")
    assert passes(work)
    assert "Several versions were kept, in order, of: double-code." in notes(work)


def test_a_copied_cell_can_hold_another_answer(work):
    answer = cell(work, "sum-code")
    answer.metadata = cell(work, "shrink-code").metadata
    answer.source = "level = double(sum(my_signal())) / 2"
    assert passes(work)


@pytest.mark.parametrize("place", ["sum-code", "sum"])
def test_an_answer_in_new_cells_keeps_their_order(course, work, place):
    cell(work, "sum-code").source = cell(blank(course, "001"), "sum-code").source
    add_below(work, place, "signal = my_signal()", "level = sum(signal)")
    assert passes(work)


@pytest.mark.parametrize("saved", [lambda notebook: notebook, stripped], ids=["whole", "stripped"])
def test_below_a_test_helpers_count_and_play_does_not(work, saved):
    cell(work, "double-code").source = "def double(x):\n    return times(2, x)"
    add_below(work, "double", "def times(a, b):\n    return a * b")
    add_below(work, "sum", "level = 0")
    assert passes(saved(work))


def test_an_import_added_to_a_given_cell_is_kept(work):
    cell(work, "given").source += "\nimport math"
    cell(work, "sum-code").source = "level = math.fsum(my_signal())"
    assert passes(work)


def test_a_written_answer_is_found_in_a_new_cell(work):
    work.cells[-2:] = [v4.new_markdown_cell("First."), v4.new_markdown_cell("Second.")]
    work.cells[-1]["attachments"] = {"photo.png": {"image/png": "AAAA"}}
    answer = cell(rebuilt(work), "explain")
    assert answer.source == "First.\n\nSecond."
    assert list(answer.attachments) == ["photo.png"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_editors_encoding_is_read(work, encoding):
    cell(work, "explain").source = "Voilà.\r\nDone."
    content = json.dumps(work, ensure_ascii=False).encode(encoding, "replace")
    assert cell(rebuilt(content), "explain").source == "Voilà.\nDone."


def test_one_stray_byte_spoils_nothing_else(work):
    cell(work, "explain").source = "Voil@, λ."
    content = json.dumps(work, ensure_ascii=False).encode().replace(b"Voil@", b"Voil\xe0")
    assert cell(rebuilt(content), "explain").source == "Voilà, λ."


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (b" ", "is empty"),
        (b'{"cells": [{"cell_ty', "is a damaged notebook"),
        (b'{"cells": 3}', "is a damaged notebook"),
        (b"%PDF-1.7 \xff\xfe", "is not a notebook"),
        (b"[1, 2]", "is not a notebook"),
    ],
)
def test_other_files_are_named_for_what_they_are(content, fault):
    with pytest.raises(Unreadable, match=fault):
        read_cells(content)

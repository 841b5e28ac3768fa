"""From a folder or a zip to one submission each. No kernel is needed."""

import os

import pytest
from classroom import answered, as_file, blank, cell, master, new_course, refusal, zipped

from proxbook.course import uploads
from proxbook.course.folder import put
from proxbook.course.intake import read_log, submission, take_in


@pytest.fixture
def course(tmp_path):
    return new_course(tmp_path)


def version(course, text, student="001"):
    notebook = answered(course, student)
    cell(notebook, "explain").source = text
    return as_file(notebook)


def send(course, files):
    take_in(course, master(), zipped(course.root.parent / "sent.zip", files))
    return read_log(course, master())


def chosen(course, student="001"):
    return submission(course, master(), student).read_bytes()


def kept(course, folder):
    return {path.read_bytes() for path in (course.root / folder).rglob("*.ipynb")}


def test_the_latest_file_with_work_is_chosen_and_all_are_kept(course, tmp_path):
    files = {
        "001 old.ipynb": version(course, "old"),
        "001 new.ipynb": version(course, "new"),
        "001 blank.ipynb": as_file(blank(course, "001")),
        "nameless.ipynb": version(course, "a friend's copy"),
    }
    for day, (name, content) in enumerate(files.items()):
        put(tmp_path / "sent" / name, content)
        os.utime(tmp_path / "sent" / name, (0, 1e9 + 86400 * day))
    put(tmp_path / "sent/.ipynb_checkpoints/001.ipynb", version(course, "clutter"))
    take_in(course, master(), tmp_path / "sent")
    assert chosen(course) == files["001 new.ipynb"]
    assert kept(course, "received") == set(files.values())
    assert read_log(course, master()).notes["001"] == [
        "Another file was graded in place of 001 blank.ipynb, 001 old.ipynb, nameless.ipynb."
    ]


def test_only_new_work_replaces_a_submission(course):
    first, second = version(course, "first"), version(course, "second")
    send(course, {"001.ipynb": first})
    assert send(course, {"001.ipynb": second}).notes["001"] == [
        "This replaces an earlier submission."
    ]
    for later in first, blank(course, "001"), second[:500]:
        send(course, {"001.ipynb": later})
        assert chosen(course) == second


def test_a_repair_lasts_and_is_kept_when_new_work_comes(course):
    first, repaired = version(course, "first"), version(course, "repaired")
    send(course, {"001.ipynb": first})
    submission(course, master(), "001").write_bytes(repaired)
    send(course, {"001.ipynb": first})
    assert chosen(course) == repaired
    send(course, {"001.ipynb": version(course, "second")})
    assert chosen(course) == version(course, "second")
    assert kept(course, "replaced") == {repaired}


def test_a_strangers_file_is_listed_until_it_is_renamed(course):
    content = version(course, "mine")
    log = send(course, {"nobodyomega_4999_90020_a.ipynb": content, "001.ipynb": content})
    assert len(log.unmatched) == 1
    assert send(course, {"002.ipynb": content}).unmatched == {}


def test_a_students_own_zip_is_opened(course, tmp_path):
    inner = zipped(tmp_path / "inner.zip", {"a.ipynb": version(course, "x"), "__MACOSX/a": b"?"})
    log = send(course, {"001.zip": inner.read_bytes(), "002.zip": b"PK torn"})
    assert chosen(course) == version(course, "x")
    assert log.notes == {"001": [], "002": ["002.zip is a damaged or oversized zip."]}


def test_no_entry_is_written_outside_the_course(tmp_path):
    course = new_course(tmp_path.joinpath(*"abcde"))
    names = ["../../001.ipynb", "..\\..\\..\\x.ipynb", "../../../../../y", f"{tmp_path}/z", "a/.."]
    log = send(course, {name: name.encode() for name in names})
    outside = [p for p in tmp_path.rglob("*") if p.is_file() and course.root not in p.parents]
    assert outside == [course.root.parent / "sent.zip"]
    assert len(log.notes) + len(log.unmatched) == len(names)


def test_one_large_file_does_not_stop_the_others(course):
    log = send(course, {"001.ipynb": version(course, "x"), "002.ipynb": b" " * 25_000_001})
    assert log.notes == {
        "001": [],
        "002": ["002.ipynb is over the limit of 25 MB (clear its outputs)."],
    }


@pytest.mark.parametrize(("limit", "value"), [("MAX_TOTAL", 10**6), ("MAX_COUNT", 1)])
def test_too_large_an_archive_is_refused_whole(course, tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(uploads, limit, value)
    archive = zipped(tmp_path / "a.zip", {"001.ipynb": version(course, "x"), "b": b" " * 10**6})
    assert "over the limit" in refusal("grade", course.root, "quiz", archive)
    assert not (course.root / "received").exists()


def test_a_wrong_source_is_refused_with_its_cause(course, tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "torn.zip").write_bytes(b"PK\x03\x04")
    causes = {
        "missing": "There is no",
        "empty": "holds no files",
        "torn.zip": "not a whole zip",
        ".": "holds the course itself",
    }
    for name, cause in causes.items():
        assert cause in refusal("grade", course.root, "quiz", tmp_path / name)

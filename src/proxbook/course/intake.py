"""From a heap of files to one submission for each student, keeping every file that came."""

import json
import re
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from proxbook.course.folder import Course, digest, put
from proxbook.course.masters import Master
from proxbook.course.matching import Match, Matcher, attachment_number, is_late
from proxbook.course.parsing import Unreadable, read_cells
from proxbook.course.sorting import Work
from proxbook.course.uploads import Upload, read_uploads
from proxbook.publish.sources import UserError


@dataclass
class Log:
    """What has come in for one assignment. Files are known by their digests."""

    notes: dict[str, list[str]] = field(default_factory=dict)  # by student
    chosen: dict[str, list[str]] = field(default_factory=dict)  # by student, oldest first
    unmatched: dict[str, str] = field(default_factory=dict)  # from a note to its file


def received(course: Course, master: Master) -> Path:
    return course.root / "received" / master.assignment


def read_log(course: Course, master: Master) -> Log:
    path = received(course, master) / "log.json"
    try:
        return Log(**json.loads(path.read_bytes())) if path.exists() else Log()
    except (ValueError, TypeError):
        raise UserError(f"{path} is damaged. Delete it, and grade all the files again.") from None


def submission(course: Course, master: Master, student: str) -> Path:
    return course.place("submitted", master.assignment, student) / master.path.name


def take_in(course: Course, master: Master, source: Path) -> None:
    """Put each student's best new file where nbgrader looks for it."""
    source = source.expanduser().resolve()
    if course.root.is_relative_to(source):
        raise UserError(f"{source} holds the course itself. Name a folder of submissions only.")
    uploads, students, log = read_uploads(source), course.students(), read_log(course, master)
    keys = {course.key(name, s.id): s for name in course.assignments() for s in students}
    matcher, sent = Matcher(students, keys, master.assignment), defaultdict(list)
    # A file that comes again is judged again: it may have been renamed, or its sender enrolled.
    again = {upload.digest for upload in uploads}
    log.unmatched = {note: file for note, file in log.unmatched.items() if file not in again}
    for upload in uploads:
        match = matcher.match(upload)
        if match.student:
            sent[match.student.id].append((upload, match))
        else:
            note = f"{upload.path} {match.note}."
            if kept := _store(received(course, master) / "_unmatched", upload):
                note += f" It is kept as {kept.name}. To grade it, send it again as ID.ipynb."
            log.unmatched[note] = upload.digest
    for student, files in sent.items():
        for upload, _ in files:
            _store(received(course, master) / student, upload)
        _choose(course, master, student, files, log)
    put(received(course, master) / "log.json", json.dumps(asdict(log), indent=1).encode())


def _store(folder: Path, upload: Upload) -> Path | None:
    if not upload.content:
        return None
    name = re.sub(r"[^\w.-]", "_", upload.path.rpartition("/")[2], flags=re.ASCII)[-80:]
    path = folder / f"{upload.digest[:8]}-{name}"
    if not path.exists():
        put(path, upload.content)
    return path


def _choose(
    course: Course, master: Master, student: str, files: list[tuple[Upload, Match]], log: Log
) -> None:
    """A file is put in place once only, so that the instructor's repairs to it last."""
    notes, usable = [], []
    for upload, match in files:
        try:
            usable.append((_rank(_work_in(master, upload), upload, match), upload, match))
        except Unreadable as fault:
            notes.append(f"{upload.path} {fault}.")
    path, earlier = submission(course, master, student), log.chosen.setdefault(student, [])
    if usable:
        (has_code, *_), best, match = max(usable, key=lambda entry: entry[0])
        is_new = best.digest not in earlier and (has_code or not _has_code(master, path))
        if is_new or not path.exists():
            if path.exists() and path.read_bytes() != best.content:
                if digest(path.read_bytes()) not in earlier:
                    course.keep(path)
                notes.append("This replaces an earlier submission.")
            put(path, best.content)
            earlier.append(best.digest)
            log.notes[student] = []
        if [best.digest] == earlier[-1:]:
            if match.note:
                notes.append(f"{best.path} {match.note}.")
            if is_late(best.path):
                notes.append("The platform marked it late; nothing was deducted.")
        if others := [upload.path for _, upload, _ in usable if upload.digest not in earlier]:
            notes.append(f"Another file was graded in place of {', '.join(others)}.")
    log.notes[student] = list(dict.fromkeys(log.notes.get(student, []) + notes))


def _rank(work: Work, upload: Upload, match: Match) -> tuple[Any, ...]:
    """Prefer work to a blank, a named file to a nameless one, and then the latest."""
    copy_numbers = [int(digits[:18]) for digits in re.findall(r"\d+", upload.path)]
    order = attachment_number(upload.path), upload.time, copy_numbers, upload.path
    return work.has_code, match.is_named, *order


def _work_in(master: Master, upload: Upload) -> Work:
    if upload.fault:
        raise Unreadable(upload.fault)
    work = Work(master, read_cells(upload.content))
    if not work.is_this_assignment:
        raise Unreadable(f"does not look like {master.assignment}")
    return work


def _has_code(master: Master, path: Path) -> bool:
    try:
        return path.exists() and _work_in(master, Upload("", path.read_bytes())).has_code
    except Unreadable:
        return False

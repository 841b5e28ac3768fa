"""Whose file is this?"""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from proxbook.course.folder import KEY
from proxbook.course.roster import Student
from proxbook.course.uploads import Upload

CANVAS = re.compile(r"(?:^|/)([^\W\d_][^/]*?)(_late)?_(\d+)_(\d+)_[^/]", re.IGNORECASE)
MOODLE = re.compile(r"(?:^|/)([^/]+?)_\d+_assignsubmission_", re.IGNORECASE)
ANONYMOUS = {"participant", "anon", "anonymous", "student", "teilnehmer", "in"}


class Match(NamedTuple):
    student: Student | None
    is_named: bool = True  # false if only the key in the notebook says so
    note: str = ""


class Matcher:
    """A platform's name for a file outranks its other names, and those outrank the key inside."""

    def __init__(
        self, students: list[Student], keys: Mapping[str, Student], assignment: str
    ) -> None:
        self._students, self._keys, self._assignment = students, keys, assignment

    def match(self, upload: Upload) -> Match:
        text = upload.content.replace(b"\0", b"").decode("latin-1")  # in any encoding
        issued = next((self._keys[key] for key in KEY.findall(text) if key in self._keys), None)
        found, stranger = self._named_in(upload.path)
        if len(found) > 1 and issued in found:
            return Match(issued)
        if len(found) > 1:
            return Match(None, note=f"could be from {' or '.join(map(str, found[:5]))}")
        if found and issued not in (None, found[0]):
            return Match(
                found[0], note=f"was issued to {issued}, and is graded on the sender's data"
            )
        if found:
            return Match(found[0])
        if issued is None:
            return Match(None, note="matches nobody in the course")
        known_as = [word for word in words(issued.name) if len(word) > 2]  # a roster may have none
        if stranger and known_as and not any(word in stranger for word in known_as):
            return Match(None, note=f"is from nobody in the course, but was issued to {issued}")
        return Match(issued, False, "was recognized only by the key inside it")

    def _named_in(self, path: str) -> tuple[list[Student], str]:
        """Return the students that a path may mean, and the name that a platform put in it."""
        if moodle := MOODLE.search(path):
            name = words(moodle[1])
            found = [s for s in self._students if sorted(words(s.name)) == sorted(name)]
            return found or self._loosely(moodle[1]), _unless_anonymous(name)
        if canvas := CANVAS.search(path):
            slug = "".join(words(canvas[1]))
            found = [s for s in self._students if s.platform_id == canvas[3]]
            found = found or [s for s in self._students if "".join(words(s.last + s.first)) == slug]
            if found or (slug.isalpha() and len(canvas[3]) > 2 < len(canvas[4])):
                return found or self._loosely(canvas[0]), _unless_anonymous(words(canvas[1]))
        # The outermost folder that names anyone was probably made by the instructor.
        return next(filter(None, map(self._loosely, path.split("/"))), []), ""

    def _loosely(self, name: str) -> list[Student]:
        """Find an id, an address or a whole name among the words of one file or folder name."""
        stem = re.sub(r"(?i)\.(ipynb|zip|pdf|html|py|txt|json)$", "", name).casefold()
        bare = stem.replace(self._assignment.casefold(), "", 1).strip(" _-")
        if exact := [s for s in self._students if s.id.casefold() in (stem, bare)]:
            return exact
        present = set(words(stem))

        def is_in(label: str) -> bool:  # a short id would be found in "copy (2)"
            return len(label) > 2 and bool(
                re.search(rf"(?<![^\W_]){re.escape(label)}(?![^\W_])", stem)
            )

        by_id = [s for s in self._students if is_in(s.id.casefold()) or is_in(s.email.casefold())]
        named = [s for s in self._students if words(s.name) and present >= set(words(s.name))]
        return by_id or named


def attachment_number(path: str) -> int:
    """Canvas numbers uploads in order, and dates them all at the download."""
    return int(canvas[4][:18]) if (canvas := CANVAS.search(path)) else 0


def is_late(path: str) -> bool:
    return bool((canvas := CANVAS.search(path)) and canvas[2])


def words(text: str) -> list[str]:
    """Split a name, dropping the case, accents and apostrophes that file names often lose."""
    letters = unicodedata.normalize("NFKD", re.sub("['’]", "", text).casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def _unless_anonymous(name: list[str]) -> str:
    return "" if set(name) <= ANONYMOUS else "".join(name)

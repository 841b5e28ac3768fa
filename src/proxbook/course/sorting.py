"""Which of a student's cells answers which question?"""

import re
from collections import defaultdict
from typing import Any

from nbformat import from_dict
from nbgrader import utils

from proxbook.course.excerpts import definitions
from proxbook.course.folder import KEY
from proxbook.course.masters import Master, is_test, name_of
from proxbook.course.parsing import Cell

TOP = -1  # the place above the first slot


class Work:
    """A student's cells, sorted by the slots of the master. A slot is a cell's position there.

    A slot is recognized by its id, by its text, or by the names that it defines. Any other cell is
    the student's own, and stays below the last slot before it.
    """

    def __init__(self, master: Master, cells: list[Cell]) -> None:
        self._slots = master.released.cells
        self._texts = [_plain(slot.source) for slot in self._slots]
        self._answers = [i for i, slot in enumerate(self._slots) if utils.is_solution(slot)]
        self.attempts: dict[int, list[Cell]] = defaultdict(list)
        self.above: dict[int, list[Cell]] = defaultdict(list)  # earlier versions, and edits
        self.below: dict[int, list[Cell]] = defaultdict(list)
        self._seen: list[int] = []
        self._edited: list[int] = []
        self._labelled = [(cell, self._label(cell)) for cell in cells]
        self._answered = {
            slot
            for cell, slot in self._labelled
            if slot in self._answers and _plain(cell.source) != self._texts[slot]
        }
        for cell, slot in self._labelled:
            self._place(cell, slot)

    @property
    def is_this_assignment(self) -> bool:
        """Ids prove nothing, since assignments share them, and may share a function's name too."""
        same_text = set(self._texts) & {_plain(cell.source) for cell, _ in self._labelled}
        has_foreign_cells = any(cell.checksum and slot is None for cell, slot in self._labelled)
        return 2 * len(same_text) > len(self._slots) or (self.has_code and not has_foreign_cells)

    @property
    def has_code(self) -> bool:
        """Whether any of the names that the assignment asks for has been worked on."""
        asked = [name for slot in self._answers for name in _names(self._slots[slot])]
        tried = (cell for cells in self.attempts.values() for cell in cells)
        return any(
            _defines(c.source, name) or _assigns(c.source, name) for c in tried for name in asked
        )

    @property
    def is_reordered(self) -> bool:
        first_sights = list(dict.fromkeys(self._seen))
        return first_sights != sorted(first_sights)

    def notes(self) -> list[str]:
        written = [s for s in self._answers if utils.is_grade(self._slots[s])]
        unseen = [s for s in range(len(self._slots)) if s not in self._seen]
        findings = {
            "Edited cells were restored": self._edited,
            "Tests that were missing or unrecognizable were put back": [
                s for s in unseen if is_test(self._slots[s])
            ],
            "No cell was found for": [s for s in unseen if s in self._answers and s not in written],
            "Several versions were kept, in order, of": [
                s for s in self._answers if len(self.attempts[s]) > 1
            ],
            "Nothing is written in": [s for s in written if not self.attempts[s]],
        }
        notes = []
        if self.is_reordered:
            notes.append("The cells were out of order, and were run in the right one.")
        for words, slots in findings.items():
            if names := dict.fromkeys(name_of(self._slots[slot]) or "text" for slot in slots):
                notes.append(f"{words}: {', '.join(names)}.")
        return notes

    @property
    def _last(self) -> int:
        return self._seen[-1] if self._seen else TOP

    def _label(self, cell: Cell) -> int | None:
        for slot, given in enumerate(self._slots):
            if cell.name and cell.name == name_of(given):
                return slot
        text = _plain(cell.source)
        return self._texts.index(text) if text in self._texts else None

    def _place(self, cell: Cell, slot: int | None) -> None:
        if slot is not None and self._is_untouched(cell, slot):
            self._seen.append(slot if cell.name == name_of(self._slots[slot]) else self._twin(slot))
        elif slot in self._answers and not self.attempts[slot]:
            self._attempt(cell, [slot])
        elif slots := self._slots_defined_by(cell):  # a copied cell has its original's id
            self._attempt(cell, slots)
        elif slot in self._answers and not cell.is_code:
            self._attempt(cell, [slot])
        elif slot is not None and slot not in self._answers:
            self._restore(cell, slot)
        elif (slot := self._open_slot_for(cell)) is not None:
            self._attempt(cell, [slot])
        else:
            self.below[self._last].append(cell)

    def _attempt(self, cell: Cell, slots: list[int]) -> None:
        """A new version of some code may need what the student ran since the last one."""
        slot = slots[0]
        if not self._is_written(slot):
            self.above[slot] += self.attempts[slot][-1:] + self.below.pop(slot, [])
            if any(map(is_test, self._slots[slot + 1 : slot + 2])):
                self.above[slot] += self.below.pop(slot + 1, [])
        self.attempts[slot].append(cell)
        self._seen += slots

    def _restore(self, cell: Cell, slot: int) -> None:
        """The edit may be an import that the answers need, or an answer under its question."""
        self._edited.append(slot)
        self._seen.append(slot)
        if self._is_written(slot + 1) and not cell.is_code:
            self.attempts[slot + 1].append(cell)
        elif not is_test(self._slots[slot]):
            self.above[slot].append(cell)
        elif added := definitions(cell.source):
            self.above[slot].append(cell._replace(source=added))

    def _is_untouched(self, cell: Cell, slot: int) -> bool:
        """The checksum also clears a cell of an earlier edition of the master."""
        as_sent = from_dict({**self._slots[slot], "source": cell.source})
        is_as_issued = bool(name_of(as_sent)) and utils.compute_checksum(as_sent) == cell.checksum
        return is_as_issued or _plain(cell.source) == self._texts[slot]

    def _twin(self, slot: int) -> int:
        """Of several slots with one text, such as "YOUR ANSWER HERE", return the next."""
        later = range(self._last + 1, len(self._slots))
        return next((i for i in later if self._texts[i] == self._texts[slot]), slot)

    def _is_written(self, slot: int) -> bool:
        return slot in self._answers and self._slots[slot].cell_type == "markdown"

    def _slots_defined_by(self, cell: Cell) -> list[int]:
        """A later cell may reuse a variable for play, but a second definition is a new version."""
        settled = self._answered | {s for s in self._answers if self.attempts[s] and s < self._last}
        return [
            slot
            for slot in self._answers
            for name in _names(self._slots[slot])
            if cell.is_code
            if _defines(cell.source, name) or (slot not in settled and _assigns(cell.source, name))
        ]

    def _open_slot_for(self, cell: Cell) -> int | None:
        """Text and figures define no names, so they are known only by where they stand."""
        slot = self._last + 1
        if cell.is_code:
            is_open = slot in self._answers and slot not in self._answered
            is_figure = is_open and not self._is_written(slot) and not _names(self._slots[slot])
            return slot if is_figure else None
        if self._is_written(self._last):
            return self._last
        while slot in self._answers and not self._is_written(slot):  # a figure may be missing
            slot += 1
        is_open = self._is_written(slot) and slot not in self._answered
        return slot if is_open else None


def _names(slot: Any) -> list[str]:
    found = re.findall(r"(?m)^(?:def|class) (\w+)|^(\w+) = \.\.\.", slot.source)
    return ["".join(pair) for pair in found] if slot.cell_type == "code" else []


def _defines(source: str, name: str) -> bool:
    return bool(re.search(rf"(?m)^(def|class) +{name}\b", source))


def _assigns(source: str, name: str) -> bool:
    return bool(re.search(rf"(?m)^(\w+, *)*{name}(, *\w+)* *=(?!=)", source))


def _plain(source: str) -> str:
    return "".join(KEY.sub("", source).split())

"""A clean notebook from a messy one: the master's cells, in order, around the student's work."""

import ast
import copy
import re
from collections import defaultdict
from typing import Any

from nbformat import from_dict, v4
from nbgrader import utils

from proxbook.course.folder import KEY
from proxbook.course.masters import Master, is_test, name_of, personalized
from proxbook.course.parsing import Cell


def rebuild(master: Master, cells: list[Cell], key: str) -> Any:
    """Return the notebook to run. What had to be mended is in `metadata.proxbook.notes`."""
    work = Work(master, cells)
    notebook, built = personalized(master.hidden, key), list[Any]()
    early = work.own_definitions if work.is_reordered else []
    for slot, cell in enumerate(notebook.cells):
        if utils.is_solution(cell):
            built += map(_own, early)
            early = []
        before, after = work.own[slot, "before"], work.own[slot, "after"]
        if is_test(cell):  # so that a helper still counts if it was written below the test
            before, after = before + after, []
        built += map(_own, before)
        built += _answer(cell, work.attempts[slot]) if utils.is_solution(cell) else [cell]
        built += map(_own, after)
    for position, cell in enumerate(built):
        cell.source, cell.id = KEY.sub(key, cell.source), f"cell-{position}"
    notebook.cells, notebook.nbformat_minor = built, 5
    notebook.metadata["proxbook"] = {"notes": work.notes()}
    return notebook


class Work:
    """A student's cells, sorted by the slots of the master.

    A slot is recognized by its id, by its text, or by the names that it defines. Any other cell is
    the student's own, and stays beside the last slot before it.
    """

    def __init__(self, master: Master, cells: list[Cell]) -> None:
        self._slots = master.released.cells
        self._texts = [_plain(slot.source) for slot in self._slots]
        self._answers = [i for i, slot in enumerate(self._slots) if utils.is_solution(slot)]
        self.attempts: dict[int, list[Cell]] = defaultdict(list)
        self.own: dict[tuple[int, str], list[Cell]] = defaultdict(list)
        self._seen: list[int] = []
        self._edited: list[int] = []
        labelled = [self._label(cell) for cell in cells]
        self._answered = {
            slot
            for cell, slot in zip(cells, labelled, strict=True)
            if slot in self._answers and _plain(cell.source) != self._texts[slot]
        }
        for cell, slot in zip(cells, labelled, strict=True):
            self._place(cell, slot)

    @property
    def is_this_assignment(self) -> bool:
        return self.has_code or 2 * len(set(self._seen)) > len(self._slots)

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

    @property
    def own_definitions(self) -> list[Cell]:
        code = (cell for cells in self.own.values() for cell in cells if cell.is_code)
        return [cell._replace(source=text) for cell in code if (text := definitions(cell.source))]

    def notes(self) -> list[str]:
        def listed(words: str, slots: list[int]) -> list[str]:
            names = dict.fromkeys(name_of(self._slots[slot]) or "text" for slot in slots)
            return [f"{words}: {', '.join(names)}."] if slots else []

        written = [s for s in self._answers if utils.is_grade(self._slots[s])]
        missing = [s for s in self._answers if s not in self._seen and s not in written]
        gone = [s for s, slot in enumerate(self._slots) if is_test(slot) and s not in self._seen]
        repeated = [s for s in self._answers if len(self.attempts[s]) > 1]
        return [
            *["The cells were out of order, and were run in the right one."] * self.is_reordered,
            *listed("Edited cells were restored", self._edited),
            *listed("Tests that were missing or unrecognizable were put back", gone),
            *listed("No cell was found for", missing),
            *listed("Several versions were kept, in order, of", repeated),
            *listed("Nothing is written in", [s for s in written if not self.attempts[s]]),
        ]

    def _label(self, cell: Cell) -> int | None:
        by_name = (
            i for i, slot in enumerate(self._slots) if cell.name and cell.name == name_of(slot)
        )
        text = _plain(cell.source)
        by_text = (i for i, other in enumerate(self._texts) if other == text)
        return next(by_name, next(by_text, None))

    def _place(self, cell: Cell, slot: int | None) -> None:
        last = self._seen[-1] if self._seen else -1
        if slot is not None and self._is_untouched(cell, slot):
            # Several cells may have one text, such as "YOUR ANSWER HERE".
            same = [
                i for i, text in enumerate(self._texts) if text == self._texts[slot] and i > last
            ]
            self._seen.append(
                slot if cell.name == name_of(self._slots[slot]) or not same else same[0]
            )
        elif slot is not None and slot in self._answers:
            self._attempt(cell, [slot])
        elif slots := self._slots_answered_by(cell, last):
            self._attempt(cell, slots)
        elif slot is not None:  # the change may be an import that the answers need
            self._edited.append(slot)
            self._seen.append(slot)
            if self._is_written(slot + 1) and not cell.is_code:
                self.attempts[slot + 1].append(cell)
            elif not is_test(self._slots[slot]):
                self.own[slot, "before"].append(cell)
            elif added := definitions(cell.source):
                self.own[slot, "before"].append(cell._replace(source=added))
        else:
            self.own[(last, "after") if self._seen else (0, "before")].append(cell)

    def _attempt(self, cell: Cell, slots: list[int]) -> None:
        self.attempts[slots[0]].append(cell)
        self._seen += slots

    def _is_untouched(self, cell: Cell, slot: int) -> bool:
        """The checksum also clears a cell of an earlier edition of the master."""
        as_sent = from_dict({**self._slots[slot], "source": cell.source})
        is_as_issued = bool(name_of(as_sent)) and utils.compute_checksum(as_sent) == cell.checksum
        return is_as_issued or _plain(cell.source) == self._texts[slot]

    def _is_written(self, slot: int) -> bool:
        return slot in self._answers and self._slots[slot].cell_type == "markdown"

    def _slots_answered_by(self, cell: Cell, last: int) -> list[int]:
        if not cell.is_code:
            return [slot for slot in (last, last + 1) if self._is_written(slot)][:1]
        # A later cell may reuse a variable for play, but a second definition is a new version.
        return [
            slot
            for slot in self._answers
            for name in _names(self._slots[slot])
            if _defines(cell.source, name)
            or (slot not in self._answered and _assigns(cell.source, name))
        ]


def definitions(source: str) -> str:
    """Return a cell's imports, functions and classes, without whatever calls them."""
    try:
        body = ast.parse(re.sub(r"(?m)^[%!].*", "", source)).body
        kept = (
            node
            for node in body
            if isinstance(node, ast.Import | ast.ImportFrom)
            or (isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name != "_")  # a check
        )
        return "\n\n".join(map(ast.unparse, kept))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return ""


def _names(slot: Any) -> list[str]:
    found = re.findall(r"(?m)^(?:def|class) (\w+)|^(\w+) = \.\.\.", slot.source)
    return ["".join(pair) for pair in found] if slot.cell_type == "code" else []


def _defines(source: str, name: str) -> bool:
    return bool(re.search(rf"(?m)^(def|class) +{name}\b", source))


def _assigns(source: str, name: str) -> bool:
    return bool(re.search(rf"(?m)^(\w+, *)*{name}(, *\w+)* *=(?!=)", source))


def _plain(source: str) -> str:
    return "".join(KEY.sub("", source).split())


def _own(cell: Cell) -> Any:
    return v4.new_code_cell(cell.source) if cell.is_code else v4.new_markdown_cell(cell.source)


def _answer(slot: Any, attempts: list[Cell]) -> list[Any]:
    """A stub is never put back, since it would undo a definition that was made elsewhere."""
    cell = copy.deepcopy(slot)
    if utils.is_grade(cell):  # with a checksum, nbgrader would give a blank its own zero
        cell.metadata.nbgrader.pop("checksum", None)
    if cell.cell_type == "markdown":
        cell.source = "\n\n".join(dict.fromkeys(attempt.source for attempt in attempts))
        if pictures := {k: v for attempt in attempts for k, v in attempt.attachments.items()}:
            cell["attachments"] = from_dict(pictures)
        return [cell]
    cell.source = attempts[-1].source if attempts else "# No answer in this cell"
    return [*(v4.new_code_cell(attempt.source) for attempt in attempts[:-1]), cell]

"""The book's assignments, from MyST in coursework/ to nbgrader notebooks.

A cell's metadata gives its role: `answer: name`, `test: name`, or neither for a locked cell.
A test, or an answer that is marked by hand, also has `points`.
"""

from pathlib import Path
from typing import Any

import jupytext
from nbformat import v4

from proxbook.publish.sources import KERNEL


def bundled_masters(book: Path) -> dict[str, Any]:
    """Return each assignment's master, by name."""
    return {path.stem: _master(path) for path in sorted((book / "coursework").glob("hw*.md"))}


def _master(path: Path) -> Any:
    cells = jupytext.reads(path.read_text("utf-8"), fmt="md:myst").cells
    for position, cell in enumerate(cells, start=1):
        role = cell.metadata
        cell.id = role.get("answer") or role.get("test") or f"given-{position}"
        grading = {
            "grade_id": cell.id,
            "grade": "points" in role,
            "solution": "answer" in role,
            "locked": "answer" not in role,
            "task": False,
            "schema_version": 3,
        }
        points = {"points": role["points"]} if "points" in role else {}
        cell.metadata = {"nbgrader": grading | points}
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})

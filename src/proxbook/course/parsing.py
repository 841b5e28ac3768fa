"""The cells of a student's notebook, from any file that has enough of one left."""

import json
import re
from typing import Any, NamedTuple


class Cell(NamedTuple):
    is_code: bool
    source: str
    name: str  # nbgrader's id for it, or else Jupyter's
    checksum: str
    attachments: Any


class Unreadable(Exception):
    """The message completes a sentence about the file."""


def read_cells(content: bytes) -> list[Cell]:
    """Return the cells that hold something. Outputs and all other metadata are ignored."""
    if not content.strip():
        raise Unreadable("is empty")
    try:
        try:
            notebook = json.loads(content, strict=False)
        except UnicodeDecodeError:  # saved or edited in a Windows code page
            notebook = json.loads(_patched(content), strict=False)
        cells = notebook["cells"] if "cells" in notebook else notebook["worksheets"][0]["cells"]
        found = [_cell(cell) for cell in cells if isinstance(cell, dict)]
    except (ValueError, LookupError, TypeError, RecursionError):
        is_torn = b'"cells"' in content[:10_000]
        raise Unreadable("is a damaged notebook" if is_torn else "is not a notebook") from None
    return [cell for cell in found if cell.source.strip()]


def _patched(content: bytes) -> str:
    """Read what is UTF-8 as that, so that one stray byte does not spoil every λ in the code."""
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return content.decode("utf-8-sig", "surrogateescape").translate(strays)


def _cell(cell: dict[str, Any]) -> Cell:
    source = cell.get("source") or cell.get("input") or ""
    source = "".join(map(str, source)).encode(errors="replace").decode()
    metadata = _mapping(cell.get("metadata"))
    grading = _mapping(metadata.get("nbgrader"))
    return Cell(
        cell.get("cell_type") == "code",
        re.sub(r"\r\n?", "\n", source),
        str(grading.get("grade_id") or cell.get("id") or metadata.get("id") or ""),
        str(grading.get("checksum", "")),
        _pictures(cell.get("attachments")),
    )


def _pictures(attachments: Any) -> dict[str, dict[str, str]]:
    """A photograph of working on paper is part of an answer."""
    return {
        name: {kind: "".join(map(str, data))}
        for name, bundle in _mapping(attachments).items()
        for kind, data in _mapping(bundle).items()
        if kind in ("image/png", "image/jpeg") and isinstance(data, str | list)
    }


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}

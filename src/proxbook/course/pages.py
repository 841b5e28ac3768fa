"""A feedback page for each student, and one page of written answers for the instructor.

nbgrader's own feedback prints the hidden tests, and lets a student's HTML through. Ours does not.
"""

import re
from pathlib import Path
from typing import Any

import jinja2
from markdown_it import MarkdownIt
from nbgrader import utils

from proxbook.course.folder import Course, digest, put
from proxbook.course.masters import Master, is_test, name_of
from proxbook.course.rebuilding import HOISTED
from proxbook.course.results import Standing

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("proxbook.course"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
# Only for the master's text. A student's is shown as typed, where 2*x*y keeps its stars.
MARKDOWN = MarkdownIt("js-default").disable("image")
SEAL = re.compile(rb"<!-- (\w{64}) -->\n")


def write_pages(course: Course, master: Master, standings: list[Standing]) -> Path:
    """Write all the pages, and return the instructor's."""
    views = [_view(master, standing) for standing in standings]
    for view in views:
        folder = course.place("feedback", master.assignment, view["standing"].student.id)
        _write(course, folder / f"{master.path.stem}.html", "feedback", master=master, **view)
    path = course.root / "gradebooks" / f"{master.assignment}-answers.html"
    _write(course, path, "answers", master=master, questions=_questions(master), views=views)
    return path


def _write(course: Course, path: Path, template: str, **values: Any) -> None:
    page = TEMPLATES.get_template(f"{template}.html").render(values).encode(errors="replace")
    if path.is_file():
        old = path.read_bytes()
        if not (seal := SEAL.search(old)) or seal[1].decode() != digest(SEAL.sub(b"", old)):
            course.keep(path)
    put(path, page + f"<!-- {digest(page)} -->\n".encode())


def _questions(master: Master) -> list[dict[str, str]]:
    """A question is the last text above its answer. A figure's cell may stand between them."""
    found, text = [], ""
    for cell in master.solved.cells:
        if name_of(cell) in master.points and not is_test(cell):
            model = re.sub(r"(?m)^.*(BEGIN|END) SOLUTION.*$", "", cell.source).strip()
            model = f"```\n{model}\n```" if cell.cell_type == "code" else model
            found.append({"name": name_of(cell), "text": _html(text), "model": _html(model)})
        elif cell.cell_type == "markdown":
            text = cell.source
    return found


def _html(markdown: str) -> str:
    """The pages load no scripts, so a formula is shown as its source."""
    return MARKDOWN.render(re.sub(r"\$+([^$`]+)\$+", r"`\1`", markdown))


def _view(master: Master, standing: Standing) -> dict[str, Any]:
    cells = standing.notebook.cells if standing.notebook else []
    shown = [
        {
            "name": name_of(cell),
            "is_test": is_test(cell),
            "is_written": utils.is_solution(cell) and utils.is_grade(cell),
            "is_code": cell.cell_type == "code",
            "source": "" if is_test(cell) else cell.source,
            "lines": _text(cell).splitlines(),
            "pictures": _pictures(cell),
        }
        for cell in cells
        if HOISTED not in cell.metadata
        if is_test(cell) or (not utils.is_locked(cell) and (name_of(cell) or cell.source))
    ]
    return {"standing": standing, "cells": shown}


def _text(cell: Any) -> str:
    pieces = []
    for output in cell.get("outputs", []):
        if output.output_type == "stream":
            pieces.append(output.text)
        elif output.output_type == "error" and output.ename != "NotImplementedError":
            pieces.append(f"\n✗ {output.ename}: {output.evalue}\n")
    return re.sub(r"\x1b\[[\d;]*m", "", "".join(pieces)).strip()


def _pictures(cell: Any) -> list[str]:
    bundles = [output.get("data", {}) for output in cell.get("outputs", [])]
    bundles += cell.get("attachments", {}).values()
    return [
        f"data:{kind};base64,{''.join(bundle[kind].split())}"
        for bundle in bundles
        for kind in ("image/png", "image/jpeg")
        if kind in bundle
    ]

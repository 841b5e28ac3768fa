"""An assignment's master, in the forms that releasing and grading need."""

import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbgrader import utils
from nbgrader.converters import GenerateAssignment
from nbgrader.preprocessors import SaveCells

from proxbook.course.folder import KEY, Course, digest
from proxbook.publish.sources import UserError


@dataclass(frozen=True)
class Master:
    assignment: str
    path: Path
    solved: Any
    hidden: Any  # without solutions, but with the hidden tests
    released: Any
    files: dict[Path, bytes]  # whatever else is in its folder
    digest: str

    @property
    def points(self) -> dict[str, float]:
        """The worth of each part, in order."""
        graded = (c for c in self.hidden.cells if utils.is_grade(c) or utils.is_task(c))
        return {name_of(cell): float(cell.metadata.nbgrader.points) for cell in graded}

    @property
    def tests(self) -> list[str]:
        return [name_of(cell) for cell in self.hidden.cells if is_test(cell)]


def name_of(cell: Any) -> str:
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def is_test(cell: Any) -> bool:
    return cell.cell_type == "code" and utils.is_grade(cell) and not utils.is_solution(cell)


def load_master(course: Course, assignment: str) -> Master:
    """Take the source through nbgrader's own steps. The gradebook is not touched."""
    if assignment not in course.assignments():
        raise UserError(f"There is no {assignment!r:.60}. Choose from {course.assignments()}.")
    folder = course.place("source", assignment)
    path, *others = sorted(folder.glob("*.ipynb"))
    if others:
        raise UserError(f"{folder} holds several notebooks. Keep one, and move the others out.")
    resources = course.resources(assignment, path.stem)
    try:
        solved = hidden = nbformat.read(path, 4)
        notebook = copy.deepcopy(solved)
        for step in GenerateAssignment(course.layout, config=course.config).preprocessors:
            if step is SaveCells:
                hidden = copy.deepcopy(notebook)
            else:
                notebook, resources = step(config=course.config).preprocess(notebook, resources)
    except Exception as error:  # nbgrader and nbformat raise many kinds
        raise UserError(
            f"nbgrader cannot use {path}: {error!s:.400} Mend that cell or file."
        ) from None
    found = map(Path, sorted(utils.find_all_files(str(folder), [*course.layout.ignore, "*.ipynb"])))
    files = {file.relative_to(folder): file.read_bytes() for file in found}
    inputs = repr(([(c.source, c.metadata.get("nbgrader")) for c in hidden.cells], list(files)))
    checksum = digest(inputs.encode() + b"".join(files.values()))
    return Master(assignment, path, solved, hidden, notebook, files, checksum)


def register(course: Course, master: Master) -> None:
    """Tell the gradebook about the assignment's cells and their points."""
    with course.gradebook() as gradebook:
        gradebook.update_or_create_assignment(master.assignment)
    try:
        SaveCells().preprocess(master.hidden, course.resources(master.assignment, master.path.stem))
    except RuntimeError:
        raise UserError(
            f"Cells of {master.path} were added, removed or renamed after grading began. "
            "Put them back. Their text and points may change."
        ) from None


def personalized(notebook: Any, key: str) -> Any:
    """Return a copy with this key in place of every other."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if KEY.search(cell.source):
            cell.source = KEY.sub(key, cell.source)
            if "checksum" in cell.metadata.get("nbgrader", {}):
                cell.metadata.nbgrader.checksum = utils.compute_checksum(cell)
    return notebook

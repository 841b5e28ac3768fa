"""Time `proxbook course grade` on a class, beside the same notebooks run bare.

Run it after `make install`:

    OPENBLAS_NUM_THREADS=1 .venv/bin/python benchmarks/grading.py

The class is a Canvas zip: mostly right answers, with partial, blank and messy ones, and one endless
loop. The limits are the default ones. A bare run is nbclient on one notebook after another, with
the hidden tests, but no limits, marks or pages. It leaves out the endless loop.
Times are on the clock. The exit code is 1 if the target is missed.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from nbclient import NotebookClient
from nbgrader import utils

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import classroom

from proxbook.course.folder import Course
from proxbook.course.grading import graded_notebook
from proxbook.course.masters import load_master, name_of

TARGET = 180  # seconds, for 30 submissions on two cores
MIX = ["right", "partial", "stripped", "syntax error", "blank", "partial", *["right"] * 4]


def submission(course: Course, student: str, assignment: str, kind: str) -> Any:
    work, blank = (f(course, student, assignment) for f in (classroom.answered, classroom.blank))
    first, second, third, *_ = filter(utils.is_solution, work.cells)
    if kind == "partial":
        second.source = classroom.cell(blank, name_of(second)).source
    elif kind == "syntax error":
        first.source += "\n)"
    elif kind == "endless":  # the costly kind, in a function that checks and later cells call
        third.source = third.source.replace(
            "\n    return ", "\n    while True: pass\n    return ", 1
        )
    return {"blank": blank, "stripped": classroom.stripped(work)}.get(kind, work)


def measure(folder: Path, assignment: str, count: int) -> tuple[float, float]:
    """Return the seconds for grading, and for the bare runs."""
    kinds = {f"s{n:03}": MIX[n % len(MIX)] for n in range(count - 1)} | {"looper": "endless"}
    (folder / "class.csv").write_text("\n".join(["id", *kinds]))
    classroom.proxbook_course("init", folder / "course", "--roster", folder / "class.csv")
    course = Course(folder / "course")
    files = {
        f"placeholder_{4000 + n}_{9000 + n}_hw.ipynb": submission(course, student, assignment, kind)
        for n, (student, kind) in enumerate(kinds.items())
    }
    archive = classroom.zipped(folder / "submissions.zip", files)
    began = time.perf_counter()
    command = ["course", "grade", course.root, assignment, archive, "--workers=2"]
    subprocess.run([*classroom.PROXBOOK, *command], check=True)
    grading = time.perf_counter() - began

    rows = classroom.read_rows(classroom.sheet(course, assignment))
    master = load_master(course, assignment)
    full = sum(master.points[name] for name in master.tests)
    for student, kind in kinds.items():
        is_right = float(rows[student]["autograded"]) == full
        assert is_right or kind not in ("right", "stripped"), rows[student]

    began = time.perf_counter()
    for student in (student for student, kind in kinds.items() if kind != "endless"):
        notebook = graded_notebook(course, master, student)
        NotebookClient(notebook, allow_errors=True).execute(stderr=subprocess.DEVNULL)
    return grading, time.perf_counter() - began


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--assignment", default="hw1", choices=[f"hw{n}" for n in range(1, 8)])
    parser.add_argument("--submissions", type=int, default=30, help="at least 2; default: 30")
    options = parser.parse_args()
    count = max(options.submissions, 2)
    with tempfile.TemporaryDirectory() as folder:
        grading, bare = measure(Path(folder), options.assignment, count)
    print(f"\nGrading {count} submissions of {options.assignment}, two at a time: {grading:.0f} s")
    print(f"The target for 30: {TARGET} s")
    print(f"The {count - 1} that end, run bare one after another: {bare:.0f} s")
    print(f"Grading over bare: {grading / bare:.2f}")
    return int(grading > TARGET)


if __name__ == "__main__":
    sys.exit(main())

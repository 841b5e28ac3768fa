"""One messy class, from its roster to its gradebook, through the three commands."""

from types import SimpleNamespace

import nbformat
import pytest
from classroom import (
    ENDLESS,
    ROSTER,
    add_below,
    answered,
    cell,
    configured,
    feedback,
    master,
    proxbook_course,
    read_rows,
    sheet,
    stripped,
    zipped,
)

from proxbook.course.folder import KEY

PARTS = "prox", "demand", "search", "certificate", "valley"
NO_STEP = """\
def allowance_prox(v, step, weight, allowance):
    return v - np.sign(v) * np.minimum(np.maximum(np.abs(v) - allowance, 0), weight)
"""


def typed_numbers(notebook):
    """Return the last part's answer as numbers, which are right for this notebook's owner."""
    names = {}
    exec(next(each.source for each in notebook.cells if KEY.search(each.source)), names)
    for name in PARTS:
        exec(cell(notebook, f"{name}-code").source, names)
    return "\n".join(f"{n} = {list(map(float, names[n]))}" for n in ("widths", "best_prices"))


def submissions(course):
    work = {f"00{n}": answered(course, f"00{n}", "hw1") for n in range(1, 9)}
    handout = "handouts/hw1/hw1-{}.ipynb".format
    good, partial, tangled, runaway = (work[n] for n in ("001", "002", "005", "006"))
    cell(good, "valley-code").source = typed_numbers(good)
    cell(good, "figure").source = "plt.plot([1, 2]);"

    cell(partial, "prox-code").source = NO_STEP
    cell(partial, "prox").source = "15.0"
    cell(partial, "certificate-code").source = "def bracket(:"

    tangled.cells.append(cell(tangled, "demand-code"))
    tangled.cells.remove(cell(tangled, "search"))
    tangled.cells.insert(0, tangled.cells.pop(tangled.cells.index(cell(tangled, "valley-code"))))

    cell(runaway, "prox-code").source = "def allowance_prox(*_):\n    while True: pass"
    add_below(runaway, "search", "for _ in range(10**5): print('spam')", ENDLESS)
    return {
        "examplealpha_4101_90017_hw1.ipynb": (course.root / handout("001")).read_bytes(),
        "examplealpha_LATE_4101_90018_hw1-1.ipynb": good,
        "Béta Sample_5512_assignsubmission_file_/final.ipynb": partial,
        "hw1-003.ipynb": (course.root / handout("003")).read_bytes(),
        "hw1 Delta Placeholder.ipynb": good,
        "Untitled (2).ipynb": stripped(tangled),
        "006/hw1.ipynb": runaway,
        "007.ipynb": nbformat.writes(work["007"]).encode()[:3000],
        "008.ipynb": answered(course, "008", "hw2"),
        "nobodyomega_4999_90020_hw1.ipynb": master("hw1").released,
    }


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    (folder / "class.csv").write_text(ROSTER, "utf-8-sig")
    proxbook_course("init", folder / "autumn", "--roster", folder / "class.csv")
    course = configured(folder / "autumn", seconds_per_cell=5)
    proxbook_course("release", course.root, "hw1")
    archive = zipped(folder / "submissions.zip", submissions(course))
    printed = proxbook_course("grade", course.root, "hw1", archive)
    return SimpleNamespace(course=course, printed=printed, rows=read_rows(sheet(course, "hw1")))


@pytest.mark.parametrize(
    ("student", "scores", "notes"),
    [
        ("001", [15, 15, 20, 15, 15], ["marked it late", "in place of examplealpha_4101_90017"]),
        ("002", [9, 15, 20, 0, 0], ["restored: prox.", "certificate-code raised SyntaxError"]),
        ("003", [0, 0, 0, 0, 0], ["Nothing is written in: explain."]),
        ("004", [15, 15, 20, 15, 0], ["was issued to Alpha Example (001)"]),
        (
            "005",
            [15, 15, 20, 15, 15],
            ["only by the key", "out of order", "put back: search.", "of: demand-code."],
        ),
        (
            "006",
            [0, 15, 20, 15, 15],
            ["in prox ran out of time", "printed too much", "'while True:' ran for more than 5"],
        ),
    ],
    ids=["good", "partial", "blank", "copied", "tangled", "runaway"],
)
def test_work_gets_its_due_marks_and_a_note(graded, student, scores, notes):
    row = graded.rows[student]
    assert [float(row[part]) for part in PARTS] == scores, row["notes"]
    assert float(row["autograded"]) == sum(scores)
    assert row["status"] == row["explain"] == row["total"] == "awaiting marks"
    for note in notes:
        assert note in row["notes"]


@pytest.mark.parametrize(
    ("student", "status", "note"),
    [
        ("007", "unreadable", "007.ipynb is a damaged notebook."),
        ("008", "unreadable", "008.ipynb does not look like hw1."),
        ("009", "no submission", ""),
        ("", "unknown student", "nobodyomega_4999_90020_hw1.ipynb matches nobody"),
    ],
)
def test_what_cannot_be_graded_is_not_a_zero(graded, student, status, note):
    row = graded.rows[student]
    assert {row[column] for column in (*PARTS, "explain", "autograded", "total")} == {""}
    assert row["status"] == status
    assert note in row["notes"]
    assert note in graded.printed


def test_progress_is_shown(graded):
    assert all(f"[{n}/6]" in graded.printed for n in range(1, 7))
    assert "6 awaiting marks, 2 unreadable, 1 no submission" in graded.printed


def test_feedback_has_hints_but_no_hidden_test(graded):
    page = feedback(graded.course, "002", "hw1")
    assert "prox: 9 of 15" in page
    assert "(0 of 6): " in page
    assert "_model_" not in page


def test_the_answers_page_has_the_figures_and_each_answer(graded):
    page = (graded.course.root / "gradebooks/hw1-answers.html").read_text("utf-8")
    assert page.count("explain: awaiting marks") == 6
    assert page.count("data:image/png") == 4  # not from the blank, or the syntax error

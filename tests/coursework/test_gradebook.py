"""Marks given by hand, and what the gradebook file and the pages show."""

import pytest
from classroom import feedback, graded_course, proxbook_course, read_rows, refusal, sheet, type_in


@pytest.fixture
def course(tmp_path):
    return graded_course(tmp_path)


def regrade(course):
    printed = proxbook_course("grade", course.root, "quiz")
    assert "[1/" not in printed, "no notebook should have been run"
    return read_rows(sheet(course))


def mark_in_nbgrader(course, student, score, comment=None):
    with course.gradebook() as gradebook:
        grade = gradebook.find_grade("explain", "quiz", "quiz", student)
        grade.manual_score, grade.needs_manual_grade = score, False
        gradebook.find_comment("explain", "quiz", "quiz", student).manual_comment = comment
        gradebook.db.commit()


@pytest.mark.parametrize("excel", [False, True], ids=["plain", "Excel"])
def test_typed_marks_reach_the_totals_and_the_feedback(course, excel):
    typed = {("001", "explain"): "3.5", ("001", "comment"): "Très bien; 2, 3", ("002", "sum"): "1"}
    type_in(sheet(course), typed, excel)
    for _ in range(2):
        rows = regrade(course)
        first, second = rows["001"], rows["002"]
        assert (first["status"], first["total"]) == ("graded", "23.5")
        assert (second["autograded"], second["total"]) == ("11", "awaiting marks")
    assert "Très bien; 2, 3" in feedback(course, "001")
    assert "sum (marked by hand)" in feedback(course, "002")


def test_marks_from_nbgrader_survive_excel(course):
    mark_in_nbgrader(course, "001", 2.5, "Mind λ.\nGood.")
    regrade(course)
    type_in(sheet(course), {("002", "explain"): "0"}, excel=True)
    rows = regrade(course)
    assert (rows["001"]["total"], rows["002"]["total"]) == ("22.5", "16")
    assert "Mind λ.\nGood." in feedback(course, "001")


def test_a_spreadsheet_that_stayed_open_undoes_nothing(course):
    type_in(sheet(course), {("001", "explain"): "3", ("002", "double"): "2"})
    still_open = sheet(course).read_bytes()
    regrade(course)
    type_in(sheet(course), {("002", "double"): "3"})
    regrade(course)
    sheet(course).write_bytes(still_open)
    type_in(sheet(course), {("001", "explain"): "4"})
    rows = regrade(course)
    assert (rows["001"]["explain"], rows["002"]["double"]) == ("4", "3")


def test_marks_outlive_a_failed_command_and_an_emptied_cell(course):
    type_in(sheet(course), {("001", "explain"): "3"}, excel=True)
    refusal("grade", course.root, "quiz", course.root / "mistyped.zip")
    content = sheet(course).read_bytes().replace(b";3;20;", b";4;20;")
    sheet(course).write_bytes(content)
    assert regrade(course)["001"]["explain"] == "4"
    type_in(sheet(course), {("001", "explain"): ""})
    assert regrade(course)["001"]["explain"] == "4"
    sheet(course).unlink()
    assert regrade(course)["001"]["explain"] == "4"


@pytest.mark.parametrize("text", ["6", "-1", "good", "03. Mai"])
def test_a_bad_mark_stops_them_all_and_the_file_stays(course, text):
    type_in(sheet(course), {("001", "explain"): "3", ("002", "explain"): text})
    typed = sheet(course).read_bytes()
    printed = refusal("grade", course.root, "quiz")
    assert f"row 8, column 'explain': '{text}' is not a mark" in printed
    assert "Typed" not in printed
    assert sheet(course).read_bytes() == typed


def test_two_different_marks_by_hand_are_refused(course):
    mark_in_nbgrader(course, "001", 2)
    type_in(sheet(course), {("001", "explain"): "3"})
    assert "is 3 here, but has since been marked 2" in refusal("grade", course.root, "quiz")


def test_what_cannot_be_read_back_is_reported_and_kept(course):
    type_in(sheet(course), {("001", "total"): "25", ("002", "notes"): "ask about this"})
    assert "row 4: the total is a sum" in proxbook_course("grade", course.root, "quiz")
    (copy,) = (course.root / "replaced/gradebooks").iterdir()
    assert "ask about this" in copy.read_text("utf-8")


def test_a_comment_does_not_make_a_submission(course):
    type_in(sheet(course), {("003", "comment"): "Excused."})
    row = regrade(course)["003"]
    assert (row["status"], row["total"], row["comment"]) == ("no submission", "", "Excused.")


def test_names_and_comments_stay_text(course):
    type_in(sheet(course), {("001", "comment"): "=1+1 <script>"})
    rows = regrade(course)
    assert rows["009"]["name"] == "'=cmd() <script>alert(1)</script>"
    assert rows["001"]["comment"] == "'=1+1 <script>"
    for student in "001", "009":
        assert "<script" not in feedback(course, student)
        assert "&lt;script&gt;" in feedback(course, student)


def test_the_answers_page_has_the_rubric_and_the_model(course):
    page = (course.root / "gradebooks/quiz-answers.html").read_text("utf-8")
    assert "<td>a reason</td>" in page
    assert "<p>The penalty pulls it in.</p>" in page


def test_an_edited_page_is_kept(course):
    (course.root / "feedback/001/quiz/quiz.html").write_text("my own words")
    regrade(course)
    assert [p.read_text() for p in (course.root / "replaced").rglob("*.html")] == ["my own words"]

"""`proxbook course grade`, from the files to the report."""

from collections import Counter
from pathlib import Path

from proxbook.course.folder import Course
from proxbook.course.grading import grade_all
from proxbook.course.intake import read_log, take_in
from proxbook.course.masters import load_master, register
from proxbook.course.pages import write_pages
from proxbook.course.reporting import say
from proxbook.course.results import standings
from proxbook.course.sheet import sheet_path, write_sheet
from proxbook.course.typed import take_typed_marks


def grade(course: Course, assignment: str, submissions: Path | None, workers: int) -> None:
    """Take in the files, grade what is new, and write the gradebook and the pages."""
    master = load_master(course, assignment)
    register(course, master)
    take_typed_marks(course, master)
    if submissions is not None:
        take_in(course, master, submissions)
    try:
        failures = grade_all(course, master, workers)
    except KeyboardInterrupt:
        say("Stopped. The marks so far are saved. Run the same command to go on.")
        raise
    take_typed_marks(course, master)  # again, as grading may have taken minutes
    log = read_log(course, master)
    results = standings(course, master, log, failures)
    write_sheet(course, master, results, list(log.unmatched))
    answers = write_pages(course, master, results)

    for result in results:
        if result.notes or result.marks is None:
            say(" ".join([f"{result.student}: {result.status}.", *result.notes]))
    for note in log.unmatched:
        say(f"Unknown student: {note}")
    counts = Counter(result.status for result in results)
    tally = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    say(f"Of {len(results)} students: {tally}.")
    say(f"Gradebook: {sheet_path(course, master)}")
    say(f"Written answers: {answers}")
    say(f"Feedback: {course.root / course.layout.feedback_directory}")

"""Our grading, as a step of `nbgrader autograde`."""

from pathlib import Path
from typing import Any

from nbgrader.preprocessors import NbGraderPreprocessor

from proxbook.course.folder import Course
from proxbook.course.grading import run_submission
from proxbook.course.marks import save_marks
from proxbook.course.masters import load_master


class Grade(NbGraderPreprocessor):  # type: ignore[misc]
    """Rebuilds a submission around the student's own data, runs it, and saves its marks."""

    def preprocess(self, notebook: Any, resources: Any) -> tuple[Any, Any]:
        course = Course(Path(self.config.CourseDirectory.root))
        master = load_master(course, resources["nbgrader"]["assignment"])
        student = resources["nbgrader"]["student"]
        graded = run_submission(course, master, student)
        save_marks(course, master, student, graded)
        return graded, resources

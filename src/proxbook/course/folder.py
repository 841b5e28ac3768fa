"""A course folder: its settings, its places, and its students' keys."""

import hashlib
import hmac
import json
import os
import re
import secrets
import sysconfig
from functools import cached_property
from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook
from nbgrader.coursedir import CourseDirectory
from traitlets.config.loader import PyFileConfigLoader

from proxbook._files import write_whole
from proxbook.course.roster import Student
from proxbook.publish.sources import UserError

FORMAT = 1
SETTINGS, CONFIG = "course.json", "nbgrader_config.py"
LIMITS = {"seconds_per_cell": 20, "megabytes": 2000}
KEY = re.compile(r"key-[0-9a-f]{16}")
CONFIG_TEXT = """\
from proxbook.course import configure

c = get_config()  # noqa: F821
configure(c, __file__)
"""


class Course:
    """An nbgrader course with one more file, course.json."""

    def __init__(self, root: Path) -> None:
        self.root = _usable(root)
        self.settings = _read_settings(self.root / SETTINGS)

    @classmethod
    def create(cls, root: Path) -> "Course":
        """Start a course, or open the one that is there."""
        root = _usable(root)
        if not (root / SETTINGS).exists():
            if (root / CONFIG).exists() or (root / "gradebook.db").exists():
                raise UserError(
                    f"{root} holds an nbgrader course with no {SETTINGS}. "
                    "Restore that file from a backup, or choose another folder."
                )
            settings = {"format": FORMAT, "secret": secrets.token_hex(16), **LIMITS}
            put(root / SETTINGS, json.dumps(settings, indent=2).encode() + b"\n")
        course = cls(root)
        if not (root / CONFIG).exists():
            put(root / CONFIG, CONFIG_TEXT.encode())
        return course

    @cached_property
    def config(self) -> Any:
        """nbgrader's settings, with whatever the instructor has added."""
        try:
            config = PyFileConfigLoader(str(self.root / CONFIG)).load_config()
        except Exception as error:  # the file is a program, and can raise anything
            raise UserError(
                f"{self.root / CONFIG} cannot be loaded ({error}). "
                "Mend it, or delete it and run `proxbook course init` again."
            ) from None
        config.CourseDirectory.root = str(self.root)
        return config

    @cached_property
    def layout(self) -> Any:
        return CourseDirectory(config=self.config)

    def place(self, step: str, assignment: str, student: str = ".") -> Path:
        """Return nbgrader's folder for a step: source, release, submitted, autograded, feedback."""
        directory = getattr(self.layout, f"{step}_directory")
        return Path(self.layout.format_path(directory, student, assignment))

    def gradebook(self) -> Any:
        # nbgrader runs `alembic` by name, which fails in an environment that is not activated.
        if (scripts := sysconfig.get_path("scripts")) not in os.get_exec_path():
            os.environ["PATH"] = os.pathsep.join([scripts, *os.get_exec_path()])
        return Gradebook(self.layout.db_url, self.layout.course_id)

    def resources(self, assignment: str, notebook: str, student: str = ".") -> dict[str, Any]:
        """Return what nbgrader's preprocessors expect beside a notebook."""
        names = {"assignment": assignment, "notebook": notebook, "student": student}
        folder = str(self.place("source", assignment))
        return {"nbgrader": names | {"db_url": self.layout.db_url}, "metadata": {"path": folder}}

    def students(self) -> list[Student]:
        """Return the class as the gradebook has it, so that `nbgrader db student add` counts."""
        with self.gradebook() as gradebook:
            return [
                Student(
                    s.id, *(v or "" for v in (s.first_name, s.last_name, s.email, s.lms_user_id))
                )
                for s in gradebook.students
            ]

    def assignments(self) -> list[str]:
        source = self.root / self.layout.source_directory
        return sorted({path.parent.name for path in source.glob("[!.]*/*.ipynb")})

    def key(self, assignment: str, student: str) -> str:
        """Return the text from which a student's data are made. It does not reveal the secret."""
        message = f"{assignment}/{student}".encode()
        return (
            "key-" + hmac.new(self.settings["secret"].encode(), message, "sha256").hexdigest()[:16]
        )

    def keep(self, path: Path) -> Path:
        """Copy a file that is about to be replaced, and may hold somebody's work."""
        content = path.read_bytes()
        copy = self.root / "replaced" / path.relative_to(self.root)
        copy = copy.with_stem(f"{copy.stem}-{digest(content)[:8]}")
        put(copy, content)
        return copy


def put(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, content)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _usable(root: Path) -> Path:
    root = root.expanduser().resolve()
    if sign := re.search(r"[*?\[%]", str(root)):
        raise UserError(
            f"nbgrader cannot work in {root}, because of {sign[0]}. Use a path without."
        )
    return root


def _read_settings(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise UserError(
            f"{path.parent} is not a course. Check the path, or make one: "
            "proxbook course init DIR --roster FILE"
        )
    try:
        settings = LIMITS | json.loads(path.read_bytes())
        version = int(settings["format"])
        secret = settings["secret"].strip() if version <= FORMAT else ""
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise UserError(
            f"{path} is damaged ({type(error).__name__}: {error}). Mend it, or restore it from a "
            "backup. Do not delete it: the students' data come from its secret."
        ) from None
    if version > FORMAT:
        raise UserError(
            f"This course has format {version}, and we read {FORMAT}. Upgrade proxbook."
        )
    if not secret:
        raise UserError(f"The secret in {path} is empty. Restore it from a backup.")
    for name, default in LIMITS.items():
        if type(settings[name]) not in (int, float) or not 0 < settings[name] < 1e9:
            raise UserError(f"{name} in {path} must be a positive number, such as {default}.")
    return settings

"""A thin layer over nbgrader. Only `configure` and the `proxbook course` commands are public."""

from pathlib import Path
from typing import Any

__all__ = ["configure"]


def configure(config: Any, config_file: str) -> None:
    """Make `nbgrader autograde` grade as `proxbook course grade` does. For nbgrader_config.py."""
    config.CourseDirectory.root = str(Path(config_file).resolve().parent)
    config.Autograde.sanitize_preprocessors = ["nbgrader.preprocessors.ClearOutput"]
    config.Autograde.autograde_preprocessors = ["proxbook.course.plugin.Grade"]

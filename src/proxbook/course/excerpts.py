"""The parts of a cell that later cells may need, without the parts that may run away."""

import ast
import re
from collections.abc import Callable

DEFINING = ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef


def definitions(source: str) -> str:
    """Return a cell's imports, functions and classes, without whatever calls them."""
    return _excerpt(source, lambda node: isinstance(node, DEFINING))


def without_checks(source: str) -> str:
    """Return a test cell's helpers and data."""
    return _excerpt(source, lambda node: not isinstance(node, ast.Assert | ast.Expr))


def _excerpt(source: str, keep: Callable[[ast.stmt], bool]) -> str:
    try:
        body = ast.parse(re.sub(r"(?m)^[%!].*", "", source)).body
        return "\n\n".join(ast.unparse(node) for node in body if keep(node) and not _is_check(node))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return ""


def _is_check(node: ast.stmt) -> bool:
    """A check looks like a definition, but runs at once."""
    return any(".check(" in ast.unparse(each) for each in getattr(node, "decorator_list", []))

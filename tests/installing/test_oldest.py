"""The library's tests on the oldest NumPy and SciPy that pyproject.toml allows."""

import os
import sys
import tempfile
from pathlib import Path

import pytest
from installing.environments import OURS, PROJECT, ROOT, Environment, run
from packaging.version import Version

FLOORS = dict(need.split(">=") for need in PROJECT["dependencies"])
PINS = [f"{name}=={version}" for name, version in FLOORS.items()]
# Between them, these reach the dense, sparse and iterative algebra and the handling of input.
QUICK = """
    assessment background_subtraction bad_input fast_paths hard_cases losses network_bad_input
    network_iterates online_bad_input optima proxes references solvers stacks stream_data tracking
""".split()  # noqa: SIM905


def oldest_packages():
    """Download them once, into pytest's cache."""
    folder = ROOT / ".pytest_cache/d" / "-".join([sys.implementation.cache_tag, *PINS])
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            draft, pip = Path(scratch, "packages"), [sys.executable, "-m", "pip", "install"]
            options = ["--only-binary=:all:", "--no-deps", "--no-compile", "--retries=1"]
            printed = run(*pip, *options, "--target", draft, *PINS, code=None)
            if not draft.exists():
                give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
                give_up(f"{PINS} need the network once, and Python 3.11 or 3.12:\n{printed}")
            if not folder.exists():
                draft.rename(folder)
    return folder


def test_the_library_on_the_oldest_versions(tmp_path):
    environment = Environment(tmp_path / "oldest")
    environment.borrow(oldest_packages(), ROOT / "src", OURS)
    options = {"cwd": ROOT, "env": environment.variables}
    for name, floor in FLOORS.items():
        found = run(
            environment.python, "-c", f"import {name} as m; print(m.__version__)", **options
        )
        assert Version(found) == Version(floor)
    files = [f"tests/library/test_{name}.py" for name in QUICK]
    pytest_options = ["-q", "-p", "no:cacheprovider", f"--basetemp={tmp_path / 'tests'}"]
    run(environment.python, "-m", "pytest", *pytest_options, *files, **options)

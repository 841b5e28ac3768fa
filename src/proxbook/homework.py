"""What an assignment's notebook imports: personal data, and checks that give marks and hints."""

import contextlib
import copy
import hashlib
import io
import os
import signal
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

__all__ = ["Part", "compare", "expect", "personal_rng"]

CHECK_SECONDS = "PROXBOOK_CHECK_SECONDS"  # set while grading
OUT_OF_TIME = "Your code ran out of time. Look for a loop that never ends."


def personal_rng(key: str, label: str) -> np.random.RandomState:
    """Return random numbers that depend only on a student's key and on the label.

    This is NumPy's older generator, because its streams are the same in every version.

    >>> int(personal_rng("key-0000000000000000", "data").randint(1000))
    59
    """
    digest = hashlib.sha256(f"{key}/{label}".encode()).digest()
    return np.random.RandomState(np.frombuffer(digest, "<u4"))


class Part:
    """The checks of one part of an assignment. One that fails does not stop the others.

    >>> part = Part()
    >>> @part.check("adding", marks=2)
    ... def _():
    ...     expect(1 + 1, 2, hint="Count again.")
    ✓ adding (2 of 2)
    >>> part.marks()
    2.0
    """

    def __init__(self) -> None:
        self._earned = 0.0

    def check(self, title: str, *, marks: float = 0) -> Callable[[Callable[[], None]], None]:
        """Run the decorated function now, and print how it went. It passes unless it raises."""

        def run(function: Callable[[], None]) -> None:
            fault = _fault_of(function)
            earned = 0 if fault else marks
            self._earned += earned
            score = f" ({earned:g} of {marks:g})" if marks else ""
            print(f"✗ {title}{score}: {fault}" if fault else f"✓ {title}{score}", flush=True)

        return run

    def marks(self) -> float:
        """Return the marks earned. As the last line of a test cell, this is the cell's score."""
        return float(self._earned)


def expect(
    answer: Any,
    wanted: Any,
    *,
    hint: str,
    mistakes: Mapping[str, Any] | None = None,
    tolerance: float = 1e-6,
) -> None:
    """Raise `AssertionError` with a hint, unless the answer is a close match.

    `wanted` is a number, an array, or a tuple of those. Each entry may be off by `tolerance` times
    the sum of its own size and a hundredth of the largest. `mistakes` maps a hint to the answer
    that a known mistake gives; where one matches, that hint is given in place of the general one.
    """
    if answer is Ellipsis:
        raise NotImplementedError
    if difference := _difference(answer, wanted, tolerance):
        known = (mistakes or {}).items()
        hint = next((h for h, wrong in known if not _difference(answer, wrong, tolerance)), hint)
        raise AssertionError(f"{hint} ({difference})")


def compare(
    function: Callable[..., Any],
    reference: Callable[..., Any],
    *arguments: Any,
    hint: str,
    slips: Mapping[str, str] | None = None,
    tolerance: float = 1e-6,
) -> None:
    """`expect` the same result from both functions, each on its own copy of the arguments.

    `slips` maps a name to a hint. `reference(*arguments, slip=name)` must make that mistake.
    """

    def call(chosen: Callable[..., Any], **slip: str) -> Any:
        return chosen(*copy.deepcopy(arguments), **slip)

    answer, wanted = call(function), call(reference)
    if _difference(answer, wanted, tolerance):
        mistakes = {words: call(reference, slip=name) for name, words in (slips or {}).items()}
        expect(answer, wanted, hint=hint, mistakes=mistakes, tolerance=tolerance)


def _difference(answer: Any, wanted: Any, tolerance: float) -> str:
    """Describe the first difference, if there is one."""
    if answer is None:
        return "got None; is a return missing?"
    if isinstance(wanted, tuple):
        if not np.iterable(answer) or len(answer := tuple(answer)) != len(wanted):
            return f"wanted {len(wanted)} results"
        found = (_difference(*pair, tolerance) for pair in zip(answer, wanted, strict=True))
        return next((f"in result {i}, {text}" for i, text in enumerate(found, 1) if text), "")
    target = np.asarray(wanted, dtype=float)
    try:
        values = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        return f"wanted numbers, got {answer!r:.60}"
    if values.size == target.size == 1:
        values, target = values.reshape(()), target.reshape(())
    if values.shape != target.shape:
        return f"wanted shape {target.shape}, got {values.shape}"
    largest = np.abs(target[np.isfinite(target)]).max(initial=0) or 1.0
    is_close = np.isclose(values, target, tolerance, tolerance * largest / 100, equal_nan=True)
    if is_close.all():
        return ""
    first = tuple(np.argwhere(~is_close)[0].tolist())
    where = f" at {list(first)}" if first else ""
    return f"wanted {target[first]:.7g}{where}, got {values[first]:.7g}"


class _OutOfTime(BaseException):
    """Not an Exception, so that a student's `except Exception` lets it through."""


class _Nowhere(io.TextIOBase):
    def write(self, text: str) -> int:
        return len(text)


def _fault_of(check: Callable[[], None]) -> str:
    try:
        with _grading_conditions():
            check()
    except _OutOfTime:
        return OUT_OF_TIME
    except NotImplementedError:
        return "Not answered. Is `raise NotImplementedError()` still there?"
    except AssertionError as error:
        return str(error)[:600] or "An assertion failed."
    except NameError as error:
        return f"{error}. Has the cell that defines it run, without an error?"
    except (Exception, SystemExit) as error:
        line = traceback.extract_tb(error.__traceback__)[-1]
        return f"{type(error).__name__} in {line.name}, line {line.lineno}: {error!s:.300}"
    return ""


@contextlib.contextmanager
def _grading_conditions() -> Iterator[None]:
    """Hide warnings. While grading, also limit the time, and keep prints out of the hints."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        if seconds := float(os.environ.get(CHECK_SECONDS, 0)):
            stack.enter_context(contextlib.redirect_stdout(_Nowhere()))
            stack.enter_context(contextlib.redirect_stderr(_Nowhere()))
        if seconds and hasattr(signal, "setitimer"):
            stack.callback(signal.signal, signal.SIGPROF, signal.signal(signal.SIGPROF, _give_up))
            stack.callback(signal.setitimer, signal.ITIMER_PROF, 0)
            signal.setitimer(signal.ITIMER_PROF, seconds)
        yield


def _give_up(*_: Any) -> None:
    raise _OutOfTime

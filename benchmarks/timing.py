"""What the comparisons share: the clock, the memory gauge and a row of the table."""

import math
import sys
import time
import tracemalloc
from collections.abc import Callable
from typing import Any, NamedTuple


class Row(NamedTuple):
    """Two measurements and their ratio. A row with no bound is only for information."""

    work: str
    ours: str
    other: str
    ratio: float
    meaning: str
    least: float = 0.0
    most: float = math.inf

    @property
    def is_met(self) -> bool:
        return self.least <= self.ratio <= self.most


def speedup(work: str, ours: float, other: float, least: float = 0.0) -> Row:
    """Compare two times by how much faster ours is."""
    return Row(work, duration(ours), duration(other), other / ours, "as fast", least=least)


def slowdown(work: str, ours: float, other: float, most: float = math.inf) -> Row:
    """Compare two times by how much longer ours takes."""
    return Row(work, duration(ours), duration(other), ours / other, "the time", most=most)


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.1f} {unit}"


def best_times(*calls: Callable[[], Any], turns: int = 9) -> list[float]:
    """Return each call's least process time. They take turns, so a busy spell slows them all."""
    best = [math.inf] * len(calls)
    for _ in range(turns):
        for i, call in enumerate(calls):
            start = time.process_time()
            call()
            best[i] = min(best[i], time.process_time() - start)
    return best


def peak_bytes(call: Callable[[], Any]) -> int:
    """Return the most that Python and NumPy held at once during the call, beyond its inputs."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def require(is_equal: bool, difference: str) -> None:
    """Stop unless the contestants are equally accurate."""
    if not is_equal:
        sys.exit(f"{difference}, so the times would not compare.")

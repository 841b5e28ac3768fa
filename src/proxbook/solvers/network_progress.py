"""What is measured while a network method runs."""

import math
import sys
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from proxbook._arrays import Array, norm
from proxbook.functions.linalg import EPS
from proxbook.functions.protocols import unwrapped
from proxbook.networks.stacks import Stack
from proxbook.solvers.distributed import Round
from proxbook.solvers.driver import Measurements, Residual
from proxbook.solvers.result import Result
from proxbook.solvers.streams import _latest_errors


class Progress:
    """Measures the last two moves. One is not enough: x can rest while the memory is at work."""

    def __init__(self, step: float, is_judged: bool) -> None:
        self._step, self._is_judged = step, is_judged
        self._last: Round | None = None
        self._move: float | None = None
        self._longest = self._steepest = 0.0  # of the iterates and of the gradients so far

    def __call__(self, state: Round) -> Measurements:
        last, earlier, self._last = self._last, self._move, state
        if last is None:
            self._longest = norm(state.x)
            return {"residual": 0.0}
        move = norm(state.x - last.x)
        if state.memory is not None and last.memory is not None:
            move += norm(state.memory - last.memory)
        self._move, value = move, max(move, earlier or 0.0) / self._step
        if not self._is_judged:
            return {"residual": value}
        residual = self._judged(state, value)
        if earlier is None:  # one move proves nothing, so this residual can pass no test
            residual = Residual(max(residual.value, sys.float_info.min), 0.0, ceiling=0.0)
        return {"residual": residual}

    def _judged(self, state: Round, value: float) -> Residual:
        step, length, slope = self._step, norm(state.x), norm(state.gradient)
        self._longest, self._steepest = max(self._longest, length), max(self._steepest, slope)
        # Rounding hides a tiny step's move in x, and x itself in a huge step's memory.
        swamped = 0.0 if state.memory is None else min(EPS * norm(state.memory), length)
        value = min(value + (EPS * length + swamped) / step, sys.float_info.max)
        # A huge step makes every move look small, even one from end to end of a set. A tiny one
        # makes the nodes' first disagreement look like progress, beside which any gradient is.
        reach, scale = length / step, self._steepest or 1.0
        ceiling = min(1.0, scale, self._longest / step)
        return Residual(value, min(slope, reach), min(reach, 1e3 * scale), ceiling)


class NodeErrors:
    """The errors that wrappers at single nodes make on each sample, which `follow` cannot see."""

    def __init__(self, steps_per_sample: int) -> None:
        self._repeats = steps_per_sample
        self._rows: list[tuple[float, float]] = []

    def note(self, f: Any, g: Any, x: Array) -> None:
        """Record the sample that has just been used."""
        runs = math.prod(x.shape[2:])
        slope = self._joint(f, ("gradient",), runs)
        self._rows.append((slope, self._joint(g, ("distance", "gap"), runs)))

    def added_to(self, run: Result) -> Result:
        """Return the run with these errors in its history."""
        if not np.any(self._rows):
            return run
        slopes, misses = np.transpose(self._rows)[:, : run.iterations]
        totals = {
            "gradient_error": run.history["gradient_error"] + slopes,
            "prox_error": run.history["prox_error"] + misses,
            "gap_error": np.where(misses > 0, np.inf, run.history["gap_error"]),
        }
        return replace(run, history={**run.history, **totals})

    def _joint(self, given: Any, kinds: tuple[str, ...], runs: int) -> float:
        """Bound the length of the errors of all nodes and runs, in any one of the latest steps."""
        if type(joined := unwrapped(given)) is not Stack:
            return 0.0
        everyone = [h for run in joined.table for h in run] * (runs // len(joined.table))
        uses = Counter(map(id, everyone))  # nodes and runs may share a wrapper
        sizes = {
            key: sum(_latest_errors(h, kinds, self._repeats * uses[key]))
            for key, h in {id(h): h for h in everyone}.items()
        }
        return math.sqrt(sum(uses[key] * size * size for key, size in sizes.items()))

"""A finished online run, set against the optima that it was chasing."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from proxbook._arrays import Array, as_array, one_of
from proxbook.bounds.contraction import AssumptionError, running_sum
from proxbook.functions.protocols import Checked, as_sample, iterate, unwrapped
from proxbook.measures.hindsight import best_fixed_point
from proxbook.measures.optima import Optima, certified_optima
from proxbook.solvers.result import Result

SPOT_CHECKS = 16  # enough to notice another stream, and cheap even where an objective is dear


class Assessment:
    """Measurements of a run over T samples. Make one with `assess`.

    These have entries for k = 0, …, T, as the bounds do. All but the first are running totals:
    `tracking_error`, `dynamic_regret`, `static_regret`, `path_length`, `squared_path_length`,
    `total_gradient_error`, `total_prox_error`, and `regret_uncertainty`, the most by which the
    optima's gaps can make the dynamic regret too small.

    These have one entry per sample, and can be passed to a bound: `drift`, `gradient_error`,
    `prox_error` and `gap_error`. The start has no problem of its own, so it is compared with the
    first sample's optimum, and the first drift is 0.
    """

    def __init__(self, samples: Sequence[tuple[Any, Any]], run: Result, optima: Optima) -> None:
        self._samples, self._history, self.optima = samples, run.history, optima
        iterates = run.history["x"]
        path = np.concatenate([optima.points[:1] if samples else iterates, optima.points])
        self.tracking_error, self.drift = _lengths(iterates - path), _lengths(np.diff(path, axis=0))
        self.path_length = running_sum(self.drift)
        with np.errstate(over="ignore"):
            self.squared_path_length = running_sum(self.drift**2)
            self.dynamic_regret = running_sum(run.history["objective"] - optima.values)
        self.regret_uncertainty = running_sum(optima.gaps)
        self.gradient_error = run.history["gradient_error"]
        self.prox_error = run.history["prox_error"]
        self.total_gradient_error = running_sum(self.gradient_error)
        self.total_prox_error = running_sum(self.prox_error)

    def __repr__(self) -> str:
        return (
            f"<Assessment of {len(self.drift)} samples: last error {self.tracking_error[-1]:.3g}, "
            f"dynamic regret {self.dynamic_regret[-1]:.3g}, path length {self.path_length[-1]:.3g}>"
        )

    @property
    def gap_error(self) -> Array:
        """The prox errors, provided that they are by gap."""
        if not np.isfinite(self._history["gap_error"]).all():
            raise AssumptionError("the prox errors must be by gap, and these are by distance")
        return self._history["gap_error"]

    @cached_property
    def best_fixed_point(self) -> Array:
        """The one point with the least total objective over the whole run."""
        return best_fixed_point(self._samples, self._history["x"][0])

    @cached_property
    def static_regret(self) -> Array:
        """The regret against `best_fixed_point`. It can be negative."""
        return self.regret(against=self.best_fixed_point)

    def regret(self, *, against: ArrayLike | None = None, charged: str = "after") -> Array:
        """Return the running regret against one point, a row for each sample, or the optima.

        With charged="before", sample k is charged at the point held before it was seen.
        """
        iterates, paid, owed = self._history["x"], self._history["objective"], self.optima.values
        if one_of(charged, "charged", "after", "before") == "before":
            paid = _values(self._samples, iterates[:-1])
        if against is not None:
            path = _as_path(against, "against", iterates[1:].shape)
            owed = _finite_values(self._samples, path, "against")
        return running_sum(paid - owed)


def assess(
    stream: Iterable[Any], run: Result, *, optima: Optima | ArrayLike | None = None
) -> Assessment:
    """Measure a run of `track` or `online_mirror_descent` that was made with `keep_iterates`.

    The stream is read again, so it must be a list or a fresh generator, with or without its
    errors. By default its optima are found by `certified_optima`. Pass that function's answer to
    reuse it, or pass points that you know, which are taken on trust.

    >>> from proxbook import LeastSquares, Zero, track
    >>> stream = [(LeastSquares([[1]], [k]), Zero()) for k in (2, 4, 6)]
    >>> report = assess(stream, track(stream, [0], step=0.5, keep_iterates=True))
    >>> report.tracking_error, report.path_length
    (array([2.  , 1.  , 1.5 , 1.75]), array([0., 0., 2., 4.]))
    """
    if not isinstance(run, Result) or not {"x", "gradient_error"} <= set(run.history):
        raise ValueError(
            "run must come from track or online_mirror_descent, with keep_iterates=True."
        )
    total, shape = run.iterations, run.x.shape
    numbered = enumerate(islice(iterate(stream), total), start=1)
    samples = [(unwrapped(f), unwrapped(g)) for f, g in (as_sample(s, k) for k, s in numbered)]
    if len(samples) < total:
        raise ValueError(
            f"The run saw {total} samples, but stream now gives {len(samples)}. A generator can "
            "be read only once: make it again, or turn it into a list before the run."
        )
    if not _agrees(samples, run.history["x"][1:], run.history["objective"]):
        raise ValueError(
            "stream is not the one that the run saw: its objectives differ. Make it again from "
            "its start, with the same seed, and with new objects for each sample."
        )
    if optima is None:
        optima = certified_optima(samples, run.history["x"][0])
    elif isinstance(optima, Optima):
        points = _as_path(optima.points, "optima", (total, *shape))
        optima = Optima(points, optima.values[:total], optima.gaps[:total])
        if not _agrees(samples, points, optima.values):
            raise ValueError("These optima belong to another stream. Certify this one's instead.")
    else:
        points = _as_path(optima, "optima", (total, *shape))
        optima = Optima(points, _finite_values(samples, points, "optima"), np.zeros(total))
    return Assessment(samples, run, optima)


def _as_path(given: ArrayLike, name: str, shape: tuple[int, ...]) -> Array:
    """Return a point for each sample. Extra rows belong to samples that the run did not reach."""
    if not shape[0]:
        return np.empty(shape)
    points = as_array(given, name)
    if shape[1:] == (1,) and points.ndim < 2 and points.size > 1:
        points = points[:, None]
    if points.shape == shape[1:] or (points.shape == () and shape[1:] == (1,)):
        return np.broadcast_to(points, shape).copy()
    if points.shape[1:] != shape[1:] or len(points) < shape[0]:
        raise ValueError(
            f"{name} has shape {points.shape}. Give one point of shape {shape[1:]}, "
            f"or one for each of the {shape[0]} samples."
        )
    return points[: shape[0]].copy()


def _values(samples: Sequence[tuple[Any, Any]], points: Array) -> Array:
    pairs = zip(samples, points, strict=True)
    with np.errstate(over="ignore"):
        return np.array([Checked(f)(x) + Checked(g)(x) for (f, g), x in pairs])


def _finite_values(samples: Sequence[tuple[Any, Any]], points: Array, name: str) -> Array:
    values = _values(samples, points)
    if not np.isfinite(values).all():
        raise ValueError(
            f"{name} has no finite objective at sample {np.argmin(np.isfinite(values)) + 1}. "
            "Keep each point in its sample's set, for example with g.prox."
        )
    return values


def _agrees(samples: Sequence[tuple[Any, Any]], points: Array, values: Array) -> bool:
    """Recompute a few of the values, spread from the first to the last."""
    picks = np.linspace(0, len(samples) - 1, min(len(samples), SPOT_CHECKS)).round().astype(int)
    again = _values([samples[k] for k in picks], points[picks])
    noise = 1e-9 * np.abs(again[np.isfinite(again)]).max(initial=0)
    return np.allclose(again, values[picks], rtol=0, atol=noise)


def _lengths(rows: Array) -> Array:
    entries = int(np.prod(rows.shape[1:]))
    with np.errstate(over="ignore"):
        return np.linalg.norm(rows.reshape(len(rows), entries), axis=1)

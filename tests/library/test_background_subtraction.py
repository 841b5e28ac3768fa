"""The video problem has the gradient, constants, prox and errors that it states."""

from functools import partial

import cvxpy as cp
import numpy as np
import pytest
from instances import assert_below, solve_roughly
from numpy.testing import assert_allclose, assert_array_equal

import proxbook as pb
from proxbook import problems

FRAMES = np.random.default_rng(0).random((6, 2, 2))
POINT = np.random.default_rng(1).standard_normal((2, 4, 3))
video = partial(problems.BackgroundSubtraction, FRAMES, window=3)
sketched = partial(pb.RandomizedNuclearProx, rank=1, rng=0)
pushed = partial(pb.InexactProx, error=pb.BiasedError(0.01))


def test_windows_slide_and_can_be_read_again():
    stream = video()
    assert len(stream) == len(list(stream)) == len(list(stream)) == 4
    for k, (f, _) in enumerate(stream):
        assert_array_equal(f.M.T.reshape(3, 2, 2), FRAMES[k : k + 3])
        assert_array_equal(stream.pictures([f.M, -f.M]), [FRAMES[k + 2], -FRAMES[k + 2]])


def test_gradient_and_constants():
    f, _ = next(iter(video()))
    units = np.eye(POINT.size).reshape(-1, *POINT.shape)
    assert_allclose(f.gradient(POINT).ravel(), [(f(POINT + u) - f(POINT - u)) / 2 for u in units])
    hessian = [(f.gradient(POINT + u) - f.gradient(POINT)).ravel() for u in units]
    assert_allclose(np.linalg.eigvalsh(hessian)[[0, -1]], [f.strong_convexity, f.smoothness])
    assert round(video().smoothness, 2) == 6.83


def test_prox_and_optimum_agree_with_cvxpy():
    (f, g), M = next(iter(video())), FRAMES[:3].reshape(3, 4).T
    X, S = cp.Variable((4, 3)), cp.Variable((4, 3))
    penalty = 0.05 * np.linalg.norm(M, 2) * cp.normNuc(X) + 0.2 * cp.sum(cp.abs(S))
    least = solve_roughly(2 * penalty + cp.sum_squares(cp.vstack([X, S]) - np.vstack(POINT)) / 2)
    p = g.prox(POINT, 2)
    assert_allclose(2 * g(p) + np.sum((p - POINT) ** 2) / 2, least, atol=1e-6)
    misfit = cp.sum_squares(M - X - S) + 0.005 * cp.sum_squares(X) + 2 * cp.sum_squares(S)
    value = pb.certified_optima([(f, g)], POINT).values[0]
    assert_allclose(value, solve_roughly(misfit + penalty), atol=1e-6)


@pytest.mark.parametrize(
    ("inexact", "is_gap", "is_measured"),
    [
        (sketched, True, False),
        (partial(sketched, measure=True), True, True),
        (pushed, False, True),
        (lambda g: pushed(sketched(g)), False, False),
    ],
)
def test_recorded_errors_cover_the_true_ones(inexact, is_gap, is_measured):
    run = pb.track(video(inexact=inexact), POINT, step=0.2, keep_iterates=True)
    rows, true = run.history["x"], []
    for (f, g), y, x in zip(video(), rows[:-1], rows[1:], strict=True):
        p = g.prox(v := y - 0.2 * f.gradient(y), 0.2)
        squared_gap = 0.4 * (g(x) - g(p)) + np.sum((x - v) ** 2 - (p - v) ** 2)
        true.append(np.sqrt(squared_gap) if is_gap else np.linalg.norm(x - p))
    assert_below(np.array(true), run.history["prox_error"])
    assert not is_measured or np.allclose(true, run.history["prox_error"])
    assert np.isfinite(run.history["gap_error"]).all() == is_gap
    assert_allclose(
        pb.assess(video(inexact=inexact), run).dynamic_regret,
        pb.assess(video(), run).dynamic_regret,
    )

"""The data files and the synthetic streams are what their descriptions say."""

import numpy as np
import pytest
from instances import lengths
from numpy.testing import assert_allclose, assert_array_equal

from proxbook import problems


def test_co2():
    years, ppm = problems.co2()
    assert years.shape == ppm.shape == (2284,)
    assert np.isnan(ppm).sum() == 59
    assert_array_equal(ppm[[0, 1, 2, 6, -1]], [316.1, 317.3, 317.6, np.nan, 371.5])
    assert_allclose(years[[0, -1]], [1958 + 87 / 365, 2001 + 362 / 365], rtol=0, atol=0.003)
    assert_allclose(np.diff(years) * 365.25, 7)


def test_pedestrians():
    frames = problems.pedestrians()
    assert frames.shape == (200, 72, 96)
    assert 0 <= frames.min() < 0.1 < 0.9 < frames.max() <= 1
    # A fixed camera: a wrong decoding would not keep each frame near the median.
    changed = np.abs(frames - np.median(frames, axis=0)) > 0.1
    assert 0 < changed.mean(axis=(1, 2)).min() < changed.mean(axis=(1, 2)).max() < 0.1


def test_moving_blocks():
    frames, mask = problems.moving_blocks(60, rng=0, speed=2, noise=0)
    assert frames.shape == mask.shape == (60, 36, 48)
    assert_array_equal(mask.sum(axis=(1, 2)), 9 * 4 + 7 * 5)
    assert_array_equal(mask[1:, :18], np.roll(mask[:-1, :18], 2, axis=2))
    assert_array_equal(mask[1:, 18:], np.roll(mask[:-1, 18:], -2, axis=2))
    assert np.linalg.matrix_rank(frames[:, ~mask.any(axis=0)]) == 1
    assert_allclose(np.std(problems.moving_blocks(60, rng=0, speed=2).frames - frames), 0.02, 0.02)


@pytest.mark.parametrize(("path", "origin"), [("line", [0, 0, 0]), ("circle", [1, 0, 0])])
def test_the_drifting_quadratic_moves_as_told(path, origin):
    stream = problems.DriftingQuadratic(5, drift=lambda k: k / 2, curvatures=[1, 4, 2], path=path)
    assert_allclose(lengths(np.diff([origin, *stream.optima], axis=0)), np.arange(5) / 2)
    assert (len(stream), stream.strong_convexity, stream.smoothness) == (5, 1, 4)
    for (f, g), z in zip(stream, stream.optima, strict=True):
        assert_allclose(f.gradient(z + 1), [1, 4, 2])
        assert g(z) == 0


def test_the_sparse_system_has_its_stated_noise():
    stream = problems.SparseSystem(2000, rng=0)
    assert not stream.truth[:, 2:].any()
    # Each allowance is five standard errors.
    misfits = [f(a) for (f, _), a in zip(stream, stream.truth, strict=True)]
    assert_allclose(np.mean(misfits), 2 * 0.01, rtol=0.12)
    shocks = stream.truth[1:, :2] - 0.999 * stream.truth[:-1, :2]
    assert_allclose(shocks.var(), 1 - 0.999**2, rtol=0.12)
    assert_array_equal(problems.SparseSystem(5, rng=0).truth, stream.truth[:5])

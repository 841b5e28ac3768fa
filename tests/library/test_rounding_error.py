"""Quantization rounds to the nearest multiple, or at random and without bias."""

import numpy as np
import pytest
from instances import assert_mean
from network_instances import weights
from numpy.testing import assert_allclose

import proxbook as pb
from proxbook import networks

POINT = np.array([0, 0.26, -0.26, 0.74, -3.1, 17.5, -1e-20, 1e-20])


@pytest.mark.parametrize("spacing", [0.5, 0.07, 100])
def test_it_rounds_to_the_nearest_multiple(spacing):
    rounded = POINT + pb.RoundingError(spacing)(POINT, 0)
    assert_allclose(rounded, spacing * np.round(POINT / spacing), atol=1e-13)


def test_random_rounding_picks_a_neighbouring_multiple_without_bias():
    points = np.tile(POINT, (4000, 1))
    errors = pb.RoundingError(0.5, rng=0)(points, 0)
    assert_allclose(points + errors, np.round(2 * (points + errors)) / 2, atol=1e-13)
    assert np.abs(errors).max() < 0.5
    assert_mean(errors, 0)
    assert np.array_equal(errors, pb.RoundingError(0.5, rng=0)(points, 0))


def test_the_spacing_may_follow_a_schedule_down_to_nothing():
    model, point = pb.RoundingError([1, 1e-310, 0].__getitem__), np.array([0.25, 1e10])
    assert_allclose([model(point, k) for k in range(3)], [[-0.25, 0], [0, 0], [0, 0]], atol=1e-300)


def test_neighbours_hear_rounded_numbers():
    W, x = weights("path", 3), np.array([[0.3], [1.4], [2.6]])
    run = pb.dpgm(
        pb.Zero(), pb.Zero(), networks.Channel(W, pb.RoundingError(1)), x, step=1, max_iter=1
    )
    assert_allclose(3 * run.x.ravel(), [2 * 0.3 + 1, 0 + 1.4 + 3, 1 + 2 * 2.6])

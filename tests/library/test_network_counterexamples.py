"""Three bounds of Bastianello, Ajalloeian and Dall'Anese fail as printed, and hold as repaired."""

import numpy as np
from instances import assert_below
from network_instances import pulls, weights
from numpy.linalg import norm
from pytest import approx

import proxbook as pb
from proxbook import bounds


def test_the_bias_depends_on_the_graph():
    W, targets, step = weights("path", 10), np.repeat([1, -1], 5), 0.04
    bias = norm(pb.relaxed_optimum(pulls(targets), pb.Zero(), W, np.zeros((10, 1)), step=step))
    printed = np.sqrt(step) * norm(targets)
    repaired = bounds.dpgm_bias(W, step=step, strong_convexity=1, diversity=norm(targets))
    assert (printed, bias, repaired) == approx((0.632, 1.580, 1.751), abs=5e-4)


def test_the_lipschitz_constant_is_that_of_the_stack():
    problem = pulls([7, -1, -1, -1]), pb.L1(1), weights("complete", 4), np.zeros((4, 1))
    mean = pb.dpgm(*problem, step=0.1, max_iter=1).x.mean()
    relaxed, W = pb.relaxed_optimum(*problem, step=0.1), problem[2]
    given = {"step": 0.1, "smoothness": 1, "strong_convexity": 1}
    given |= {"tension": norm(relaxed - W @ relaxed), "distances": [0, 0, norm(relaxed)]}
    printed, repaired = (bounds.dpgm_system(1, W, lipschitz=M, **given)[1, 0] for M in (1, 2))
    assert (printed, norm([mean] * 4), repaired) == approx((0.2, 0.3, 0.4))


def test_a_matrix_is_not_its_largest_diagonal_entry():
    W, fs = np.array([[0.95, 0.05], [0.05, 0.95]]), pulls([1], 10) + pulls([0])
    step, L, repeats, best, x0 = 0.15, 10, 50, 10 / 11, np.zeros((2, 1))
    options = {"step": step, "steps_per_sample": repeats}
    run = pb.track_network([(fs, pb.Zero())] * 20, W, x0, keep_iterates=True, **options)
    measured = norm(run.history["x"] - best, axis=(1, 2))
    relaxed = pb.relaxed_optimum(fs, pb.Zero(), W, x0, step=step)
    tension = norm(relaxed - W @ relaxed)
    largest = max(np.sqrt(1 - 2 * step * L / (1 + L)), 0.9, 0.85)  # of c, ρ(W) and ζ
    carried = (1 - largest ** (repeats + 1)) / (1 - largest)
    printed = carried * tension / (1 - largest**repeats)  # Corollary 1
    assert (printed, measured[-1]) == approx((0.518, 0.669), abs=5e-4)

    given = options | {"smoothness": L, "strong_convexity": 1}
    start = [norm(x0 - best), 0, norm(relaxed)]
    system = bounds.dpgm_system(20, W, lipschitz=0, tension=tension, distances=start, **given)
    bias = bounds.dpgm_bias(W, step=step, strong_convexity=1, diversity=np.sqrt(2) * best)
    assert_below(measured, system[:, 0] + system[:, 1])
    assert_below(measured, bounds.dpgm_distance(20, W, distance=start[2], bias=bias, **given))
    assert_below(measured[-1], bounds.dpgm_floor(W, bias=bias, **given))

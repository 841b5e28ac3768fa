"""Problems for the search to choose from. Each is built around its solution, which is so exact."""

import numpy as np
from numpy.linalg import norm

import proxbook as pb


class Bowl:
    """Along each of two axes, one curvature near the centre and another beyond, plus a tilt."""

    def __init__(self, c, least=0.0, size=2):
        angle = c.between(0, np.pi)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        self._axes = turn if size == 2 else np.eye(size)
        self._near, self._far = c.between(least, 1, (2, size))
        self._centre, self._width, self.tilt = c.array(size, most=1), c.scale(0.05, 3), 0.0

    def __call__(self, x):
        t = self._axes @ (x - self._centre)
        inner = np.clip(t, -self._width, self._width)
        bends = self._far * t**2 / 2 + (self._near - self._far) * inner * (t - inner / 2)
        return float(bends.sum() + np.sum(self.tilt * x))

    def gradient(self, x):
        t = self._axes @ (x - self._centre)
        inner = np.clip(t, -self._width, self._width)
        return (self._far * t + (self._near - self._far) * inner) @ self._axes + self.tilt

    def with_gradient(self, x, gradient):
        self.tilt = self.tilt + gradient - self.gradient(x)
        return self


def penalty_at(c, point):
    """Return an ℓ1 penalty, a point that is often at its corner, and a subgradient there."""
    g, best = pb.L1(c.between(0, 2)), np.where(np.abs(point) < 0.5, 0, point)
    return g, best, g.weight * np.where(best == 0, c.array(*best.shape, most=1), np.sign(best))


def composite(c, least=0.0):
    """Return f with curvature between `least` and 1, g, and a minimizer of their sum."""
    g, best, slope = penalty_at(c, c.array(2, most=1))
    return Bowl(c, least).with_gradient(best, -slope), g, best


def quadratic(c, least):
    axes = np.linalg.qr(c.array(2, 2) + 1e-3 * np.eye(2)).Q
    return axes * c.between(least, 1, (2,)) @ axes.T


def replay(errors):
    """Return an error model that makes these errors."""
    return lambda point, k: errors[k] if k < len(errors) else 0 * point


class ByGap:
    """A prox that misses by given vectors, and works out the ε by gap that each miss amounts to."""

    def __init__(self, g, misses):
        self._g, self._misses, self.sizes = g, iter(misses), []

    def __call__(self, x):
        return self._g(x)

    def prox(self, v, step):
        exact = self._g.prox(v, step)
        x = exact + next(self._misses)
        gap = 2 * step * (self._g(x) - self._g(exact)) + (x - exact) @ (x + exact - 2 * v)
        self.sizes.append(max(gap, norm(x - exact) ** 2) ** 0.5)
        return x


def exactly(iterations):
    return {"max_iter": iterations, "tol": 0, "keep_iterates": True}


def lengths(rows):
    return norm(np.reshape(rows, (len(rows), -1)), axis=1)

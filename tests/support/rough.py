"""Rough point lists, and measures of the curves made from them."""

import numpy as np

from matrix_splines.kernel import ellipse

NOISE = 0.005


def noisy_ellipse(rng, spacing="even", count=100):
    return ellipse_points(rng, spacing, count) + rng.normal(0, NOISE, (count, 2))


def ellipse_points(rng, spacing="even", count=100):
    """Points round a 1 x 0.5 ellipse. Their steps are even, or vary fivefold."""
    turn = np.arange(count) / count
    steps = {
        "even": np.ones(count),
        "swelling": 3 + 2 * np.sin(2 * np.pi * (turn + rng.random())),
        "random": rng.uniform(1, 5, count),
        "sudden": np.where((turn + rng.random()) % 1 < 0.5, 1.0, 5.0),
    }[spacing]
    angles = 2 * np.pi * np.cumsum(steps) / steps.sum()
    return np.stack([np.cos(angles), np.sin(angles) / 2], axis=1)


def dense(curve, count=4000):
    return np.linspace(*curve.domain, count, endpoint=not curve.closed)


def signed_curvature(curve):
    t = dense(curve)
    (dx, dy), (ddx, ddy) = curve.derivative(t).T[:2], curve.derivative(t, 2).T[:2]
    return (dx * ddy - dy * ddx) / np.hypot(dx, dy) ** 3


def inflections(curve):
    return np.count_nonzero(np.diff(np.sign(signed_curvature(curve))))


def area(curve):
    t = dense(curve)
    (x, y), (dx, dy) = curve(t).T[:2], curve.derivative(t).T[:2]
    return np.mean(x * dy - y * dx) / 2 * np.ptp(curve.domain)


def distance_from_ellipse(curve):
    """The root mean square."""
    points = np.pad(curve(dense(curve, 200))[:, :2], ((0, 0), (0, 1)))
    return np.sqrt(np.mean(ellipse(1, 0.5).closest(points).distances ** 2))


def square(per_side=10):
    side = np.linspace(-1, 1, per_side, endpoint=False) - 1j
    points = np.concatenate([side * 1j**quarter for quarter in range(4)])
    return np.stack([points.real, points.imag], axis=1)

"""Shapes as a script meets them: immutable values that take odd input, and name what is wrong with bad."""

import copy
import pickle

import numpy as np
import pytest

from matrix_splines import kernel
from matrix_splines.kernel import Curve, GeometryError, Surface, TrianglePatch
from support.spline_zoo import (
    WEIGHTINGS,
    assert_same_definition,
    every_kind,
    largest_gap,
    random_curve,
    random_surface,
    random_weights,
)

COPIES = [copy.copy, copy.deepcopy, lambda shape: pickle.loads(pickle.dumps(shape))]
POINTS = [[0, 0, 0], [1, 0, 1], [2, 0, 0], [0, 1, 1], [1, 1, 2], [0, 2, 0]]
GRID = np.dstack([*np.mgrid[:4, :4], np.eye(4)])


@every_kind
def test_copies_are_equal_and_as_immutable(rng, weighting, form):
    for shape in (random_curve(rng, weighting, form), random_surface(rng, weighting, form)):
        for duplicate in (make(shape) for make in COPIES):
            assert_same_definition(shape, duplicate)
            arrays = [duplicate.points, duplicate.weights]
            assert not any(array.flags.writeable for array in arrays if array is not None)


@pytest.mark.parametrize("shape", [Curve(POINTS), Surface(GRID), TrianglePatch(POINTS)], ids=repr)
def test_nothing_can_be_assigned_and_no_cache_is_pickled(shape):
    for name in ("points", "degree", "weight"):
        with pytest.raises(AttributeError):
            setattr(shape, name, 1)
    size = len(pickle.dumps(shape))
    shape.closest([0, 0, 0])
    assert len(pickle.dumps(shape)) == size
    assert not copy.deepcopy(shape).points.flags.writeable


@pytest.mark.parametrize("weighting", ["scalar", "matrix"])
@pytest.mark.parametrize("scale", [1e-170, 1e-40, 1e40, 1e120])
def test_the_bound_holds_whatever_the_weights_are_measured_in(rng, weighting, scale):
    usual = random_curve(rng, weighting, "clamped")
    curve = Curve(usual.points, 3, usual.knots, usual.weights * scale)
    for result in (curve.reduce_degree(), curve.reduce_degree(1, 0.01), curve.rebuild(3, 5)):
        gap = largest_gap(curve, result.shape)
        assert gap <= result.error <= 2 * gap


def test_time_stamps_as_knots(rng):
    points, knots = rng.normal(size=(8, 3)), np.arange(9.0)
    near, far = (Curve(points, 3, knots + start, closed=True) for start in (0, 1.7e9))
    assert far.arc_length() == pytest.approx(near.arc_length(), rel=1e-6)


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_a_triangles_derivatives_curvature_and_closest_point(rng, weighting):
    points = np.array(POINTS) + rng.normal(0, 0.1, (6, 3))
    patch = TrianglePatch(points, random_weights(rng, points, weighting))
    (s, t), step = rng.uniform(0.1, 0.9, (2, 20)), 1e-6
    u, v = s * (1 - t), s * t
    for i, j in np.ndindex(3, 3):
        for di, dj in ((1, 0), (0, 1)):
            ahead, behind = (patch.derivative(u + di * way, v + dj * way, (i, j)) for way in (step, -step))
            exact = patch.derivative(u, v, (i + di, j + dj))
            np.testing.assert_allclose(
                (ahead - behind) / (2 * step), exact, atol=1e-6 * (1 + np.abs(exact).max())
            )
    own, tensor = patch.curvature(u, v), patch.to_surface().curvature(s, t)
    np.testing.assert_allclose([own.gaussian, own.mean], [tensor.gaussian, tensor.mean], rtol=1e-8, atol=1e-9)
    found = patch.closest(patch(u, v) + 1e-3 * patch.normal(u, v))
    np.testing.assert_allclose(found.parameters, np.stack([u, v], axis=1), atol=1e-7)


SETTINGS = [
    (Curve, (POINTS,), "degree closed"),
    (Surface, (GRID,), "degree closed"),
    (Curve(POINTS).derivative, (0.5,), "order side"),
    (Surface(GRID).derivative, (0.5, 0.5), "order side"),
    (TrianglePatch(POINTS).derivative, (0.2, 0.2), "order"),
    (kernel.hermite, (POINTS, POINTS), "closed"),
    (kernel.catmull_rom, (POINTS,), "tension ends spacing closed"),
    (kernel.circle, (), "radius arcs"),
    (kernel.fit_curve, (POINTS,), "closed strength corner_angle simplify"),
    (kernel.fair_curve, (POINTS,), "rounds deviation pinned strength simplify"),
    (kernel.fit_surface, (GRID,), "closed strength simplify"),
    (kernel.fair_surface, (GRID,), "rounds deviation strength simplify"),
    (kernel.check_regularity, (Curve(POINTS),), "tolerance precision"),
    (kernel.resultants, (POINTS,), "method"),
]


@pytest.mark.parametrize(("function", "arguments", "names"), SETTINGS)
def test_a_setting_of_the_wrong_kind_is_a_geometry_error(function, arguments, names):
    for name in names.split():
        for value in ("many", np.nan, [0.1, 0.2, 0.3], [[1, 2], [3]]):
            with pytest.raises(GeometryError):
                function(*arguments, **{name: value})


def test_counts_that_would_exhaust_the_memory_are_refused():
    with pytest.raises(GeometryError, match="or less"):
        kernel.circle(arcs=10**9)
    with pytest.raises(GeometryError, match="or less"):
        Curve(POINTS).derivative(0.5, 10**9)

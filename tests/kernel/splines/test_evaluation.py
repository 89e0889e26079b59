"""Points and derivatives against SciPy and the definition, and what the constructors refuse."""

from itertools import pairwise

import numpy as np
import pytest

from matrix_splines.kernel import Curve, GeometryError, Surface, circle, normal_weights
from support.spline_zoo import (
    FORMS,
    blended,
    dense_parameters,
    every_kind,
    random_curve,
    random_surface,
    scipy_basis,
)

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]


def curve_basis(curve, t, order=0):
    return scipy_basis(len(curve.points), curve.degree, curve.knots, curve.closed, t, order)


def surface_basis(surface, u, v, order=(0, 0)):
    axes = zip(
        surface.points.shape, surface.degree, surface.knots, surface.closed, (u, v), order, strict=False
    )
    return np.einsum("mi,mj->mij", *(scipy_basis(*axis) for axis in axes)).reshape(len(u), -1)


@every_kind
def test_curves_match_scipy_in_any_order_of_parameters(rng, weighting, form):
    for degree, dimension in [(1, 2), (2, 3), (3, 2), (4, 3), (7, 3)]:
        curve = random_curve(rng, weighting, form, degree, dimension)
        (t,) = dense_parameters(curve, 9001)
        expected, shuffled = (
            blended(curve_basis(curve, t), curve.points, curve.weights),
            rng.permutation(len(t)),
        )
        np.testing.assert_allclose(curve(t), expected, rtol=0, atol=1e-12)
        np.testing.assert_allclose(curve(t[shuffled]), expected[shuffled], rtol=0, atol=1e-12)


@every_kind
def test_surfaces_match_scipy_in_pairs_and_on_grids(rng, weighting, form):
    surface = random_surface(rng, weighting, form)
    us, vs = map(rng.permutation, dense_parameters(surface, 30))
    u, v = (grid.ravel() for grid in np.meshgrid(us, vs, indexing="ij"))
    expected = blended(surface_basis(surface, u, v), surface.points, surface.weights)
    np.testing.assert_allclose(surface(u, v), expected, rtol=0, atol=1e-12)
    np.testing.assert_allclose(surface.grid(us, vs).reshape(-1, 3), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("form", FORMS)
def test_polynomial_derivatives_match_scipy(rng, form):
    curve, surface = random_curve(rng, "none", form, 4), random_surface(rng, "none", form)
    t, (u, v) = rng.uniform(*curve.domain, 50), (rng.uniform(*domain, 50) for domain in surface.domain)
    for order in range(5):
        expected = curve_basis(curve, t, order) @ curve.points
        np.testing.assert_allclose(curve.derivative(t, order), expected, rtol=1e-11, atol=1e-11)
    assert not curve.derivative(t, 5).any()
    for order in [(1, 0), (0, 1), (1, 1), (3, 2)]:
        expected = surface_basis(surface, u, v, order) @ surface.points.reshape(-1, 3)
        np.testing.assert_allclose(surface.derivative(u, v, order), expected, rtol=1e-11, atol=1e-11)


@every_kind
def test_each_derivative_is_the_slope_of_the_one_before(rng, weighting, form):
    curve, surface, step = random_curve(rng, weighting, form), random_surface(rng, weighting, form), 1e-6
    t = np.array([(low + high) / 2 for low, high in pairwise(np.unique(np.clip(curve.knots, *curve.domain)))])
    for order in range(4):
        slope = (curve.derivative(t + step, order) - curve.derivative(t - step, order)) / (2 * step)
        np.testing.assert_allclose(curve.derivative(t, order + 1), slope, rtol=1e-6, atol=1e-6)
    u, v = (start + 0.1 for start, _ in surface.domain)
    slope = (surface.derivative(u, v + step) - surface.derivative(u, v - step)) / (2 * step)
    np.testing.assert_allclose(surface.derivative(u, v, (1, 1)), slope, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    ("sides", "classical", "weighted"),
    [(6, 0.170059, 0.0214659), (12, 0.0448583, 0.000742711), (24, 0.0113704, 0.0000390351)],
)
def test_radial_error_on_a_regular_polygon(sides, classical, weighted):
    angles = 2 * np.pi * np.arange(sides) / sides
    points = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    for strength, expected in ((0, classical), (1 / np.cos(2 * np.pi / sides), weighted)):
        curve = Curve(points, weights=normal_weights(points, strength), closed=True)
        radii = np.linalg.norm(curve(np.linspace(0, 1, 100 * sides + 1)), axis=-1)
        assert np.abs(radii - 1).max() == pytest.approx(expected, rel=5e-6)


def test_matrix_weights_may_leave_the_convex_hull():
    curve = Curve([[-1, 0], [1, 0]], 1, weights=normal_weights([[-1, 1], [1, 1]], 2))
    np.testing.assert_allclose(curve(0.5), [0, 0.5], atol=1e-15)


def test_a_closed_curve_wraps_and_has_two_sides_at_its_seam():
    square = Curve(SQUARE, 1, closed=True)
    np.testing.assert_allclose(square([-0.125, 1, 2.25]), [[0, 0.5], [0, 0], [1, 0]], atol=1e-15)
    np.testing.assert_allclose(square.derivative([0, 1]), [[4, 0]] * 2)
    np.testing.assert_allclose(square.derivative([0, 1], side="left"), [[0, -4]] * 2)


def test_results_take_the_shape_of_the_parameters(rng):
    curve, surface = circle(), Surface(rng.normal(size=(4, 4, 3)))
    for shape in [(), (0,), (2, 3)]:
        t = np.full(shape, 0.3)
        vectors = curve(t), curve.derivative(t), surface(t, 0.5), surface.normal(t, t), surface.grid(t, 0.5)
        assert {vector.shape for vector in vectors} == {(*shape, 3)}
        numbers = curve.curvature(t), curve.arc_length(0, t), surface.curvature(t, t).mean
        assert {number.shape for number in numbers} == {shape}
        assert curve.closest(curve(t)).parameters.shape == shape
        assert surface.closest(curve(t)).parameters.shape == (*shape, 2)


def test_shapes_are_immutable_and_own_their_data():
    points = np.array(SQUARE, dtype=float)
    curve = Curve(points, weights=np.ones(4))
    points[0] = 9
    assert not curve.points[0].any()
    assert not any(array.flags.writeable for array in (curve.points, curve.knots, curve.weights))
    with pytest.raises(AttributeError):
        curve.points = points


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Curve(SQUARE, 4), "Degree 4 needs 5 points"),
        (lambda: Curve(SQUARE, 0), "degree is 0"),
        (lambda: Curve([1, 2, 3, 4]), "2D or 3D"),
        (lambda: Curve([*SQUARE, [np.nan, 0]]), "Point 4 is NaN"),
        (lambda: Curve(SQUARE, 3, [0, 1]), "give 8 for 4 points"),
        (lambda: Curve(SQUARE, 1, [0, 0, 2, 1, 3, 3]), "Knot 3 is below"),
        (lambda: Curve(SQUARE, 1, [0, 0, 1, 1, 2, 2]), "tears"),
        (lambda: Curve(SQUARE, 1, [0, 0, 1, 2, 3], closed=True), "tears"),
        (lambda: Curve(SQUARE, 3, np.zeros(8)), "spread them out"),
        (lambda: Curve(SQUARE, weights=[0, 1, 1, 1]), "at parameter 0 are 0"),
        (lambda: Curve(SQUARE)(1.001), "outside"),
        (lambda: Curve(SQUARE)(np.array([0, np.nan])), "Parameter 1 is NaN"),
        (lambda: Curve(SQUARE).derivative(0, side="up"), "'left' or 'right'"),
        (lambda: Surface(np.zeros((4, 3, 3))), "Along V: Degree 3"),
        (lambda: Surface(np.zeros((4, 4, 2))), "grid of 3D points"),
        (lambda: Surface(np.zeros((4, 4, 3)))([0, 1], [0, 1, 1]), "do not pair up"),
        (lambda: Surface(np.zeros((4, 4, 3))).elevate_degree(axis=2), "axis is 2"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(GeometryError, match=message):
        attempt()

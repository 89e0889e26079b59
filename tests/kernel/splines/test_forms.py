"""Hermite and Catmull-Rom curves, conics and triangular patches."""

from math import factorial

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from matrix_splines.kernel import (
    GeometryError,
    TrianglePatch,
    arc,
    catmull_rom,
    circle,
    cylinder,
    ellipse,
    hermite,
    sphere,
    torus,
)
from support.spline_zoo import WEIGHTINGS, blended, random_surface, random_weights

T = np.linspace(0, 1, 41)
every_patch = pytest.mark.parametrize(
    ("weighting", "degree"), [(w, n) for w in WEIGHTINGS for n in (1, 2, 5)]
)


def powers(degree):
    return [(i, j, degree - i - j) for j in range(degree + 1) for i in range(degree + 1 - j)]


def random_patch(rng, weighting, degree):
    points = np.array(powers(degree)) + 0.2 * rng.normal(size=(len(powers(degree)), 3))
    return TrianglePatch(points, random_weights(rng, points, weighting))


def barycentric(rng):
    """(3, m): the shares of the corners (0, 0), (1, 0) and (0, 1), those corners among them."""
    return np.concatenate([np.eye(3), rng.dirichlet([1, 1, 1], 40)]).T


def test_hermite_matches_scipy(rng):
    (points, tangents), parameters = rng.normal(size=(2, 5, 3)), np.array([0, 0.1, 0.5, 0.6, 1])
    expected = CubicHermiteSpline(parameters, points, tangents)(T)
    np.testing.assert_allclose(hermite(points, tangents, parameters=parameters)(T), expected, atol=1e-13)


@pytest.mark.parametrize("weighting", WEIGHTINGS)
@pytest.mark.parametrize("closed", [False, True])
def test_hermite_keeps_its_data_under_any_weights(rng, weighting, closed):
    points, tangents = rng.normal(size=(2, 5, 2))
    curve = hermite(points, tangents, weights=random_weights(rng, points, weighting), closed=closed)
    np.testing.assert_allclose(curve(range(5)), points, atol=1e-13)
    for side in ("left", "right"):
        np.testing.assert_allclose(curve.derivative(range(5), side=side), tangents, atol=1e-12)


def test_uniform_catmull_rom_tangents(rng):
    points = rng.normal(size=(6, 3))
    across = np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0)
    np.testing.assert_allclose(
        catmull_rom(points, tension=0.3, closed=True).derivative(range(6)), 0.3 * across
    )
    np.testing.assert_allclose(catmull_rom(points).derivative([0, 5]), np.diff(points, axis=0)[[0, -1]])
    parabola = np.array([[x, x * x] for x in range(5)])
    np.testing.assert_allclose(catmull_rom(parabola, ends="parabola")(4 * T)[:, 1], 16 * T**2, atol=1e-13)


@pytest.mark.parametrize(("spacing", "power"), [("centripetal", 0.5), ("chordal", 1)])
def test_uneven_catmull_rom_matches_the_pyramid_of_barry_and_goldman(rng, spacing, power):
    points = rng.normal(size=(4, 3))
    knots = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1) ** power))
    knots *= 3 / knots[-1]
    t, level = knots[1] + T[:, None] * (knots[2] - knots[1]), points
    for ends in ([(0, 1), (1, 2), (2, 3)], [(0, 2), (1, 3)], [(1, 2)]):
        shares = [(t - knots[low]) / (knots[high] - knots[low]) for low, high in ends]
        level = [(1 - share) * level[index] + share * level[index + 1] for index, share in enumerate(shares)]
    np.testing.assert_allclose(catmull_rom(points, spacing=spacing)(t[:, 0]), level[0], atol=1e-13)


def test_conics_satisfy_their_equations():
    for arcs, count in [(3, 7), (4, 9), (6, 13)]:
        assert len(circle(2, arcs=arcs).clamped().points) == count
        np.testing.assert_allclose(np.linalg.norm(circle(2, arcs=arcs)(T), axis=1), 2, rtol=1e-14)
    np.testing.assert_allclose(np.linalg.norm(ellipse(3, 2)(T) / [3, 2, 1], axis=1), 1, rtol=1e-14)
    np.testing.assert_allclose(arc(2, 1, -3)([0, 1])[:, :2] @ [1, 1j], 2 * np.exp([1j, -3j]), rtol=1e-14)
    assert arc(2, 1, -3).arc_length() == pytest.approx(8, rel=1e-13)
    np.testing.assert_allclose(np.linalg.norm(sphere(3).grid(T, T), axis=-1), 3, rtol=1e-14)
    x, y, z = cylinder(2, 5).grid(T, T).T
    np.testing.assert_allclose([np.hypot(x, y), z - 5 * T[:, None] + 4.5], 2, rtol=1e-14)
    x, y, z = torus(2, 0.5).grid(T, T).T
    np.testing.assert_allclose(np.hypot(np.hypot(x, y) - 2, z), 0.5, rtol=1e-14)


@every_patch
def test_a_patch_follows_its_definition_in_every_form(rng, weighting, degree):
    patch, (w, u, v) = random_patch(rng, weighting, degree), barycentric(rng)
    terms = [u**i * v**j * w**k / (factorial(i) * factorial(j) * factorial(k)) for i, j, k in powers(degree)]
    expected = blended(np.array(terms).T, patch.points, patch.weights)
    np.testing.assert_allclose(patch(u, v), expected, atol=1e-12)
    np.testing.assert_allclose(patch.elevate_degree(2)(u, v), expected, atol=1e-12)
    np.testing.assert_allclose(patch.to_surface()(u, v), patch(u * (1 - v), u * v), atol=1e-12)


@every_patch
def test_the_parts_of_a_patch_lie_on_it(rng, weighting, degree):
    patch, shares = random_patch(rng, weighting, degree), barycentric(rng)
    a, b, c, ab, bc, ca, apex = [0, 0], [1, 0], [0, 1], [0.5, 0], [0.5, 0.5], [0, 0.5], [0.2, 0.3]
    for parts, triangles in [
        (patch.split(), [(a, ab, ca), (ab, b, bc), (ca, bc, c), (ab, bc, ca)]),
        (patch.split(*apex), [(a, b, apex), (b, c, apex), (c, a, apex)]),
        (patch.split(*ab), [(b, c, ab), (c, a, ab)]),
    ]:
        for part, corners in zip(parts, triangles, strict=True):
            np.testing.assert_allclose(part(*shares[1:]), patch(*np.transpose(corners) @ shares), atol=1e-12)


@every_patch
def test_the_normal_and_mesh_of_a_patch(rng, weighting, degree):
    patch, (_, u, v) = random_patch(rng, weighting, degree), barycentric(rng)
    near_u, near_v = (1 - 1e-7) * u, (1 - 1e-7) * v
    here = patch(near_u, near_v)
    normals = np.cross(patch(near_u + 1e-7, near_v) - here, patch(near_u, near_v + 1e-7) - here)
    np.testing.assert_allclose(
        patch.normal(u, v), normals / np.linalg.norm(normals, axis=1)[:, None], atol=1e-4
    )

    mesh, shares = patch.tessellate(0.01), barycentric(rng).T
    faces = mesh.corner_vertices.reshape(-1, 3)
    misses = patch(*np.moveaxis(shares @ mesh.parameters[faces], -1, 0)) - shares @ mesh.points[faces]
    assert np.linalg.norm(misses, axis=-1).max() <= 0.01
    np.testing.assert_allclose(np.linalg.det(np.diff(mesh.parameters[faces], axis=1)), 1 / len(faces))


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_a_tensor_patch_is_two_triangles(rng, weighting):
    surface, (_, u, v) = random_surface(rng, weighting, "closed"), barycentric(rng)
    triangles = surface.to_triangles()
    for segment, lower, upper in zip(surface.bezier_segments(), triangles[::2], triangles[1::2], strict=True):
        along_u, along_v = segment.domain
        assert lower.degree == upper.degree == 5
        for triangle, ends in ((lower, [0, 1]), (upper, [1, 0])):
            expected = segment(
                np.interp(u, [0, 1], np.take(along_u, ends)), np.interp(v, [0, 1], np.take(along_v, ends))
            )
            np.testing.assert_allclose(triangle(u, v), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: catmull_rom([[0, 0]]), "2 points or more"),
        (lambda: catmull_rom([[0, 0], [1, 1], [1, 1]], spacing="centripetal"), "Point 1 coincides"),
        (lambda: catmull_rom(np.eye(3), ends="free"), "'reflect' or 'parabola'"),
        (lambda: hermite(np.eye(3), np.eye(2)), "one for each point"),
        (lambda: hermite(np.eye(3), np.eye(3), parameters=[0, 1, 1]), "Parameter 1 is not below"),
        (lambda: circle(0), "radius is 0"),
        (lambda: circle(arcs=2), "3 or more"),
        (lambda: arc(1, 0, 7), "at most 2 pi"),
        (lambda: TrianglePatch(np.zeros((5, 3))), "3, 6, 10"),
        (lambda: TrianglePatch(np.eye(3), [1, 0, 1]), "Weight 1 is 0"),
        (lambda: TrianglePatch(np.eye(3))(0.6, 0.6), "outside the patch"),
        (lambda: TrianglePatch(np.eye(3)).split(0.5), "give both"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(GeometryError, match=message):
        attempt()

"""Normals, curvature, arc length, closest points and tessellation."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.spatial import KDTree
from scipy.special import ellipe

from matrix_splines.kernel import Curve, Surface, arc, bezier, circle, cylinder, ellipse, sphere, torus
from support.spline_zoo import dense_parameters, every_kind, random_curve, random_surface, sampled

T = np.linspace(0, 1, 17)


def segment_distances(points, starts, ends):
    chords = ends - starts
    along = np.sum((points - starts) * chords, axis=-1) / np.sum(chords**2, axis=-1)
    return np.linalg.norm(points - starts - along.clip(0, 1)[..., None] * chords, axis=-1)


def triangle_distances(points, a, b, c):
    normals, sides = np.cross(b - a, c - a), [(a, b), (b, c), (c, a)]
    above = np.all([np.sum(np.cross(q - p, points - p) * normals, axis=-1) >= 0 for p, q in sides], axis=0)
    heights = np.abs(np.sum((points - a) * normals, axis=-1)) / np.linalg.norm(normals, axis=-1)
    return np.where(above, heights, np.min([segment_distances(points, *side) for side in sides], axis=0))


def directed_edges(mesh):
    faces = np.split(mesh.corner_vertices, np.cumsum(mesh.face_sizes)[:-1])
    return [(face[index - 1], face[index]) for face in faces for index in range(len(face))]


def test_the_curvature_of_an_arc_is_one_over_its_radius():
    np.testing.assert_allclose(arc(2.5, 0.3, 4).curvature(T), 0.4, rtol=1e-13)


def test_a_double_knot_has_two_curvatures(rng):
    curve = Curve(rng.normal(size=(6, 2)), 3, [0, 0, 0, 0, 0.5, 0.5, 1, 1, 1, 1])
    before, after = curve.split(0.5)
    for side, (first, second, third) in (("left", before.points[:0:-1]), ("right", after.points[:3])):
        expected = (
            2 / 3 * abs(np.linalg.det([second - first, third - second])) / np.linalg.norm(second - first) ** 3
        )
        assert curve.curvature(0.5, side=side) == pytest.approx(expected, rel=1e-11)


def test_a_handle_of_zero_length_works():
    curve = bezier([[0, 0], [0, 0], [1, 1], [2, 0]])
    assert curve.curvature(0) == np.inf
    polyline = curve.tessellate(1e-7).points
    assert curve.arc_length() == pytest.approx(
        np.linalg.norm(np.diff(polyline, axis=0), axis=1).sum(), rel=1e-6
    )
    assert curve.closest([-1, -1]).parameters == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("make", [lambda shape: shape, Surface.clamped, Surface.elevate_degree])
def test_a_sphere_has_its_normal_and_curvature_at_the_poles_too(make):
    ball, v = make(sphere(2)), np.append(T, [1e-15, 1e-12, 1e-9, 1e-7, 1 - 1e-10])
    np.testing.assert_allclose(ball.normal(T[:, None], v), ball.grid(T, v) / 2, atol=1e-7)
    curvature = ball.curvature(T[:, None], T)
    np.testing.assert_allclose(curvature.gaussian, 0.25, rtol=1e-6)
    np.testing.assert_allclose(curvature.mean, 0.5, rtol=1e-6)


def test_the_normal_at_a_doubled_pole_row_and_a_flat_corner():
    disc = np.multiply.outer([0, 0, 1, 2], arc().points)
    np.testing.assert_allclose(Surface(disc, (3, 2)).normal(0, T), [[0, 0, 1]] * 17, atol=1e-12)
    straight_corner = Surface([[[0, 0, 0], [-1, 0, 0]], [[1, 0, 0], [0, 1, 0]]], 1)
    np.testing.assert_allclose(straight_corner.normal(0, 0), [0, 0, 1], atol=1e-12)


def test_the_curvature_of_a_torus():
    ring = torus(2, 0.5)
    distances = np.linalg.norm(ring.grid(T, T)[..., :2], axis=-1)
    around, curvature = (distances - 2) / (0.5 * distances), ring.curvature(T[:, None], T)
    np.testing.assert_allclose(curvature.gaussian, 2 * around, atol=1e-12)
    np.testing.assert_allclose(curvature.mean, (2 + around) / 2, atol=1e-12)


def test_arc_length_has_its_closed_forms():
    assert ellipse(2, 1).arc_length() == pytest.approx(8 * ellipe(0.75), rel=1e-13)
    np.testing.assert_allclose(circle().arc_length(0.75, [0.75, 1, 0.25]), [0, np.pi / 2, np.pi], atol=1e-13)
    assert arc().arc_length(1, 0) == pytest.approx(-np.pi / 2)
    assert bezier([[0, 0], [1, 0], [0, 0]]).arc_length(0, 0.9) == pytest.approx(0.82, rel=1e-11)
    assert bezier([[0, 0], [1, 0], [1, 1]], weights=[1, 1e7, 1]).arc_length() == pytest.approx(2, rel=1e-6)


@every_kind
def test_arc_length_matches_scipy(rng, weighting, form):
    curve = random_curve(rng, weighting, form, spans=2)
    expected = quad(
        lambda t: np.linalg.norm(curve.derivative(t)), *curve.domain, points=curve.knots, limit=200
    )
    assert curve.arc_length() == pytest.approx(expected[0], rel=1e-8)


@every_kind
def test_no_sample_is_nearer_than_the_closest_point(rng, weighting, form):
    curves = [random_curve(rng, weighting, form, degree) for degree in (1, 3, 5)]
    for shape, count in [*((curve, 20001) for curve in curves), (random_surface(rng, weighting, form), 301)]:
        samples = sampled(shape, dense_parameters(shape, count)).reshape(-1, 3)
        queries = rng.choice(samples, 150) + rng.normal(size=(150, 3)) * rng.choice([0, 0.1, 3], (150, 1))
        found = shape.closest(queries)
        assert (found.distances <= KDTree(samples).query(queries)[0] + 1e-9).all()
        np.testing.assert_allclose(shape(*found.parameters.reshape(150, -1).T), found.points, atol=1e-12)


def test_closest_points_on_a_sphere(rng):
    queries = np.concatenate([rng.normal(size=(200, 3)), [[0, 0, 3], [1e-4, 2e-4, -2], [2, -1e-5, 0]]])
    radii, found = np.linalg.norm(queries, axis=1), sphere().closest(queries)
    np.testing.assert_allclose(found.distances, abs(radii - 1), atol=1e-12)
    np.testing.assert_allclose(found.points, queries / radii[:, None], atol=1e-9)
    assert sphere().closest([0, 0, 0]).distances == pytest.approx(1)


@every_kind
def test_a_polyline_meets_its_tolerance_without_waste(rng, weighting, form):
    curve = random_curve(rng, weighting, form)
    polyline, (t,) = curve.tessellate(1e-3), dense_parameters(curve, 20001)
    assert (polyline.parameters[-1] < curve.domain[1]) == curve.closed
    corners = np.concatenate([polyline.points, polyline.points[: int(curve.closed)]])
    segments = np.minimum(polyline.parameters.searchsorted(t, "right"), len(corners) - 1)
    assert 5e-4 < segment_distances(curve(t), corners[segments - 1], corners[segments]).max() <= 1e-3


@every_kind
def test_a_mesh_meets_its_tolerance(rng, weighting, form):
    surface = random_surface(rng, weighting, form)
    mesh = surface.tessellate(0.02)
    np.testing.assert_allclose(surface(*mesh.parameters.T), mesh.points, atol=1e-12)
    points = surface(*(rng.uniform(*domain, 2000) for domain in surface.domain))
    quads = mesh.points[mesh.corner_vertices.reshape(-1, 4)]
    near = quads[KDTree(quads.mean(axis=1)).query(points, 30)[1]].transpose(2, 1, 0, 3)
    for halves in ([[0, 1, 2], [0, 2, 3]], [[0, 1, 3], [1, 2, 3]]):
        distances = [triangle_distances(points, *near[half]) for half in halves]
        assert np.min(distances, axis=(0, 1)).max() <= 0.02


@pytest.mark.parametrize("tolerance", [0.01, 100])
@pytest.mark.parametrize(("shape", "euler"), [(sphere(), 2), (sphere().clamped(), 2), (torus().clamped(), 0)])
def test_solids_are_watertight_and_face_outwards(shape, euler, tolerance):
    mesh = shape.tessellate(tolerance)
    edges = directed_edges(mesh)
    assert len(set(edges)) == len(edges)
    assert set(edges) == {edge[::-1] for edge in edges}
    assert len(mesh.points) - len(edges) // 2 + len(mesh.face_sizes) == euler
    firsts = np.cumsum(mesh.face_sizes) - mesh.face_sizes
    assert np.linalg.det(mesh.points[mesh.corner_vertices[firsts[:, None] + np.arange(3)]]).sum() > 0


def test_straight_directions_are_not_cut():
    assert len(np.unique(cylinder().tessellate(1e-4).parameters[:, 1])) == 2
    assert len(Curve([[0, 0], [1, 0], [1, 1]], 1).tessellate(1e-9).points) == 3
    assert Surface([[[0, 0, 0], [0, 1, 0]], [[1, 0, 0], [3, 2, 0]]], 1).tessellate(
        1e-9
    ).face_sizes.tolist() == [4]


def test_a_shape_that_is_one_point_does_no_harm():
    curve, surface = Curve(np.ones((4, 3))), Surface(np.ones((4, 4, 3)))
    assert curve.arc_length() == curve.reduce_degree(1, 1e-3).shape.arc_length() == 0
    assert curve.closest([1, 1, 3]).distances == surface.closest([1, 1, 3]).distances == 2
    np.testing.assert_allclose(surface.tessellate(0.1).points, 1)
    assert not surface.normal(0.5, 0.5).any()


def test_each_shape_checks_its_regularity():
    assert bezier([[0, 0], [0, 0], [1, 1], [2, 0]]).regularity().parameters.tolist() == [0]
    assert torus().regularity().regular
    assert torus().to_triangles()[0].regularity().regular


@pytest.mark.parametrize(
    "curve",
    [
        Curve([[0, 0], [1, 0], [1, 1], [3, 1]], 1, weights=[1e3, 1e-3, 1e3, 1]),
        Curve([[0, 0], [0, 0], [1, 0], [1, 0]]),
        Curve([[0, 0], [3, 0], [-2, 0], [1, 0]]),
    ],
    ids=["dashes", "stops", "turns back"],
)
def test_the_closest_point_does_not_depend_on_the_speed(rng, curve):
    corners, queries = curve.tessellate(1e-12).points, rng.uniform(-1, 3, (100, 2))
    expected = segment_distances(queries[:, None], corners[:-1], corners[1:]).min(axis=1)
    np.testing.assert_allclose(curve.closest(queries).distances, expected, atol=1e-9)

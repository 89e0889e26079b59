"""The operations that must keep the shape exactly."""

import numpy as np
import pytest

from matrix_splines.kernel import Curve, GeometryError, Surface, circle, normal_weights, tangent_weights
from support.spline_zoo import (
    assert_same_definition,
    assert_same_shape,
    every_kind,
    from_occ,
    largest_gap,
    random_curve,
    random_surface,
    random_weights,
    to_occ,
)


def exact_results(shape, t, **axis):
    """What each exact operation makes of `shape`, with the parameter `t` where it needs one."""
    yield from (
        shape.insert_knot(t, **axis),
        shape.to_bezier(**axis),
        shape.clamped(**axis),
        shape.to_nurbs(),
    )
    yield from (shape.elevate_degree(by, **axis) for by in (1, 3))
    yield from shape.split(t, **axis)
    yield from shape.bezier_segments(**axis)


@every_kind
def test_curves_keep_their_shape(rng, weighting, form):
    for degree, dimension in [(1, 3), (2, 2), (3, 3), (5, 2), (8, 3)]:
        curve = random_curve(rng, weighting, form, degree, dimension)
        knots = np.sort(rng.uniform(*curve.domain, 4))
        for result in (*exact_results(curve, knots[0]), curve.refine(knots[::-1]), curve.trim(*knots[1:3])):
            assert_same_shape(curve, result)
        assert_same_shape(curve, curve.insert_knot(knots[1], degree))


@every_kind
def test_surfaces_keep_their_shape(rng, weighting, form):
    surface = random_surface(rng, weighting, form)
    for axis in (0, 1):
        for result in exact_results(surface, rng.uniform(*surface.domain[axis]), axis=axis):
            assert_same_shape(surface, result)
    assert surface.elevate_degree().degree == (4, 3)
    assert [patch.points.shape for patch in surface.bezier_segments()] == [(4, 3, 3)] * 6


@pytest.mark.parametrize("weighting", ["none", "scalar"])
def test_elevation_and_insertion_match_opencascade(rng, weighting):
    for degree, by in [(1, 2), (2, 1), (3, 1), (3, 4), (6, 2)]:
        curve = random_curve(rng, weighting, "clamped", degree)
        t, elevated, inserted = rng.uniform(*curve.domain), to_occ(curve), to_occ(curve)
        elevated.IncreaseDegree(degree + by)
        inserted.InsertKnot(t, min(by, degree))
        assert_same_definition(from_occ(elevated), curve.elevate_degree(by))
        assert_same_definition(from_occ(inserted), curve.insert_knot(t, min(by, degree)))
    surface = random_surface(rng, weighting, "clamped")
    t, theirs = rng.uniform(*surface.domain[1]), to_occ(surface)
    theirs.IncreaseDegree(5, 4)
    theirs.InsertVKnot(t, 2, 0.0)
    assert_same_definition(from_occ(theirs), surface.elevate_degree(2).insert_knot(t, 2, axis=1))


def test_elevation_adds_one_copy_of_each_knot(rng):
    curve = Curve(rng.normal(size=(6, 2)), 3, [0, 0, 0, 0, 0.3, 0.7, 1, 1, 1, 1])
    assert curve.elevate_degree().knots.tolist() == [0] * 5 + [0.3, 0.3, 0.7, 0.7] + [1] * 5


@every_kind
@pytest.mark.parametrize("short", [0, 1, 3])
def test_spans_that_differ_by_1e8_and_parameters_one_ulp_from_a_knot(rng, weighting, form, short):
    breaks = np.append(1, 1 + np.cumsum(np.where(np.arange(4) == short, 1e-8, 1.0)))
    outside = np.arange(1.0, 4) * (form == "unclamped")
    knots = breaks if form == "closed" else np.concatenate([1 - outside[::-1], breaks, breaks[-1] + outside])
    points = rng.normal(size=(4 if form == "closed" else 7, 3))
    curve = Curve(points, 3, knots, random_weights(rng, points, weighting), form == "closed")
    inside = breaks[short] + 5e-9
    for t in (inside, np.nextafter(breaks[2], 0), np.nextafter(breaks[2], 9), np.nextafter(breaks[-1], 0)):
        for result in exact_results(curve, t):
            assert_same_shape(curve, result)
    np.testing.assert_allclose(curve.elevate_degree(2)(inside), curve(inside), rtol=0, atol=1e-11)


@every_kind
def test_splitting_at_the_very_end_gives_the_end_point(rng, weighting, form):
    curve = random_curve(rng, weighting, form)
    for end, t in enumerate(curve.domain):
        parts = curve.split(t)
        assert parts[0].domain[1] == parts[1].domain[0] == t
        assert parts[1 - end].domain == curve.domain
        assert_same_shape(curve, parts[1 - end])
        np.testing.assert_allclose(parts[end].points - curve(t), 0, atol=1e-13)
        np.testing.assert_allclose(parts[end](t), curve(t), atol=1e-13)


def test_a_closed_curve_is_trimmed_across_its_seam(rng):
    curve = random_curve(rng, "matrix", "closed")
    start, end = curve.domain
    for first, last in [(end - 0.2, start + 0.9), (start + 1, start + 1), (end, start + 1)]:
        assert_same_shape(curve, curve.trim(first, last))
    assert curve.trim(end - 0.2, start + 0.9).domain == pytest.approx((end - 0.2, end + 0.9))


def test_a_clamped_circle_stays_round_and_is_never_wrapped():
    nine_points = circle().clamped()
    assert len(nine_points.points) == 9
    for result in exact_results(nine_points, 0.4):
        assert not result.closed
        np.testing.assert_allclose(
            np.linalg.norm(result(np.linspace(*result.domain, 99)), axis=1), 1, atol=1e-14
        )


def test_bezier_form_starts_at_point_zero_and_stays_closed(rng):
    curve = random_curve(rng, "scalar", "closed")
    chain = curve.to_bezier()
    assert chain.closed
    np.testing.assert_allclose(chain.points[::3], curve(np.unique(curve.knots)[:-1]), atol=1e-13)


def test_unused_points_beyond_the_domain_do_no_harm(rng):
    curve = Curve(rng.normal(size=(7, 3)), 3, [0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3])
    for result in exact_results(curve, 1.5):
        assert_same_shape(curve, result)
    assert_same_shape(curve, curve.elevate_degree().reduce_degree().shape)


def test_an_inner_weight_may_be_zero():
    curve = Curve([[0, 0], [1, 5], [2, 1], [3, 0]], weights=[1, 0, 2, 1])
    for result in (*exact_results(curve, 0.3), curve.elevate_degree().reduce_degree().shape):
        assert_same_shape(curve, result)
    assert curve.insert_knot(0.3).remove_knots(0).shape.weights == pytest.approx([1, 0, 2, 1])


@pytest.mark.parametrize(("scale", "offset"), [(1e-4, 0), (1e5, 0), (1, 1e4)])
def test_size_and_place_do_not_matter(rng, scale, offset):
    curve = random_curve(rng, "matrix", "closed")
    moved = Curve(scale * curve.points + offset, 3, curve.knots, curve.weights, closed=True)
    for result in exact_results(moved, curve.domain[0] + 0.1):
        assert_same_shape(moved, result)
    assert_same_definition(moved, moved.elevate_degree().reduce_degree(1, 1e-6 * scale).shape)
    counts = [
        len(each.reduce_degree(1, 0.01 * size).shape.points) for each, size in ((curve, 1), (moved, scale))
    ]
    assert counts[0] == counts[1]


def test_to_nurbs_uses_the_lowest_degree(rng):
    frame = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    flat, directions = rng.normal(size=(2, 6, 2)) @ frame[:2]
    line = np.outer(np.arange(6), frame[0])
    for points, weights, degree in [
        (flat + 5, normal_weights(directions, 2), 6),
        (flat, tangent_weights(directions, 2), 6),
        (line, normal_weights(directions, 2), 6),
        (flat, normal_weights(directions + frame[2], 2), 9),
        (flat, normal_weights([frame[2]] * 6, np.arange(6)), 3),
        (rng.normal(size=(6, 3)), normal_weights(directions, 0, np.arange(1, 7)), 3),
    ]:
        curve = Curve(points, weights=weights)
        nurbs = curve.to_nurbs()
        assert (nurbs.degree, nurbs.weights.ndim) == (degree, 1)
        assert nurbs.weights.min() > 0
        assert_same_shape(curve, nurbs)
    sheet = rng.normal(size=(2, 4, 4, 2)) @ frame[:2]
    assert Surface(sheet[0], weights=normal_weights(sheet[1])).to_nurbs().degree == (6, 6)


@pytest.mark.parametrize("strength", [1e3, 1e4])
def test_to_nurbs_at_high_strength(rng, strength):
    points = rng.normal(size=(8, 3))
    normals = [1, 2, 3] + 0.01 * rng.normal(size=(8, 3))
    curve = Curve(points, weights=normal_weights(normals, strength))
    assert_same_shape(curve, curve.to_nurbs())


def test_impossible_requests_are_named():
    curve = circle()
    assert largest_gap(curve, curve.insert_knot(0.1, 0)) < 1e-15
    for attempt, message in [
        (lambda: curve.insert_knot(0.25), "no room for the knot 0.25"),
        (lambda: curve.insert_knot(0.1, 3), "at most 2 more"),
        (lambda: curve.clamped().insert_knot(0), "pick another"),
        (lambda: curve.clamped().trim(0.5, 0.5), "start below the end"),
        (lambda: curve.elevate_degree(-1), "whole number"),
        (lambda: curve.elevate_degree(10**9), "stay at 128"),
        (lambda: curve.split([0.1, 0.2]), "single number"),
    ]:
        with pytest.raises(GeometryError, match=message):
            attempt()

"""Random splines of every kind, and SciPy's and OpenCASCADE's versions of them."""

from itertools import product

import numpy as np
import pytest
from OCP.collections import Array1_double, Array1_gp_Pnt, Array1_int, Array2_double, Array2_gp_Pnt
from OCP.Geom import Geom_BSplineCurve, Geom_BSplineSurface
from OCP.gp import gp_Pnt
from scipy.interpolate import BSpline

from matrix_splines.kernel import Curve, Surface, normal_weights
from matrix_splines.kernel.arrays import model_size

WEIGHTINGS = ["none", "scalar", "matrix"]
FORMS = ["clamped", "unclamped", "closed"]

every_kind = pytest.mark.parametrize(("weighting", "form"), list(product(WEIGHTINGS, FORMS)))


def random_weights(rng, points, weighting):
    scalars = rng.uniform(0.5, 2, points.shape[:-1])
    if weighting == "matrix":
        return normal_weights(rng.normal(size=points.shape), rng.uniform(0, 4, scalars.shape), scalars)
    return scalars if weighting == "scalar" else None


def random_knots(rng, degree, form, spans):
    """Uneven knots with every multiplicity up to the degree, and the number of points they need."""
    breaks = np.cumsum(rng.uniform(0.3, 1.5, spans + 1)) - 2
    inner = np.repeat(breaks[1:-1], rng.integers(1, degree + 1, spans - 1))
    if form == "closed":
        seam = rng.integers(1, degree + 1)
        early = rng.integers(0, seam)
        knots = np.concatenate([[breaks[0]] * (1 + early), inner, [breaks[-1]] * (seam - early)])
        return knots, len(knots) - 1
    outside = np.cumsum(rng.uniform(0.5, 1, degree)) * (form == "unclamped")
    knots = np.concatenate([breaks[0] - outside[::-1], breaks[:1], inner, breaks[-1:], breaks[-1] + outside])
    return knots, len(knots) - degree - 1


def random_curve(rng, weighting, form, degree=3, dimension=3, spans=5):
    knots, count = random_knots(rng, degree, form, spans)
    points = rng.normal(size=(count, dimension))
    return Curve(points, degree, knots, random_weights(rng, points, weighting), form == "closed")


def random_surface(rng, weighting, form, degree=(3, 2), roughness=0.3):
    """A bumpy sheet with `form` along u, and clamped along v."""
    along_u, rows = random_knots(rng, degree[0], form, 3)
    along_v, columns = random_knots(rng, degree[1], "clamped", 2)
    points = np.stack(np.meshgrid(range(rows), range(columns), [0.0], indexing="ij"), axis=-1)[:, :, 0]
    points = points + roughness * rng.normal(size=points.shape)
    weights = random_weights(rng, points, weighting)
    return Surface(points, degree, (along_u, along_v), weights, (form == "closed", False))


def dense_parameters(shape, count=None):
    """For each axis, even parameters over the domain and the knots within it."""
    if isinstance(shape, Curve):
        axes, count = [(shape.domain, shape.knots)], count or 1501
    else:
        axes, count = zip(shape.domain, shape.knots, strict=True), count or 61
    return [np.union1d(np.linspace(*domain, count), np.clip(knots, *domain)) for domain, knots in axes]


def sampled(shape, parameters):
    return shape(*parameters) if isinstance(shape, Curve) else shape.grid(*parameters)


def largest_gap(original, result, count=None):
    """The largest distance at equal parameters, over a dense sample of the domain of `result`."""
    parameters = dense_parameters(result, count)
    return np.linalg.norm(sampled(original, parameters) - sampled(result, parameters), axis=-1).max()


def assert_same_shape(original, result):
    assert largest_gap(original, result) <= 1e-11 * model_size(original.points)


def assert_same_definition(original, result):
    np.testing.assert_equal(result.knots, original.knots)
    assert (result.degree, result.closed) == (original.degree, original.closed)
    np.testing.assert_allclose(
        result.points, original.points, rtol=0, atol=1e-11 * model_size(original.points)
    )
    if original.weights is None:
        assert result.weights is None
    else:
        np.testing.assert_allclose(result.weights, original.weights, rtol=0, atol=1e-10)


def scipy_basis(count, degree, knots, closed, parameters, order=0):
    """SciPy's values (m, count) of the basis functions, or of their derivatives."""
    columns = np.eye(count)
    if closed:
        turns = np.arange(-degree, degree + 2)[:, None]
        ring = (knots[:-1] + turns * (knots[-1] - knots[0])).ravel()
        ring[degree * count : (degree + 1) * count + 1] = knots
        ring[: degree * count] = np.minimum(ring[: degree * count], knots[0])
        knots = np.maximum.accumulate(ring)[degree * count - degree : (degree + 1) * count + degree + 1]
        columns = columns[np.arange(count + degree) % count]
    # SciPy divides by the length of an empty last span, so the very end is approached from within.
    parameters = np.minimum(parameters, np.nextafter(knots[-degree - 1], -np.inf))
    return BSpline(knots, columns, degree)(parameters, order)


def blended(basis, points, weights):
    """(sum phi M)^-1 sum phi M P, straight from the definition."""
    dimension = points.shape[-1]
    if weights is None or weights.ndim < points.ndim:
        weights = np.multiply.outer(
            np.ones(points.shape[:-1]) if weights is None else weights, np.eye(dimension)
        )
    points, weights = points.reshape(-1, dimension), weights.reshape(-1, dimension, dimension)
    right = basis @ np.einsum("nij,nj->ni", weights, points)
    return np.linalg.solve(np.einsum("mn,nij->mij", basis, weights), right[..., None])[..., 0]


def _occ_array(kind, values):
    array = kind(*(bound for size in values.shape[: 1 + ("Array2" in kind.__name__)] for bound in (1, size)))
    for index in np.ndindex(values.shape[: 1 + ("Array2" in kind.__name__)]):
        value = values[index]
        array.SetValue(*(place + 1 for place in index), gp_Pnt(*value) if value.ndim else value.item())
    return array


def _occ_knots(knots):
    breaks, counts = np.unique(knots, return_counts=True)
    return _occ_array(Array1_double, breaks), _occ_array(Array1_int, counts)


def to_occ(shape):
    """OpenCASCADE's version of an open 3D curve or surface with scalar weights or none."""
    weights = np.ones(shape.points.shape[:-1]) if shape.weights is None else shape.weights
    if isinstance(shape, Curve):
        net = _occ_array(Array1_gp_Pnt, shape.points), _occ_array(Array1_double, weights)
        return Geom_BSplineCurve(*net, *_occ_knots(shape.knots), shape.degree)
    net = _occ_array(Array2_gp_Pnt, shape.points), _occ_array(Array2_double, weights)
    (breaks_u, counts_u), (breaks_v, counts_v) = map(_occ_knots, shape.knots)
    return Geom_BSplineSurface(*net, breaks_u, breaks_v, counts_u, counts_v, *shape.degree)


def from_occ(spline):
    """Our version of an open OpenCASCADE curve or surface."""
    if isinstance(spline, Geom_BSplineCurve):
        indices = range(1, spline.NbPoles() + 1)
        points, weights = [spline.Pole(i).Coord() for i in indices], [spline.Weight(i) for i in indices]
        return Curve(
            points, spline.Degree(), list(spline.KnotSequence()), weights if spline.IsRational() else None
        )
    rows, columns = range(1, spline.NbUPoles() + 1), range(1, spline.NbVPoles() + 1)
    points = [[spline.Pole(i, j).Coord() for j in columns] for i in rows]
    weights = [[spline.Weight(i, j) for j in columns] for i in rows]
    knots = list(spline.UKnotSequence()), list(spline.VKnotSequence())
    rational = spline.IsURational() or spline.IsVRational()
    return Surface(points, (spline.UDegree(), spline.VDegree()), knots, weights if rational else None)

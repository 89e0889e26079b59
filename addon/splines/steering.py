"""Gives a spline its matrix weights, from its control attributes and the directions its points suggest."""

import warnings
from collections.abc import Callable

import numpy as np

from ...kernel import Curve, GeometryError, GeometryWarning, normal_weights, tangent_weights
from ...kernel.arrays import Floats, Mask, dot, first_index, lengths, model_size, unit
from ...kernel.nets import chain_normals, chain_tangents, grid_normals
from ...kernel.splines.basis import Basis
from ...kernel.steering import PASS_THROUGH_TOLERANCE, Blend, automatic_strengths, pass_through
from ..control_attributes import Controls
from ..jobs.steering import LEAST_STRENGTH
from .pieces import Piece, Shape, bases_of, has_matrix_weights, shape_on, unless_constant

# Eigenvalues or directions that differ by less than this are alike, as far as a mesh can store them.
_ALIKE = 1e-6


def steered(
    piece: Piece,
    strength: float = 1.0,
    *,
    curve_control: str = "AUTO",
    automatic: bool = False,
    through: bool = False,
    scale: float = 1.0,
) -> Shape:
    """The shape of `piece` with weights omega (I + mu S), where S projects on what a point steers against."""
    shape, controls = piece.shape, piece.controls
    points, bases = shape.points, bases_of(shape)
    omegas = _scalar_weights(shape)
    strengths = strength * (np.ones_like(omegas) if controls.strengths is None else controls.strengths)
    weights = unless_constant(omegas)
    if strengths.any():
        if not omegas.all():
            raise GeometryError(
                f"Point {first_index(omegas == 0)} has weight 0, so it cannot steer; raise it"
            )
        pulls = _pulls(shape, controls.normals, curve_control)
        if automatic:
            # The pulls are matrices already, so the directions only stand in for them.
            strengths = strengths * automatic_strengths(
                points, points, _blend(bases), weigh=lambda _: np.eye(3) + pulls
            )
        strengths = np.maximum(strengths, LEAST_STRENGTH)
        weights = omegas[..., None, None] * (np.eye(3) + strengths[..., None, None] * pulls)
    if through:
        points, miss = pass_through(points, weights, _blend(bases))
        if miss > PASS_THROUGH_TOLERANCE * model_size(shape.points):
            warnings.warn(
                f"It cannot meet every control point, and comes within {miss * scale:.3g} of them",
                GeometryWarning,
                stacklevel=2,
            )
    return shape_on(bases, points, weights)


def controls_for(shape: Shape) -> Controls | None:
    """The attributes from which `steered` makes `shape` again, or None if its matrices are too general."""
    counts = shape.points.shape[:-1]
    if not has_matrix_weights(shape):
        return Controls(np.zeros((*counts, 3)), np.zeros(counts), _scalar_weights(shape))
    values, axes = np.linalg.eigh(shape.weights)
    least, middle, most = np.moveaxis(values, -1, 0)
    to_plane, to_line = middle - least <= _ALIKE * least, most - middle <= _ALIKE * most
    # A pull to a line is a push from the plane across it: a negative strength.
    normals = np.where(to_plane[..., None], axes[..., 2], axes[..., 0])
    strengths = np.where(to_plane, most, least) / middle - 1
    weights = middle
    automatic = _pulls(shape, None, "AUTO")
    if isinstance(shape, Curve):
        own = to_line & ~to_plane & (lengths(np.einsum("nij,nj->ni", automatic, normals)) <= _ALIKE)
        own &= automatic.any(axis=(1, 2))
        strengths, weights = np.where(own, most / least - 1, strengths), np.where(own, least, middle)
    else:
        own = lengths(np.einsum("...ij,...j->...i", automatic, normals) - normals) <= _ALIKE
    if not (to_plane | to_line).all() or strengths.min() < LEAST_STRENGTH:
        return None
    return Controls(normals * ~(own | (to_plane & to_line))[..., None], strengths, weights)


def _scalar_weights(shape: Shape) -> Floats:
    if shape.weights is None:
        return np.ones(shape.points.shape[:-1])
    return np.linalg.eigvalsh(shape.weights)[..., 0] if has_matrix_weights(shape) else shape.weights


def _pulls(shape: Shape, aimed: Floats | None, curve_control: str) -> Floats:
    """The projectors S (..., 3, 3). An `aimed` normal that is not zero replaces the estimate."""
    aimed = np.zeros_like(shape.points) if aimed is None else unit(aimed)
    is_aimed = aimed.any(axis=-1, keepdims=True)
    if not isinstance(shape, Curve):
        if any(basis.degree > 1 and _joints(basis).any() for basis in bases_of(shape)):
            warnings.warn(
                "Steering can crease it where its Bezier patches join; Rebuild it first to avoid that",
                GeometryWarning,
                stacklevel=2,
            )
        estimates = grid_normals(shape.points, shape.closed)
        return _projectors(normal_weights, np.where(is_aimed, aimed, estimates))
    tangents, has_handle = _curve_tangents(shape)
    if curve_control == "TANGENTS":
        return _projectors(tangent_weights, tangents - dot(tangents, aimed)[:, None] * aimed)
    estimated = _projectors(tangent_weights, tangents)
    if curve_control == "NORMALS":
        normals = chain_normals(shape.points, shape.closed) * tangents.any(axis=1, keepdims=True)
        normals -= (has_handle * dot(normals, tangents))[:, None] * tangents
        # A straight stretch suggests no normal, and keeps its pull to the tangent.
        bends = normals.any(axis=1)[:, None, None]
        estimated = np.where(bends, _projectors(normal_weights, normals), estimated)
    return np.where(is_aimed[..., None], _projectors(normal_weights, aimed), estimated)


def _projectors(weigh: Callable[[Floats], Floats], directions: Floats) -> Floats:
    return weigh(directions) - np.eye(3)


def _curve_tangents(curve: Curve) -> tuple[Floats, Mask]:
    """Estimated tangents, and which points are handles: the neighbours of a joint between Bezier spans.

    A handle steers along itself, which keeps the curve's direction at the joint and so makes no kink.
    """
    points, basis = curve.points, bases_of(curve)[0]
    tangents, joints = chain_tangents(points, curve.closed), _joints(basis)
    ends_meet = basis.is_clamped and lengths(points[0] - points[-1]) <= _ALIKE * model_size(points)
    if basis.is_clamped and (joints.any() or ends_meet):
        joints[[0, -1]] = True
    after, before = np.roll(joints, 1) & ~joints, np.roll(joints, -1) & ~joints
    edges = unit(np.roll(points, -1, axis=0) - points)
    tangents[after], tangents[before] = np.roll(edges, 1, axis=0)[after], edges[before]
    # The middle point of a quadratic span is the handle of two joints, and may favour neither.
    tangents[after & before] = 0
    return tangents, after | before


def _joints(basis: Basis) -> Mask:
    """The control points, other than open ends, that the spline passes through at a knot."""
    knots = basis.padded_knots(0)
    joints: Mask = knots[1 : basis.count + 1] == knots[basis.degree : basis.count + basis.degree]
    joints[[0, -1]] &= basis.closed
    return joints


def _blend(bases: tuple[Basis, ...]) -> Blend:
    stencils = [basis.at(_own_parameters(basis)) for basis in bases]

    def blend(values: Floats) -> Floats:
        for axis, stencil in enumerate(stencils):
            values = stencil.apply(values, axis)
        return values

    return blend


def _own_parameters(basis: Basis) -> Floats:
    """Where each control point acts most. Beyond an unclamped end there is no such place, so spread them."""
    if basis.closed or basis.is_clamped:
        return basis.greville
    return Basis.on_breaks(basis.degree, basis.breaks, basis.multiplicities, closed=False).greville

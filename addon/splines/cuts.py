"""The ways to choose the vertices of a shape's mesh."""

from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np

from ...kernel import Curve, GeometryError
from ...kernel.splines.basis import subdivided, with_enough_spans
from ...kernel.splines.shape import lifted_spline
from ...kernel.splines.tessellation import Polyline, Tessellation, welded_grid
from ..preferences import face_limit
from .looks import has_body
from .pieces import USUAL_RESOLUTION, Piece, Shape, bases_of
from .profiles import varies

_MOST_TO_A_SPAN = 1024  # as for Blender's own resolution


def within_tolerance(piece: Piece, tolerance: float, look: Mapping[str, Any]) -> Any:
    """Fine where the shape bends; and all along a curve whose tilt, radius or taper needs vertices too."""
    shape, is_tapered = piece.shape, has_body(look) and bool(look.get("taper_object"))
    cut: Any = shape.tessellate(tolerance)
    if not isinstance(shape, Curve) or not (is_tapered or varies(piece.profile)):
        return cut
    breaks = bases_of(shape)[0].breaks
    cuts = np.union1d(cut.parameters, breaks)
    widths = np.diff(breaks)[breaks.searchsorted(cuts[:-1], "right") - 1]
    shares = np.diff(cuts) / widths
    # Blender draws a Bezier spline at its resolution for each span, and NURBS for each point.
    resolution = max(piece.style.resolution, default=USUAL_RESOLUTION)
    by_form = {"POLY": 1, "BEZIER": resolution, "NURBS": resolution * len(shape.points) / (len(breaks) - 1)}
    drawn = by_form[piece.style.form]
    if is_tapered:  # a taper goes by the number of a vertex, so they must be as even as Blender's
        cuts = subdivided(breaks, int(min(np.ceil(max(drawn, 1 / shares.min())), _MOST_TO_A_SPAN)))
    else:
        cuts = subdivided(cuts, np.ceil(shares * drawn - 1e-6).clip(1).astype(int))
    parameters = cuts[: len(cuts) - shape.closed]
    return Polyline(shape(parameters), parameters)


def in_segments(shape: Shape, segments: int) -> Any:
    """Equal parts of each span, so that the mesh keeps its topology while the net moves."""
    breaks = [basis.breaks for basis in bases_of(shape)]
    check_face_count(prod(segments * (len(each) - 1) for each in breaks))
    cuts = [subdivided(each, segments) for each in breaks]
    if not isinstance(shape, Curve):
        return welded_grid(lifted_spline(shape), cuts)
    parameters = with_enough_spans(cuts[0], 3)[:-1] if shape.closed else cuts[0]
    return Polyline(shape(parameters), parameters)


def in_faces(surface: Shape, faces: float) -> Tessellation:
    """About that many `faces`, in equal parts of each span and about as long as they are wide."""
    spline = lifted_spline(surface)
    spans = np.array([len(breaks) - 1 for breaks in spline.breaks])
    sides = np.array([np.linalg.norm(np.diff(surface.points, axis=axis), axis=-1).mean() for axis in (0, 1)])
    aspect = np.clip(np.sqrt(np.divide(*(sides * surface.points.shape[:2] + 1e-300))), 0.25, 4.0)
    parts = np.maximum(np.round(np.sqrt(faces) * np.array([aspect, 1 / aspect]) / spans), 1).astype(int)
    check_face_count(prod((parts * spans).tolist()))
    return welded_grid(spline, [subdivided(*pair) for pair in zip(spline.breaks, parts, strict=True)])


def check_face_count(count: int) -> None:
    if count > face_limit():
        raise GeometryError(
            f"It would have {count:,} faces, and the limit is {face_limit():,}; "
            "make it coarser, or raise the Face Limit in the add-on's preferences"
        )

"""The makers of the jobs on knots, degree and form."""

import warnings
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import bpy
import numpy as np

from ...kernel import Approximation, Curve, GeometryError, GeometryWarning, catmull_rom
from ...kernel.splines.basis import Basis
from ..job import Options
from .cuts import within_tolerance
from .layouts import check_degree, check_point_count
from .maker import Made, ShapeMaker
from .pieces import Contents, Piece, Shape, along, bases_of, moved, unless_constant
from .profiles import break_values, control_values

_AXES = {"U": (0,), "V": (1,), "BOTH": (0, 1)}
# A setting in single precision misses the knot it means by up to this share of the domain.
_SAME_PARAMETER = 1e-6


def _axes(shape: Shape, options: Options) -> tuple[int, ...]:
    return (0,) if isinstance(shape, Curve) else _AXES[options.axis]


def _along(shape: Shape, options: Options) -> dict[str, Any]:
    return along(shape, None if options.axis == "BOTH" else _AXES[options.axis][0])


class _PlacedMaker(ShapeMaker):
    """Acts at a parameter of every spline, or where the nearest one passes a point."""

    def __init__(self) -> None:
        super().__init__()
        self._places: dict[Piece, Any] = {}

    def act(self, shape: Any, axis: int, parameter: float, options: Options) -> list[Shape]:
        raise NotImplementedError

    def read(self, source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, options: Options) -> Contents:
        contents = super().read(source, depsgraph, options)
        if options.at == "PARAMETER":
            self._places = {
                piece: [np.interp(options.parameter, (0, 1), basis.domain) for basis in bases_of(piece.shape)]
                for piece in contents.pieces
            }
            return contents
        # Under an uneven scale, the nearest point in the scene is not the nearest in the object's space.
        linear = np.array(source.evaluated_get(depsgraph).matrix_world)[:3, :3].T
        point = options.point @ linear
        found = {piece: moved(piece.shape, linear).closest(point) for piece in contents.pieces}
        nearest = min(found, key=lambda piece: float(found[piece].distances))
        self._places = {nearest: np.atleast_1d(found[nearest].parameters)}
        return contents

    def further_inputs(self, piece: Piece) -> Hashable:
        return tuple(self._places.get(piece, ()))

    def transform(self, piece: Piece, options: Options) -> Made:
        shapes = [piece.shape]
        for axis in _axes(piece.shape, options) if piece in self._places else ():
            parameter = _snapped(self._places[piece][axis], bases_of(piece.shape)[axis])
            shapes = [part for shape in shapes for part in self.act(shape, axis, parameter, options)]
        return shapes


def _snapped(parameter: float, basis: Basis) -> float:
    gaps = np.abs(basis.breaks - parameter)
    return float(
        basis.breaks[gaps.argmin()] if gaps.min() <= _SAME_PARAMETER * np.ptp(basis.domain) else parameter
    )


class InsertKnotMaker(_PlacedMaker):
    def act(self, shape: Any, axis: int, parameter: float, options: Options) -> list[Shape]:
        basis = bases_of(shape)[axis]
        room = max(basis.degree - int(basis.multiplicities[basis.breaks == parameter].max(initial=0)), 0)
        if options.times > room:
            warnings.warn(
                f"At degree {basis.degree} there is room for {room or 'no'} more of this knot; "
                "choose another place to add more points",
                GeometryWarning,
                stacklevel=2,
            )
        return [
            shape.insert_knot(parameter, min(options.times, room), **along(shape, axis)) if room else shape
        ]


class SplitMaker(_PlacedMaker):
    def act(self, shape: Any, axis: int, parameter: float, options: Options) -> list[Shape]:
        basis, keyword = bases_of(shape)[axis], along(shape, axis)
        if basis.closed:
            at_seam = parameter in basis.domain
            return [shape.clamped(**keyword) if at_seam else shape.trim(parameter, parameter, **keyword)]
        if parameter in basis.domain:
            raise GeometryError("That place is the end of the spline; choose one between its ends")
        return list(shape.split(parameter, **keyword))


class RemoveKnotsMaker(ShapeMaker):
    def transform(self, piece: Piece, options: Options) -> Made:
        return piece.shape.remove_knots(options.tolerance / self.scale, **_along(piece.shape, options))


class ElevateDegreeMaker(ShapeMaker):
    def transform(self, piece: Piece, options: Options) -> Made:
        shape = piece.shape
        check_degree(max(bases_of(shape)[axis].degree for axis in _axes(shape, options)) + options.by)
        return shape.elevate_degree(options.by, **_along(shape, options))


class ReduceDegreeMaker(ShapeMaker):
    def transform(self, piece: Piece, options: Options) -> Made:
        tolerance = options.tolerance / self.scale or None
        return piece.shape.reduce_degree(options.by, tolerance, **_along(piece.shape, options))


class RebuildMaker(ShapeMaker):
    def transform(self, piece: Piece, options: Options) -> Made:
        shape, counts = piece.shape, [options.count, options.count_v or options.count]
        axes = _axes(shape, options)
        if min(counts[axis] for axis in axes) <= options.degree:
            raise GeometryError(
                f"Degree {options.degree} needs {options.degree + 1} points or more; "
                "add points or lower the degree"
            )
        if isinstance(shape, Curve):
            return shape.rebuild(options.degree, options.count)
        check_point_count(
            int(np.prod([counts[axis] if axis in axes else shape.points.shape[axis] for axis in (0, 1)]))
        )
        return shape.rebuild(options.degree, counts, **_along(shape, options))

    def form(self, piece: Piece, options: Options) -> Any:
        return "NURBS"


class CurveThroughPointsMaker(ShapeMaker):
    has_error = False

    def transform(self, piece: Piece, options: Options) -> Made:
        shape = piece.shape
        if not isinstance(shape, Curve):
            raise GeometryError(
                "It is a grid, and a curve needs a row of points; select an edge chain or a curve"
            )
        basis = bases_of(shape)[0]
        points = (
            shape(basis.breaks[: len(basis.breaks) - shape.closed]) if _has_handles(piece) else shape.points
        )
        ends, spacing = options.ends.lower(), options.spacing.lower()
        return catmull_rom(points, tension=options.tension, ends=ends, spacing=spacing, closed=shape.closed)

    def carried(self, piece: Piece, shape: Shape, options: Options) -> Piece:
        """Each point keeps its own tilt and radius."""
        old: Any = piece.shape
        if shape is old or piece.profile is None:
            return super().carried(piece, shape, options)
        values = (
            break_values(piece.profile, bases_of(old)[0])
            if _has_handles(piece)
            else control_values(piece.profile, old)
        )
        knots = Basis.on_breaks(1, bases_of(shape)[0].breaks, 1, old.closed).knots
        return super().carried(
            replace(piece, profile=Curve(values, 1, knots, closed=old.closed)), shape, options
        )

    def form(self, piece: Piece, options: Options) -> Any:
        return "BEZIER"


def _has_handles(piece: Piece) -> bool:
    return piece.style.form == "BEZIER"


class ConvertMaker(ShapeMaker):
    def transform(self, piece: Piece, options: Options) -> Made:
        shape, tolerance = piece.shape, options.tolerance / self.scale
        if options.target == "MESH":
            return Approximation(shape, tolerance)
        shape = shape.to_nurbs()
        if options.target == "NURBS":
            return shape
        if not isinstance(shape, Curve):
            return shape.to_bezier()
        if shape.degree > 3 or unless_constant(shape.weights) is not None:
            cubic = piece.shape.approximate(3, tolerance)
            return Approximation(cubic.shape.to_bezier(), cubic.error)
        return (shape.elevate_degree(3 - shape.degree) if shape.degree < 3 else shape).to_bezier()

    def form(self, piece: Piece, options: Options) -> Any:
        return "BEZIER" if options.target == "BEZIER" and isinstance(piece.shape, Curve) else "NURBS"

    def tessellator(self, options: Options, look: Mapping[str, Any]) -> Callable[[Piece], Any] | None:
        if options.target != "MESH":
            return None
        return partial(within_tolerance, tolerance=options.tolerance / self.scale, look=look)


MAKERS: dict[str, type[ShapeMaker]] = {
    "insert_knot": InsertKnotMaker,
    "split": SplitMaker,
    "remove_knots": RemoveKnotsMaker,
    "elevate_degree": ElevateDegreeMaker,
    "reduce_degree": ReduceDegreeMaker,
    "rebuild": RebuildMaker,
    "curve_through_points": CurveThroughPointsMaker,
    "convert": ConvertMaker,
}

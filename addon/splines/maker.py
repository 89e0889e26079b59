"""The base of every maker that applies a function to each spline of a source and writes the results back."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import bpy
import numpy as np

from ...kernel import Approximation, Curve, GeometryError, GeometryWarning
from ..job import ObjectType, Options, Output
from ..objects import largest_scale
from ..progress import progress
from .layouts import layout_of
from .looks import has_body
from .modifiers import copy_modifiers, portable_modifiers
from .pieces import Contents, Piece, Shape, bases_of, in_space
from .profiles import by_length
from .reading import read_contents
from .tessellating import tessellated, write_part
from .writing import object_type_for, write_splines

Made = Shape | Approximation[Any] | Sequence[Shape]


class ShapeMaker:
    """A subclass writes `transform`. Bevel, materials, tilt, radius and modifiers are carried over."""

    # False where a result's parameters are its own: tilt and radius then follow the length.
    keeps_parameters: ClassVar[bool] = True
    # False where the job means to change the shape, so that it has no error to report.
    has_error: ClassVar[bool] = True

    def __init__(self) -> None:
        self.scale = 1.0  # a distance in the shape's space, times this, is at least that in the scene
        self._inputs: list[Any] | None = None

    def transform(self, piece: Piece, options: Options) -> Made:
        """What becomes of `piece.shape`, in local space. A bare shape counts as exact."""
        raise NotImplementedError

    def read(self, source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, options: Options) -> Contents:
        return read_contents(source, depsgraph)

    def form(self, piece: Piece, options: Options) -> Any:
        """The type of Blender spline to write where the shape allows it."""
        return piece.style.form

    def tessellator(self, options: Options) -> Callable[[Shape], Any] | None:
        """What cuts a shape into a mesh, if the result is to be one."""
        return None

    def prepare(
        self, source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, options: Options
    ) -> Output | None:
        contents = self.read(source, depsgraph, options)
        self.scale = largest_scale(source.evaluated_get(depsgraph)) or 1.0
        inputs = [vars(options), np.float32(self.scale), *_signature(contents)]
        if inputs == self._inputs:
            return None
        pieces, error = self._transformed(contents.pieces, options)
        summary = _summary(contents.pieces, pieces)
        object_type: ObjectType = object_type_for(pieces)
        if source.type == "SURFACE" and all(piece.style.form == "NURBS" for piece in pieces):
            object_type = "SURFACE"
        if tessellate := self.tessellator(options):
            object_type, layouts, mesh = "MESH", [], tessellated(pieces, contents.look, tessellate)
            summary = f"{_points(contents.pieces)} points to a mesh of {len(mesh.points)} vertices"
        else:
            layouts = [layout_of(piece, object_type == "CURVE", has_body(contents.look)) for piece in pieces]
            shown = sum(layout.point_count for layout in layouts)
            if all(layout.form == "BEZIER" for layout in layouts):
                summary += f", shown as {shown} points with handles"
            elif any(layout.is_piecewise for layout in layouts):
                summary += f", shown as {shown} points of Bezier spans"
        modifiers = portable_modifiers(source, contents.modifiers)

        def write(result: bpy.types.Object) -> None:
            data: Any = result.data
            if not len(data.vertices if object_type == "MESH" else data.splines) and not result.modifiers:
                copy_modifiers(source, modifiers, result)
            if object_type == "MESH":
                write_part(data, mesh)
            else:
                write_splines(data, layouts, contents.look)

        self._inputs = inputs
        return Output(object_type, write, summary, error * self.scale if self.has_error else None)

    def _transformed(self, pieces: Sequence[Piece], options: Options) -> tuple[list[Piece], float]:
        """A spline that cannot be changed stays as it is, with a warning, unless none can."""
        results, error, refusals = [], 0.0, []
        with progress(len(pieces)) as advance:
            for index, piece in enumerate(pieces):
                try:
                    made = self.transform(piece, options)
                except GeometryError as refusal:
                    refusals.append((index, str(refusal)))
                    made = piece.shape
                if isinstance(made, Approximation):
                    made, error = made.shape, max(error, made.error)
                for shape in made if isinstance(made, Sequence) else [made]:
                    results.append(self.carried(piece, in_space(shape), options))
                advance()
        if len(refusals) == len(pieces):
            raise GeometryError(refusals[0][1])
        for index, why in refusals[:1]:
            others = f" and {len(refusals) - 1} more stay as they are" if refusals[1:] else " stays as it is"
            warnings.warn(f"Spline {index}{others}: {why}", GeometryWarning, stacklevel=2)
        return results, error

    def carried(self, piece: Piece, shape: Shape, options: Options) -> Piece:
        """`shape`, with what it inherits from `piece`."""
        profile = piece.profile
        if not self.keeps_parameters and isinstance(shape, Curve) and isinstance(piece.shape, Curve):
            profile = by_length(profile, piece.shape, shape)
        return Piece(shape, replace(piece.style, form=self.form(piece, options)), profile)


def _signature(contents: Contents) -> list[Any]:
    """Plain values that are equal exactly when two readings are."""
    values: list[Any] = [repr(contents.look), contents.modifiers]
    for piece in contents.pieces:
        arrays = list(vars(piece.controls).values())
        for shape in filter(None, (piece.shape, piece.profile)):
            arrays += [shape.points, shape.weights, *(basis.knots for basis in bases_of(shape))]
        values += [piece.style, piece.shape.degree, piece.shape.closed]
        values += [None if array is None else (array.shape, array.tobytes()) for array in arrays]
    return values


def _summary(before: Sequence[Piece], after: Sequence[Piece]) -> str:
    """Such as "12 to 17 points, degree 3 to 4"."""
    old, new = _degrees(before), _degrees(after)
    summary = (
        f"{_points(before)} to {_points(after)} points, degree {old if old == new else f'{old} to {new}'}"
    )
    return summary if len(before) == len(after) else f"{summary}, in {len(after)} splines"


def _points(pieces: Sequence[Piece]) -> str:
    if len(pieces) == 1:
        return " x ".join(map(str, pieces[0].shape.points.shape[:-1]))
    return str(sum(piece.shape.points[..., 0].size for piece in pieces))


def _degrees(pieces: Sequence[Piece]) -> str:
    degrees = sorted({tuple(basis.degree for basis in bases_of(piece.shape)) for piece in pieces})
    if len(degrees) == 1:
        return " x ".join(map(str, degrees[0]))
    least, most = min(map(min, degrees)), max(map(max, degrees))
    return str(least) if least == most else f"{least}-{most}"

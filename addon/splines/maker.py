"""The base of every maker that applies a function to each spline of a source and writes the results back."""

import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import bpy
import numpy as np

from ...kernel import Approximation, Curve, GeometryError, GeometryWarning
from ...kernel.arrays import model_size
from ..job import ObjectType, Options, Output
from ..objects import largest_scale
from ..progress import progress
from .layouts import layout_of
from .looks import has_body
from .memo import Memo, key_of
from .mesh_parts import write_part
from .modifiers import follow_modifiers, portable_modifiers
from .pieces import Contents, Piece, Shape, in_space
from .profiles import by_length
from .reading import read_contents
from .summaries import mesh_summary, spline_summary
from .tessellating import tessellated
from .writing import object_type_for, write_splines

Made = Shape | Approximation[Any] | Sequence[Shape]

_EXACT = 1e-11  # of a spline's size: an error below this is rounding, as in the exact tools


class _Outcome(NamedTuple):
    """What became of one spline."""

    pieces: list[Piece]
    error: float
    refusal: str


class ShapeMaker:
    """A subclass writes `transform`. Bevel, materials, tilt, radius and modifiers are carried over."""

    # False where a result's parameters are its own: tilt and radius then follow the length.
    keeps_parameters: ClassVar[bool] = True
    # False where the job means to change the shape, so that it has no error to report.
    has_error: ClassVar[bool] = True

    def __init__(self) -> None:
        self.scale = 1.0  # a distance in the shape's space, times this, is at least that in the scene
        self._inputs: list[Any] | None = None
        self._memo = Memo()

    def transform(self, piece: Piece, options: Options) -> Made:
        """What becomes of `piece.shape`, in local space. A bare shape counts as exact."""
        raise NotImplementedError

    def read(self, source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, options: Options) -> Contents:
        return read_contents(source, depsgraph)

    def form(self, piece: Piece, options: Options) -> Any:
        """The type of Blender spline to write where the shape allows it."""
        return piece.style.form

    def tessellator(self, options: Options, look: Mapping[str, Any]) -> Callable[[Piece], Any] | None:
        """What cuts a piece into a mesh, if the result is to be one."""
        return None

    def further_inputs(self, piece: Piece) -> Hashable:
        """What `transform` depends on besides `piece`, the options and the scale."""
        return None

    def prepare(
        self, source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, options: Options
    ) -> Output | None:
        contents = self.read(source, depsgraph, options)
        self.scale = largest_scale(source.evaluated_get(depsgraph)) or 1.0
        settings = repr(vars(options)), np.float32(self.scale)
        keys = [(settings, key_of(piece), self.further_inputs(piece)) for piece in contents.pieces]
        inputs = [keys, repr(contents.look), repr(contents.modifiers)]
        if inputs == self._inputs:
            return None
        self._memo = Memo(self._memo)
        pieces, error = self._transformed(contents.pieces, keys, options)
        if tessellate := self.tessellator(options, contents.look):
            output = _mesh_output(contents, pieces, tessellate)
        else:
            output = self._spline_output(contents, pieces, source.type)
        modifiers = portable_modifiers(contents.modifiers)

        def write(result: bpy.types.Object) -> None:
            output.write(result)
            follow_modifiers(modifiers, result)

        self._inputs = inputs
        return replace(output, write=write, error=error * self.scale if self.has_error else None)

    def carried(self, piece: Piece, shape: Shape, options: Options) -> Piece:
        """`shape`, with what it inherits from `piece`."""
        profile = piece.profile
        if not self.keeps_parameters and isinstance(shape, Curve) and isinstance(piece.shape, Curve):
            profile = by_length(profile, piece.shape, shape)
        style = replace(piece.style, form=self.form(piece, options))
        return Piece(shape, style, profile, materials=piece.materials)

    def _transformed(
        self, pieces: Sequence[Piece], keys: Sequence[Hashable], options: Options
    ) -> tuple[list[Piece], float]:
        """A spline that cannot be changed stays as it is, with a warning, unless none can."""
        outcomes = []
        with progress(len(pieces)) as advance:
            for piece, key in zip(pieces, keys, strict=True):
                outcomes.append(self._memo.recall(key, self._outcome, piece, options))
                advance()
        refused = [index for index, outcome in enumerate(outcomes) if outcome.refusal]
        if len(refused) == len(pieces):
            raise GeometryError(outcomes[0].refusal)
        for index in refused[:1]:
            others = f" and {len(refused) - 1} more stay as they are" if refused[1:] else " stays as it is"
            warnings.warn(f"Spline {index}{others}: {outcomes[index].refusal}", GeometryWarning, stacklevel=2)
        made = [piece for outcome in outcomes for piece in outcome.pieces]
        return made, max(outcome.error for outcome in outcomes)

    def _outcome(self, piece: Piece, options: Options) -> _Outcome:
        error, refusal = 0.0, ""
        try:
            made = self.transform(piece, options)
        except GeometryError as why:
            made, refusal = piece.shape, str(why)
        if isinstance(made, Approximation):
            made, error = made.shape, made.error * (made.error > _EXACT * model_size(piece.shape.points))
        shapes = made if isinstance(made, Sequence) else [made]
        return _Outcome([self.carried(piece, in_space(shape), options) for shape in shapes], error, refusal)

    def _spline_output(self, contents: Contents, pieces: Sequence[Piece], source_type: str) -> Output:
        stays_surface = source_type == "SURFACE" and all(piece.style.form == "NURBS" for piece in pieces)
        object_type: ObjectType = "SURFACE" if stays_surface else object_type_for(pieces)
        drawing = object_type == "CURVE", has_body(contents.look)
        layouts = [self._memo.recall((piece, drawing), layout_of, piece, *drawing) for piece in pieces]
        summary = spline_summary(contents.pieces, pieces, layouts)
        return Output(object_type, lambda result: write_splines(result.data, layouts, contents.look), summary)


def _mesh_output(contents: Contents, pieces: Sequence[Piece], tessellate: Callable[[Piece], Any]) -> Output:
    mesh = tessellated(pieces, contents.look, tessellate)
    summary = mesh_summary(contents.pieces, len(mesh.points))
    return Output("MESH", lambda result: write_part(result.data, mesh), summary)

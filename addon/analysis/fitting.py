"""The makers of `fit` and `fair`."""

import warnings
from dataclasses import replace
from typing import Any

import bpy

from ...kernel import Approximation, Curve, GeometryWarning, fair_curve, fair_surface, fit_curve, fit_surface
from ...kernel.arrays import model_size
from ..job import Options, Output
from ..splines.maker import Made, ShapeMaker
from ..splines.pieces import Contents, Piece
from .rough_points import Selection, points_of, read_rough
from .selections import recalled_selection

_FAR = 0.05  # of a spline's size: more than any wobble


class _FittingMaker(ShapeMaker):
    keeps_parameters = False

    def __init__(self) -> None:
        super().__init__()
        self._selection = Selection()
        self._handles = True

    def prepare(
        self, source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, options: Options
    ) -> Output | None:
        output = super().prepare(source, depsgraph, options)
        if output is None or not self._selection.chains:
            return output
        return replace(output, summary=f"Selected edges, {output.summary}")

    def read(self, source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, options: Options) -> Contents:
        self._selection, self._handles = recalled_selection(options.selection), source.type != "SURFACE"
        return read_rough(source, depsgraph, self._selection, getattr(options, "pin_group", ""))

    def form(self, piece: Piece, options: Options) -> Any:
        return "BEZIER" if self._handles and isinstance(piece.shape, Curve) else "NURBS"

    def fitted(
        self, functions: tuple[Any, Any], piece: Piece, options: Options, **settings: Any
    ) -> Approximation[Any]:
        """Call the one of the `functions`, for a curve and for a surface, that suits `piece`."""
        is_curve = isinstance(piece.shape, Curve)
        if is_curve:
            settings["corner_angle"] = options.corner_angle
        fit = functions[not is_curve](
            points_of(piece.shape),
            piece.controls.normals,
            closed=piece.shape.closed,
            strength=options.strength,
            simplify=options.simplify / self.scale or None,
            **settings,
        )
        return Approximation(fit.shape, fit.error)


class FitMaker(_FittingMaker):
    def transform(self, piece: Piece, options: Options) -> Made:
        return self.fitted((fit_curve, fit_surface), piece, options, interpolate=options.interpolate)


class FairMaker(_FittingMaker):
    def transform(self, piece: Piece, options: Options) -> Made:
        settings = {"rounds": options.rounds, "deviation": options.deviation / self.scale or None}
        pins = piece.controls.pins  # type: ignore[attr-defined]
        if isinstance(piece.shape, Curve):
            settings["pinned"] = pins
        elif pins.any():
            message = "Pins hold only on curves; to keep a surface near its points, set Max Deviation"
            warnings.warn(message, GeometryWarning, stacklevel=2)
        faired = self.fitted((fair_curve, fair_surface), piece, options, **settings)
        if not options.deviation and faired.error > _FAR * model_size(piece.shape.points):
            message = "Fairing moved it far from its points; use fewer rounds, or set Max Deviation"
            warnings.warn(message, GeometryWarning, stacklevel=2)
        return faired

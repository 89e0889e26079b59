"""The curvature comb: a tooth away from the centre of curvature, as long as the curve is bent."""

import warnings
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...kernel import Curve, GeometryError, GeometryWarning
from ...kernel.arrays import Floats, dot, lengths, model_size, unit
from ..job import Options, Output
from ..live.links import evaluating
from ..splines.mesh_parts import MeshPart, chain_edges, edge_part, joined, write_part
from ..splines.pieces import bases_of
from ..splines.reading import read_splines
from .scene_space import mapped, stretch_of
from .view_maker import ViewMaker

_USUAL_TOOTH, _LONGEST_TOOTH = 0.12, 1.0  # of the curves' size; at a cusp a tooth would have no end


@dataclass(frozen=True, eq=False)
class _Teeth:
    roots: Floats
    bends: Floats  # the curvature vectors
    closed: bool


class CombMaker(ViewMaker):
    def read(self, source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, options: Options) -> list[Any]:
        return [stretch_of(source, depsgraph), *_curves(source, depsgraph)]

    def make(self, data: list[Any], options: Options) -> Output:
        stretch, *curves = data
        if all(curve.degree == 1 for curve in curves):
            message = "It is made of straight lines, which have no curvature; Fit a curve to it first"
            warnings.warn(message, GeometryWarning, stacklevel=2)
        combs = [_teeth(mapped(curve, stretch), options.teeth) for curve in curves]
        scale, longest = options.scale or _scale_for(combs), _LONGEST_TOOTH * _size(combs)
        mesh = joined([_part(teeth, scale, longest, np.linalg.inv(stretch)) for teeth in combs])
        sharpest = mesh.attributes["curvature"][2].max()
        summary = f"Smallest radius {1 / sharpest:.3g}, at scale {scale:.3g}" if sharpest else "Straight"
        return Output("MESH", lambda result: write_part(result.data, mesh), summary)


def suitable_scale(source: bpy.types.Object, count: int) -> float:
    with evaluating(source) as depsgraph:
        stretch, curves = stretch_of(source, depsgraph), _curves(source, depsgraph)
    return float(np.float32(_scale_for([_teeth(mapped(curve, stretch), count) for curve in curves])))


def _curves(source: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> list[Curve]:
    curves = [shape for shape in read_splines(source, depsgraph) if isinstance(shape, Curve)]
    if not curves:
        raise GeometryError("It is a surface, and a comb is for curves; use Curvature View")
    return curves


def _teeth(curve: Curve, count: int) -> _Teeth:
    """Each span has its own teeth from end to end, so a jump of the curvature at a knot shows."""
    breaks = bases_of(curve)[0].breaks
    thirds = curve(breaks[:-1, None] + np.diff(breaks)[:, None] * np.linspace(0, 1, 4))
    chords = np.diff(thirds, axis=1)
    sizes, turns = lengths(chords).sum(axis=1), lengths(np.diff(unit(chords), axis=1)).sum(axis=1)
    # Teeth fan out in a bend, so it gets more of them.
    needs = sizes / (sizes.sum() or 1.0) + turns / max(turns.sum(), np.pi)
    gaps = np.maximum(np.round(count * needs / (needs.sum() or 1.0)), 2).astype(np.intp)
    spans = np.repeat(np.arange(len(gaps)), gaps + 1)
    shares = (np.arange(len(spans)) - (np.cumsum(gaps + 1) - gaps - 1)[spans]) / gaps[spans]
    parameters = (1 - shares) * breaks[spans] + shares * breaks[spans + 1]
    first, second = (curve.derivative(parameters, order) for order in (1, 2))
    for order, values in ((1, first), (2, second)):
        values[shares == 1] = curve.derivative(breaks[1:], order, side="left")
    tangents, speeds = unit(first), lengths(first)
    moving = speeds * np.diff(breaks)[spans] > 1e-6 * sizes[spans]
    across = second - dot(second, tangents)[:, None] * tangents
    return _Teeth(curve(parameters), across / np.where(moving, speeds**2, np.inf)[:, None], curve.closed)


def _size(combs: list[_Teeth]) -> float:
    return max(model_size(teeth.roots) for teeth in combs)


def _scale_for(combs: list[_Teeth]) -> float:
    size = _size(combs)
    usual = np.percentile(np.concatenate([lengths(teeth.bends) for teeth in combs]), 80)
    # The rounding in a straight line must not be blown up to a comb.
    return _USUAL_TOOTH * size**2 / max(float(usual) * size, 0.01)


def _part(teeth: _Teeth, scale: float, longest: float, to_local: Floats) -> MeshPart:
    curvatures, count = lengths(teeth.bends), len(teeth.roots)
    tips = teeth.roots - unit(teeth.bends) * np.minimum(scale * curvatures, longest)[:, None]
    numbers = np.arange(count)
    outline = chain_edges(count, teeth.closed) + count
    edges = np.concatenate([np.stack([numbers, numbers + count], axis=1), outline])
    part = edge_part(np.concatenate([teeth.roots, tips]) @ to_local, edges)
    return part.with_floats({"curvature": np.tile(curvatures, 2)})

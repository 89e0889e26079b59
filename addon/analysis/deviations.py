"""The distance of a result from its source, in colour."""

from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from ...kernel import Curve, GeometryError, Surface
from ...kernel.arrays import Floats, Indices, model_size, unit
from ...kernel.nets import find_nets
from ...kernel.splines.basis import subdivided
from ..job import Options, Output
from ..jobs.splines import SPLINE_SOURCES
from ..meshes import evaluated_mesh, read_array, read_edges, read_faces, read_positions
from ..objects import blaming, hide, require_type
from ..settings import stored_settings
from ..splines.cuts import in_faces
from ..splines.mesh_parts import MeshPart, face_part, grid_part, joined
from ..splines.pieces import bases_of, swapped
from ..splines.reading import read_splines
from .colours import write_view
from .scene_space import mapped, stretch_of
from .view_maker import ViewMaker

# A curve is shown as a tube, whose radius is a share of its size.
_SIDES, _RINGS_TO_A_FACE, _TUBE_RADIUS = 8, 1 / 40, 0.006
# The least distance to get the full colour, as a share of the coordinates, so that rounding stays white.
_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class _Faces:
    points: Floats
    corners: Indices
    sizes: Indices
    triangles: Indices


@dataclass(frozen=True, eq=False)
class _Placing:
    """Shown points `@ linear + offset` lie among the reference's `@ stretch`, in the scene's lengths."""

    linear: Floats
    offset: Floats
    stretch: Floats
    shown: int  # how many of the shapes that follow are the result's; the rest are the reference's


class DeviationMaker(ViewMaker):
    def read(self, source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, options: Options) -> list[Any]:
        reference = options.reference
        if reference is None or reference == source:
            raise GeometryError("It has no source to compare it with; select a result, or name a Reference")
        require_type(reference, SPLINE_SOURCES)
        shown, stored = _shapes(source, depsgraph), stored_settings(source)
        with blaming(reference.name):
            others = _shapes(reference, depsgraph)
            # A result shares its source's own space, even when it has been moved aside to be seen.
            own = stored is not None and stored.source == reference
            stretch = stretch_of(source if own else reference, depsgraph)
        worlds = [
            np.array(obj.evaluated_get(depsgraph).matrix_world, np.float64) for obj in (reference, source)
        ]
        between = np.eye(4) if own else np.linalg.solve(*worlds)
        return [
            _Placing(between[:3, :3].T @ stretch, between[:3, 3] @ stretch, stretch, len(shown)),
            *shown,
            *others,
        ]

    def make(self, data: list[Any], options: Options) -> Output:
        placing, *shapes = data
        shown, others = shapes[: placing.shown], shapes[placing.shown :]
        size = max(model_size(shape.points) for shape in shown)
        parts, samples = zip(
            *(_shown(shape, options.faces / len(shown), size) for shape in shown), strict=True
        )
        queries = np.concatenate(samples) @ placing.linear + placing.offset
        repeats = np.concatenate(
            [np.full(len(s), len(p.points) // len(s)) for p, s in zip(parts, samples, strict=True)]
        )
        distances = _distances(queries, others, placing.stretch).repeat(repeats)
        part = joined(parts).with_floats({"deviation": distances})
        if not len(part.sizes):
            raise GeometryError("It has no area; move its points apart")
        limit = options.limit or max(distances.max(), _ROUNDING * np.abs(queries).max()) or 1.0

        def write(result: bpy.types.Object) -> None:
            is_new = not result.data.vertices  # type: ignore[union-attr]
            write_view(result, part, distances / limit)
            if is_new and options.hide_reference:
                hide(options.reference)

        summary = f'Up to {distances.max():.3g} from "{options.reference.name}", full colour at {limit:.3g}'
        return Output("MESH", write, summary)


def _shapes(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> list[Any]:
    """A mesh counts as it is drawn, not as a control net."""
    if obj.type != "MESH":
        return read_splines(obj, depsgraph)
    with evaluated_mesh(obj, depsgraph) as mesh:
        points = read_positions(mesh)
        if mesh.polygons:
            return [
                _Faces(points, *read_faces(mesh), read_array(mesh.loop_triangles, "vertices", np.int32, (3,)))
            ]
        nets = find_nets(read_edges(mesh))
    if not nets:
        raise GeometryError("It has no edges or faces; join its vertices first")
    return [Curve(points[net.vertices], 1, closed=net.closed[0]) for net in nets]


def _shown(shape: Any, faces: float, size: float) -> tuple[MeshPart, Floats]:
    """The faces that show `shape`, and the points to measure: one for each vertex, or each ring of a tube."""
    if isinstance(shape, _Faces):
        return face_part(shape.points, shape.corners, shape.sizes), shape.points
    if isinstance(shape, Surface):
        cut = in_faces(swapped(shape), faces)
        return face_part(cut.points, cut.corner_vertices, cut.face_sizes), cut.points
    breaks = bases_of(shape)[0].breaks
    centres = shape(subdivided(breaks, max(round(faces * _RINGS_TO_A_FACE / (len(breaks) - 1)), 4)))
    tangents = unit(np.gradient(centres, axis=0))
    # The direction that the curve follows least keeps the rings from twisting.
    first = unit(np.cross(tangents, np.linalg.eigh(tangents.T @ tangents)[1][:, 0]))
    angles = np.arange(_SIDES)[:, None] * 2 * np.pi / _SIDES
    rings = first[:, None] * np.cos(angles) + np.cross(tangents, first)[:, None] * np.sin(angles)
    return grid_part(centres[:, None] + _TUBE_RADIUS * size * rings, (False, True)), centres


def _distances(queries: Floats, shapes: list[Any], stretch: Floats) -> Floats:
    """To the nearest of `shapes`. Each is asked only about the points that its box does not rule out."""
    if isinstance(shapes[0], _Faces):
        tree: Any = BVHTree.FromPolygons(
            (shapes[0].points @ stretch).tolist(), shapes[0].triangles.tolist(), all_triangles=True
        )
        # Blender has no query for many points at once.
        return np.fromiter(map(itemgetter(3), map(tree.find_nearest, queries.tolist())), np.float64)
    placed = [mapped(shape, stretch) for shape in shapes]
    hulls = [shape.to_nurbs().points.reshape(-1, 3) for shape in placed] if len(placed) > 1 else [queries]
    boxes = [(hull.min(axis=0), hull.max(axis=0)) for hull in hulls]
    best = np.full(len(queries), np.inf)
    # Points inside a box come first, which leaves few for the second pass.
    for inside in (True, False):
        for shape, box in zip(placed, boxes, strict=True):
            gaps = np.linalg.norm(queries - np.clip(queries, *box), axis=1)
            asked = ((gaps == 0) == inside) & (gaps < best)
            if asked.any():
                best[asked] = np.minimum(best[asked], shape.closest(queries[asked]).distances)
    return best

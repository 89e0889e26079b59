"""Shapes as meshes: edge chains for curves, and quads with a UV map for surfaces."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...kernel import Curve, GeometryError
from ...kernel.arrays import Floats, Indices
from ..meshes import read_attribute, read_edges, read_faces, write_attribute, write_mesh, write_positions
from ..preferences import face_limit
from .layouts import layout_of
from .looks import has_body
from .pieces import Piece, Shape, swapped
from .profiles import FIELDS, PLAIN
from .workbench import drawn
from .writing import write_splines

_NONE = np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class MeshPart:
    """Geometry, and attributes by name as (data type, domain, values)."""

    points: Floats
    edges: Indices
    corners: Indices
    sizes: Indices
    attributes: dict[str, tuple[str, str, Any]]


def chain_part(points: Floats, closed: bool) -> MeshPart:
    numbers = np.arange(len(points))
    edges = np.stack([numbers, np.roll(numbers, -1)], axis=1)[: len(points) - (not closed)]
    return MeshPart(points, edges, _NONE, _NONE, {})


def face_part(points: Floats, corners: Indices, sizes: Indices, piece: Piece) -> MeshPart:
    attributes = {"material_index": ("INT", "FACE", np.full(len(sizes), piece.style.material_index))}
    return MeshPart(points, _NONE.reshape(0, 2), corners, sizes, attributes)


def with_profile(part: MeshPart, values: Floats) -> MeshPart:
    """`part` with tilt and radius (n, 2) as point attributes."""
    named = {name: ("FLOAT", "POINT", column) for name, column in zip(FIELDS, values.T, strict=True)}
    return replace(part, attributes=part.attributes | named)


def joined(parts: Sequence[MeshPart]) -> MeshPart:
    starts = np.cumsum([0, *(len(part.points) for part in parts)])
    attributes = {}
    for name, (data_type, domain, sample) in {
        k: v for part in parts for k, v in part.attributes.items()
    }.items():
        blank = dict(zip(FIELDS, PLAIN, strict=True)).get(name, 0)
        values = [
            part.attributes[name][2]
            if name in part.attributes
            else np.full((_domain_size(part, domain), *sample.shape[1:]), blank)
            for part in parts
        ]
        attributes[name] = (data_type, domain, np.concatenate(values))
    return MeshPart(
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.edges + start for part, start in zip(parts, starts, strict=False)]),
        np.concatenate([part.corners + start for part, start in zip(parts, starts, strict=False)]),
        np.concatenate([part.sizes for part in parts]),
        attributes,
    )


def _domain_size(part: MeshPart, domain: str) -> int:
    return len({"POINT": part.points, "FACE": part.sizes, "CORNER": part.corners}[domain])


def write_part(mesh: bpy.types.Mesh, part: MeshPart) -> None:
    """Make `mesh` hold `part`. If it has these faces already they stay, with what was put on them."""
    same = len(mesh.vertices) == len(part.points) and np.array_equal(read_faces(mesh)[0], part.corners)
    if same and (np.array_equal(read_edges(mesh), part.edges) or (len(part.sizes) and not len(part.edges))):
        write_positions(mesh, part.points)
    else:
        write_mesh(mesh, part.points, part.corners, part.sizes, part.edges)
    for name, attribute in part.attributes.items():
        if len(attribute[2]):
            write_attribute(mesh, name, *attribute)
    if mesh.uv_layers and mesh.uv_layers.active is None:
        mesh.uv_layers.active_index = 0


def tessellated(
    pieces: Sequence[Piece], look: Mapping[str, Any], tessellate: Callable[[Shape], Any]
) -> MeshPart:
    """One mesh of all `pieces`, each cut up by `tessellate`. Curves get the bevel and fill of `look`."""
    parts, lines = [], []
    for piece in pieces:
        if not isinstance(piece.shape, Curve):
            front = swapped(piece.shape)
            parts.append(_surface_part(replace(piece, shape=front), tessellate(front)))
            continue
        cut = tessellate(piece.shape)
        if has_body(look):
            lines.append(_polyline(piece, cut))
        else:
            part = chain_part(cut.points, piece.shape.closed)
            parts.append(part if piece.profile is None else with_profile(part, piece.profile(cut.parameters)))
    mesh = joined([*parts, _bevelled(lines, look)] if lines else parts)
    check_face_count(len(mesh.sizes))
    return mesh


def check_face_count(count: int) -> None:
    if count > face_limit():
        raise GeometryError(
            f"It would have {count:,} faces, and the limit is {face_limit():,}; "
            "make it coarser, or raise the Face Limit in the add-on's preferences"
        )


def _surface_part(piece: Piece, cut: Any) -> MeshPart:
    part = face_part(cut.points, cut.corner_vertices, cut.face_sizes, piece)
    first, last = np.transpose(piece.shape.domain)
    uvs = _corner_uvs((cut.parameters - first) / (last - first), cut.corner_vertices, cut.face_sizes)
    sharp = np.full(len(part.sizes), not piece.style.use_smooth)
    part.attributes.update(UVMap=("FLOAT2", "CORNER", uvs), sharp_face=("BOOLEAN", "FACE", sharp))
    return part


def _corner_uvs(shares: Floats, corners: Indices, sizes: Indices) -> Floats:
    """A welded vertex has one pair of parameters, but its corners need those of their own faces."""
    uvs, starts = shares[corners], np.cumsum(sizes) - sizes
    for column in uvs.T:
        if column.max() < 1:
            at_seam = np.repeat(np.maximum.reduceat(column, starts) == column.max(), sizes)
            column[at_seam & (column == 0)] = 1
    triangles = starts[sizes == 3, None] + np.arange(3)
    for axis in range(2):
        own, across = uvs[triangles, axis], uvs[triangles, 1 - axis]
        poles = (own % 1 == 0) & (np.roll(own, 1, axis=1) == np.roll(own, -1, axis=1))
        uvs[triangles[poles], 1 - axis] = ((across.sum(axis=1, keepdims=True) - across) / 2)[poles]
    return uvs


def _polyline(piece: Piece, cut: Any) -> Piece:
    closed = bool(piece.shape.closed)
    values = None if piece.profile is None else piece.profile(cut.parameters)
    profile = None if values is None else Curve(values, 1, closed=closed)
    return Piece(Curve(cut.points, 1, closed=closed), replace(piece.style, form="POLY"), profile)


def _bevelled(lines: Sequence[Piece], look: Mapping[str, Any]) -> MeshPart:
    """What Blender makes of these polylines with the bevel, extrusion and fill of `look`."""
    data = bpy.data.curves.new("Matrix Splines", "CURVE")
    try:
        write_splines(data, [layout_of(line) for line in lines], look)
        for _ in range(max(line.style.material_index for line in lines) + 1):
            data.materials.append(None)
        with drawn(data) as mesh:
            if mesh is None or not mesh.polygons:
                return joined([chain_part(line.shape.points, bool(line.shape.closed)) for line in lines])
            attributes: dict[str, tuple[str, str, Any]] = {
                attribute.name: (attribute.data_type, attribute.domain, read_attribute(mesh, attribute.name))
                for attribute in mesh.attributes
                if attribute.name in ("UVMap", "material_index", "sharp_face")
            }
            points = read_attribute(mesh, "position")
            return MeshPart(points, _NONE.reshape(0, 2), *read_faces(mesh), attributes)
    finally:
        bpy.data.curves.remove(data)

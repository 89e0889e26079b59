"""Shapes as meshes: edge chains for curves, and quads with a UV map for surfaces."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...kernel import Curve
from ...kernel.arrays import Floats, Indices
from ..meshes import read_attribute, read_faces
from .cuts import check_face_count
from .layouts import layout_of
from .looks import has_body
from .mesh_parts import MeshPart, chain_part, face_part, joined
from .pieces import Piece, swapped
from .profiles import named_columns
from .workbench import drawn
from .writing import write_splines


def tessellated(
    pieces: Sequence[Piece], look: Mapping[str, Any], tessellate: Callable[[Piece], Any]
) -> MeshPart:
    """One mesh of all `pieces`, each cut up by `tessellate`. Curves get the bevel and fill of `look`."""
    parts, lines = [], []
    for piece in pieces:
        if not isinstance(piece.shape, Curve):
            parts.append(_surface_part(piece, tessellate(replace(piece, shape=swapped(piece.shape)))))
            continue
        cut = tessellate(piece)
        if has_body(look):
            lines.append(_polyline(piece, cut))
        else:
            part = chain_part(cut.points, piece.shape.closed)
            if piece.profile is not None:
                part = part.with_floats(named_columns(piece.profile(cut.parameters)))
            parts.append(part)
    mesh = joined([*parts, _bevelled(lines, look)] if lines else parts)
    check_face_count(len(mesh.sizes))
    return mesh


def _surface_part(piece: Piece, cut: Any) -> MeshPart:
    """`cut` is of the swapped surface, so that it faces the front."""
    corners, sizes = cut.corner_vertices, cut.face_sizes
    first, last = np.transpose(piece.shape.domain[::-1])
    uvs = _corner_uvs((cut.parameters - first) / (last - first), corners, sizes)
    materials = np.full(len(sizes), piece.style.material_index)
    if piece.materials is not None and len(sizes):
        centres = np.add.reduceat(uvs, np.cumsum(sizes) - sizes) / sizes[:, None]
        materials = piece.materials.at((first + centres * (last - first))[:, ::-1])
    return (
        face_part(cut.points, corners, sizes)
        .with_attribute("material_index", "INT", "FACE", materials)
        .with_attribute("UVMap", "FLOAT2", "CORNER", uvs)
        .with_attribute("sharp_face", "BOOLEAN", "FACE", np.full(len(sizes), not piece.style.use_smooth))
    )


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
            part = face_part(read_attribute(mesh, "position"), *read_faces(mesh))
            for kept in filter(None, map(mesh.attributes.get, ("UVMap", "material_index", "sharp_face"))):
                values = read_attribute(mesh, kept.name)
                part = part.with_attribute(kept.name, kept.data_type, kept.domain, values)
            return part
    finally:
        bpy.data.curves.remove(data)

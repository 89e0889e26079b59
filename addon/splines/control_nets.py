"""Turns a curve or surface into a mesh that carries its degree, knots and control attributes."""

import warnings
from dataclasses import asdict, replace
from typing import Any

import bpy
import numpy as np

from ...kernel import Curve, GeometryWarning
from ...kernel.splines.basis import subdivided
from ..control_attributes import DATA_TYPES
from ..jobs.weighted_splines import WeightedSpline
from ..live.links import evaluating
from ..objects import hide, materials_of, new_object, remove_object, require_type, set_materials
from ..results import make_result
from .curve_reading import read_curve_object
from .definitions import packed_bases, store_record
from .mesh_parts import MeshPart, chain_part, grid_part, joined, write_part
from .mesh_reading import INDEX, NETS
from .messages import naming
from .modifiers import copy_modifiers, portable_modifiers, warn_of_modifiers
from .pieces import Piece, along, bases_of
from .profiles import control_values, named_columns
from .steering import controls_for


def make_control_net(
    source: bpy.types.Object, *, with_result: bool = True, hide_source: bool = True
) -> bpy.types.Object:
    """A mesh of the control points of a curve or surface, of which `weighted_spline` makes the same shape.

    An ordinary spline gets `control_strength` 0 at every point. `with_result` also makes that weighted
    spline, live, to stand in for the source; only then does `hide_source` apply. Returns the net.
    """
    require_type(source, ("CURVE", "SURFACE"))
    with naming(source.name):
        with evaluating(source) as depsgraph:
            contents = read_curve_object(source, depsgraph)
            materials = materials_of(source, depsgraph)
            world = source.evaluated_get(depsgraph).matrix_world.copy()
        parts, entries, first = [], {}, 1
        for piece in map(_storable, contents.pieces):
            parts.append(_net_part(piece, first))
            style = {**asdict(piece.style), "resolution": [float(each) for each in piece.style.resolution]}
            entries[str(first)] = {**packed_bases(bases_of(piece.shape)), "style": style}
            first += len(parts[-1].points)
        with new_object(f"{source.name} Net", "MESH", source) as net:
            mesh: Any = net.data
            set_materials(net, materials)
            write_part(mesh, joined(parts))
            store_record(mesh, NETS, nets=entries, look=contents.look)
            net.display_type, net.show_in_front, net.hide_render = "WIRE", True, True
            if source.constraints or source.rigid_body:
                net.matrix_world = world
            bpy.context.view_layer.update()
        if not with_result:
            warn_of_modifiers(contents.modifiers)
    if not with_result:
        return net
    try:
        result = make_result(WeightedSpline, net)
    except BaseException:
        remove_object(net)
        raise
    result.name = result.data.name = f"{source.name} {WeightedSpline.result_suffix}"
    with naming(source.name):
        copy_modifiers(portable_modifiers(contents.modifiers), result)
    if hide_source:
        hide(source)
    return net


def _storable(piece: Piece) -> Piece:
    """`piece` with control attributes, and with the three points that a loop of edges needs."""
    shape: Any = piece.shape
    for axis, basis in enumerate(bases_of(shape)):
        if basis.closed and basis.count < 3:
            shape = shape.insert_knot(subdivided(basis.breaks, 2)[1], **along(shape, axis))
    controls = controls_for(shape)
    if controls is None:
        warnings.warn(
            "Its matrix weights no longer stand for normals, so the net is that of the equal ordinary NURBS; "
            "Rebuild it first for a net with fewer points",
            GeometryWarning,
            stacklevel=2,
        )
        shape = shape.to_nurbs()
        controls = controls_for(shape)
    return replace(piece, shape=shape, controls=controls)


def _net_part(piece: Piece, first: int) -> MeshPart:
    shape = piece.shape
    points = shape.points.reshape(-1, 3)
    if isinstance(shape, Curve):
        part = chain_part(points, shape.closed)
        if piece.profile is not None:
            part = part.with_floats(named_columns(control_values(piece.profile, shape)))
    else:
        part = grid_part(shape.points, shape.closed)
        materials = np.full(len(part.sizes), piece.style.material_index)
        part = part.with_attribute("material_index", "INT", "FACE", materials)
    for (name, data_type), values in zip(DATA_TYPES.items(), vars(piece.controls).values(), strict=True):
        part = part.with_attribute(name, data_type, "POINT", values.reshape(len(points), -1))
    return part.with_attribute(INDEX, "INT", "POINT", first + np.arange(len(points)))

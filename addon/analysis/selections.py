"""What was selected when a result was made. It is stored, so that later clicks do not move the result."""

import json
from typing import Any

import bpy
import numpy as np
from mathutils.kdtree import KDTree

from ...kernel import GeometryError
from ...kernel.arrays import Floats, Indices, dot, unit
from ...kernel.nets import Net, find_nets
from ..live.links import evaluating
from ..meshes import evaluated_mesh, read_array, read_edges, read_positions
from ..splines.curve_reading import read_curve_object
from ..splines.messages import curing_by
from .rough_points import Selection, points_of

_FORMAT_VERSION = 1


def remembered_selection(source: bpy.types.Object, edges: bool, pins: bool | None) -> str:
    """The selected points of `source` as pins, or else its selected edges unless that is all of them."""
    if not pins and not (edges and source.type == "MESH"):
        return ""
    with evaluating(source) as depsgraph:
        record = (
            _of_mesh(source, depsgraph, bool(pins))
            if source.type == "MESH"
            else _of_splines(source, depsgraph)
        )
    return json.dumps({"format_version": _FORMAT_VERSION, **record}, separators=(",", ":")) if record else ""


def recalled_selection(text: str) -> Selection:
    if not text:
        return Selection()
    record = json.loads(text)
    if record["format_version"] > _FORMAT_VERSION:
        raise GeometryError(
            "Its selection was stored by a newer Matrix Splines; update the add-on to change it"
        )
    chains = tuple(Net(np.array(vertices), (closed,)) for vertices, closed in record.get("chains", ()))
    return Selection(record["count"], chains, tuple(record.get("pins", ())))


def _of_mesh(source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, pins: bool) -> dict[str, Any]:
    with evaluated_mesh(source, depsgraph) as mesh:
        points, edges = read_positions(mesh), read_edges(mesh)
        selected = read_array(mesh.vertices if pins else mesh.edges, "select", np.bool_)
    if pins:
        return {"count": len(points), "pins": np.flatnonzero(selected).tolist()}
    if selected.all() or not selected.any():
        return {}
    pairs, vertices = _uncrossed(edges[selected], points)
    with curing_by("select edges that form lines, or turn Selected Edges off"):
        nets = find_nets(pairs)
    return {
        "count": len(points),
        "chains": [[vertices[net.vertices].tolist(), net.closed[0]] for net in nets],
    }


def _uncrossed(edges: Indices, points: Floats) -> tuple[Indices, Indices]:
    """Edges in which crossing lines each have their own copy of the vertex, and each vertex's original."""
    ends = edges.flatten()
    crossings = np.flatnonzero(np.bincount(ends) == 4)
    meeting = np.flatnonzero(np.isin(ends, crossings))
    slots = meeting[np.argsort(ends[meeting], kind="stable")].reshape(-1, 4)
    arms = unit(points[ends[slots ^ 1]] - points[ends[slots]])
    opposite = 1 + dot(arms[:, :1], arms[:, 1:]).argmin(axis=1)
    ends[slots[:, 0]] = ends[slots[np.arange(len(slots)), opposite]] = len(points) + np.arange(len(slots))
    return ends.reshape(-1, 2), np.append(np.arange(len(points)), crossings)


def _of_splines(source: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> dict[str, Any]:
    """Each selected control point pins the nearest of the points that are fitted."""
    pieces = read_curve_object(source, depsgraph).pieces
    points = np.concatenate([points_of(piece.shape).reshape(-1, 3) for piece in pieces])
    tree = KDTree(len(points))
    list(map(tree.insert, points.tolist(), range(len(points))))
    tree.balance()
    pins = set()
    for spline in source.data.splines:  # type: ignore[union-attr]
        bezier = spline.type == "BEZIER"
        controls = spline.bezier_points if bezier else spline.points
        selected = read_array(controls, "select_control_point" if bezier else "select", np.bool_)
        places = read_array(controls, "co", np.float32, (3 if bezier else 4,))[selected, :3]
        pins |= {found[1] for found in map(tree.find, places.tolist())}
    return {"count": len(points), "pins": sorted(pins)}

"""The normal that each point of a net has: aimed, or else automatic."""

from contextlib import suppress
from dataclasses import dataclass

import bpy
import numpy as np

from ...kernel import GeometryError
from ...kernel.arrays import Floats, Mask, dot, unit
from ...kernel.nets import chain_normals, chain_tangents, find_nets, grid_normals
from ..control_attributes import read_controls
from ..meshes import read_array, read_edges, read_faces, read_positions
from ..splines.mesh_reading import INDEX
from ..subdivision.normals import CUSTOM_NORMALS


@dataclass(frozen=True, eq=False)
class Directions:
    """Unit vectors (n, 3) in the mesh's own space, or zero where a point has none."""

    normals: Floats  # zero along a straight chain, which suggests none
    tangents: Floats  # of edge chains only
    is_aimed: Mask


def read_directions(mesh: bpy.types.Mesh) -> Directions:
    """`mesh` is a throwaway copy, and may lose its custom normals."""
    points, edges, (corners, sizes) = read_positions(mesh), read_edges(mesh), read_faces(mesh)
    if CUSTOM_NORMALS in mesh.attributes:
        mesh.attributes.remove(mesh.attributes[CUSTOM_NORMALS])
        mesh.update()
    in_face = np.bincount(corners, minlength=len(points)) > 0
    normals = read_array(mesh.vertex_normals, "vector", np.float32, (3,)) * in_face[:, None].astype(float)
    tangents = np.zeros_like(points)
    # A cage steers by its vertex normals, and the net of a spline by those that its rows suggest.
    parts = (edges, corners, sizes) if INDEX in mesh.attributes else (edges[~in_face[edges].all(axis=1)],)
    with suppress(GeometryError):  # what is no chain or grid has no such estimate
        for net in find_nets(*parts):
            own = net.vertices
            if own.ndim == 2:
                estimates = grid_normals(points[own], net.closed)
                normals[own] = estimates * np.where(dot(estimates, normals[own]).sum() < 0, -1, 1)
            else:
                estimates = chain_normals(points[own], *net.closed)
                normals[own] = np.where(in_face[own, None], normals[own], estimates)
                tangents[own] = chain_tangents(points[own], *net.closed)
    aimed = read_controls(mesh).normals
    aimed = np.zeros_like(points) if aimed is None else unit(aimed)
    is_aimed = aimed.any(axis=1)
    return Directions(np.where(is_aimed[:, None], aimed, normals), tangents, is_aimed)


def linear_part(obj: bpy.types.Object) -> Floats:
    """The 3 x 3 part A of the world matrix. A row n of normals is n A^-1 in the world, and goes back by A."""
    matrix = np.array(obj.matrix_world)[:3, :3]
    if np.linalg.matrix_rank(matrix, 1e-7 * np.abs(matrix).max()) < 3:
        raise GeometryError("Its scale is 0 along an axis, so it has no normals; give it a scale")
    return matrix


def to_world(normals: Floats, linear: Floats) -> Floats:
    return unit(normals @ np.linalg.inv(linear))

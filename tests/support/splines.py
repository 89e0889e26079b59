"""Building Blender splines, and comparing what Blender draws with kernel shapes."""

import bpy
import numpy as np

from matrix_splines import addon
from matrix_splines.kernel import Curve, Surface
from support.scenes import drawn_points, select


def curve_object(name="Curve"):
    obj = bpy.data.objects.new(name, bpy.data.curves.new(name, "CURVE"))
    obj.data.dimensions = "3D"
    bpy.context.collection.objects.link(obj)
    select(obj)
    return obj


def set_flags(spline, axis, order, endpoint, bezier, cyclic):
    for name, value in (("order", order), ("use_endpoint", endpoint), ("use_bezier", bezier)):
        setattr(spline, f"{name}_{axis}", value)
    setattr(spline, f"use_cyclic_{axis}", cyclic)


def nurbs_object(
    points, order=4, *, weights=1.0, endpoint=True, bezier=False, cyclic=False, kind="NURBS", obj=None
):
    """A curve object with this spline, which is added to `obj` if that is given."""
    obj = obj or curve_object()
    spline = obj.data.splines.new(kind)
    spline.points.add(len(points) - 1)
    coordinates = np.column_stack([points, np.broadcast_to(weights, len(points))])
    spline.points.foreach_set("co", coordinates.astype(np.float32).ravel())
    set_flags(spline, "u", order, endpoint, bezier, cyclic)
    return obj


def bezier_object(triples, cyclic=False):
    """From (n, 3, 3): each point's left handle, position and right handle."""
    obj = curve_object()
    spline = obj.data.splines.new("BEZIER")
    spline.bezier_points.add(len(triples) - 1)
    spline.use_cyclic_u = cyclic
    for field, values in zip(("handle_left", "co", "handle_right"), np.swapaxes(triples, 0, 1), strict=True):
        spline.bezier_points.foreach_set(field, np.ravel(values).astype(np.float32))
    return obj


def surface_object(points, degree=3, weights=None):
    """A NURBS surface as an artist could have made it: with no stored definition."""
    obj = addon.spline_object("Surface", Surface(points, degree, weights=weights))
    obj.data.id_properties_clear()
    select(obj)
    return obj


def shape_of(obj):
    (shape,) = addon.read_splines(obj)
    return shape


def wavy(rng, count):
    """Points that advance along X, so that a curve on them does not cross itself."""
    return np.column_stack([np.arange(count), rng.uniform(-1, 1, (count, 2))])


def hills(rng, rows, columns):
    grid = np.stack(np.meshgrid(np.arange(rows), np.arange(columns), indexing="ij"), axis=-1)
    return np.dstack([grid, rng.uniform(-0.6, 0.6, (rows, columns))])


def control_points(spline):
    """(x, y, z, w) as Blender holds them."""
    return np.array([point.co for point in spline.points])


def samples(shape, count=25):
    if isinstance(shape, Curve):
        return shape(np.linspace(*shape.domain, 4 * count))
    return shape.grid(*(np.linspace(*domain, count) for domain in shape.domain)).reshape(-1, 3)


def gap(first, second):
    """The largest distance between two shapes at equal shares of their domains."""
    return np.linalg.norm(samples(first) - samples(second), axis=-1).max()


def distance_to(shapes, points):
    """How far the farthest of `points` is from all of `shapes`."""
    return np.min([shape.closest(points).distances for shape in shapes], axis=0).max()


def drawn_gap(obj, shapes, most=300):
    """How far the vertices that Blender draws for `obj` lie from `shapes`."""
    points = drawn_points(obj)
    return distance_to(shapes, points[:: -(-len(points) // most)])


def drawn_normals(obj):
    """The centre and the normal of each face that Blender draws."""
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    faces = np.array([(face.center, face.normal) for face in evaluated.to_mesh().polygons])
    evaluated.to_mesh_clear()
    return faces[:, 0], faces[:, 1]

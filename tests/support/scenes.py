"""Building and reading small Blender scenes."""

import bpy
import numpy as np


def add(primitive, **settings):
    """An object made by one of Blender's Add operators, such as `add("mesh.primitive_cube_add")`."""
    category, name = primitive.split(".")
    getattr(getattr(bpy.ops, category), name)(**settings)
    return bpy.context.object


def mesh_object(points, faces=(), edges=(), name="Mesh"):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(
        np.asarray(points).tolist(), [list(map(int, e)) for e in edges], [list(map(int, f)) for f in faces]
    )
    obj = bpy.data.objects.new(name, mesh)
    bpy.context.collection.objects.link(obj)
    select(obj)
    return obj


def select(*objects):
    """Select these alone, the last one active."""
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[-1] if objects else None


def drawn_points(obj, world=False):
    """The vertices that Blender itself evaluates for `obj`."""
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = evaluated.to_mesh()
    points = np.empty((len(mesh.vertices), 3), np.float32)
    mesh.vertices.foreach_get("co", points.ravel())
    evaluated.to_mesh_clear()
    matrix = np.array(evaluated.matrix_world) if world else np.eye(4)
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def control_points(obj):
    if obj.type == "MESH":
        return np.array([vertex.co for vertex in obj.data.vertices])
    return np.array(
        [point.co[:3] for spline in obj.data.splines for point in (*spline.points, *spline.bezier_points)]
    )


def scene_state():
    """What a refused operator must leave as it was."""
    blocks = ("objects", "meshes", "curves", "collections", "scenes", "node_groups", "materials")
    return {
        **{kind: sorted(getattr(bpy.data, kind).keys()) for kind in blocks},
        "selected": sorted(obj.name for obj in bpy.context.selected_objects),
        "active": getattr(bpy.context.view_layer.objects.active, "name", None),
        "mode": bpy.context.mode,
    }

"""One scene for each kind of selection. A scene that uses the mouse or the keys is a generator."""

from math import radians
from typing import Any

import bmesh
import bpy
import numpy as np
from desk import Desk, Steps
from mathutils import Matrix, Vector

from matrix_splines import addon
from matrix_splines.kernel import Curve

_FRAMES, _PIXELS, _VIEW_SIZE = range(1, 6), 32, 8


def nothing(desk: Desk) -> None:
    pass


def mesh(desk: Desk) -> None:
    bpy.ops.mesh.primitive_monkey_add()
    _frame()


def curve(desk: Desk) -> None:
    bpy.ops.curve.primitive_bezier_curve_add()
    _frame()


def surface(desk: Desk) -> None:
    bpy.ops.surface.primitive_nurbs_surface_surface_add()
    _frame()


def live_result(desk: Desk) -> None:
    _select(_steered_cage()[1])


def live_spline(desk: Desk) -> None:
    _select(_steered_chain()[1])


def failed_result(desk: Desk) -> None:
    cage, result = _steered_cage()
    cage.data.attributes.new("control_weight", "INT", "FACE")
    cage.data.update()
    _select(result)


def warned_result(desk: Desk) -> None:
    bpy.ops.mesh.primitive_cube_add()
    bpy.context.object.data.polygons[0].flip()
    bpy.context.object.data.update()
    bpy.ops.matrix_splines.subdivide(preset="THROUGH_CAGE", segments=3, scheme="CATMULL_CLARK")
    _frame()


def checked_curve(desk: Desk) -> None:
    _select(addon.spline_object("Path", Curve([(0, 0), (1, 1), (0, 1), (1, 0)])))
    bpy.ops.matrix_splines.check_regularity()
    _frame("TOP")


def faired_chain(desk: Desk) -> None:
    bpy.ops.mesh.primitive_circle_add()
    _select(addon.fair(bpy.context.object))
    _frame()


def edit_mode(desk: Desk) -> None:
    _edit(_steered_cage()[0], [5, 7])


def edit_mode_unselected(desk: Desk) -> None:
    bpy.ops.mesh.primitive_cube_add()
    _frame()
    _edit(bpy.context.object, [])


def rotating(desk: Desk) -> Steps:
    """Rotate a normal by mouse and keys, and check that confirming, cancelling and undoing work."""
    chain = _steered_chain()[0]
    _edit(chain, [0])
    bpy.ops.ed.undo_push(message="Start")
    start = Vector((0, 1, 0))

    def turn(*keys: str) -> Steps:
        from bpy_extras.view3d_utils import location_3d_to_region_2d

        region = desk.region("WINDOW")
        x, y = location_3d_to_region_2d(region, bpy.context.region_data, start) + Vector((region.x, region.y))
        yield from desk.move(x + 200, y)
        bpy.ops.matrix_splines.rotate_control_normals("INVOKE_DEFAULT", True)
        yield from desk.move(x + 173, y + 100)
        for key in keys:
            yield from desk.send("key", key)

    yield from turn("Escape")
    assert _first_normal() is None, "cancelling left an attribute"
    yield from turn("x", "4", "5", "Return")
    assert (_first_normal() - Matrix.Rotation(radians(45), 3, "X") @ start).length < 1e-5
    yield from desk.send("key", "ctrl+z")
    assert _first_normal() is None, "undo left an attribute"
    yield from turn("z")
    yield from desk.shoot("rotating-under-way")
    yield from desk.send("click", "1")
    assert (_first_normal() - Matrix.Rotation(radians(30), 3, "Z") @ start).length < 0.02


def redo_panel(desk: Desk) -> Steps:
    """Subdivide in local view, then change a setting as the redo panel does."""
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.view3d.localview()
    _frame()
    bpy.ops.ed.undo_push(message="Start")
    keymap = bpy.context.window_manager.keyconfigs.addon.keymaps.new("Object Mode")
    keymap.keymap_items.new("matrix_splines.subdivide", "F7", "PRESS")
    yield from desk.move(400, 600)
    yield from desk.send("key", "F7")
    assert bpy.context.object.visible_get(viewport=bpy.context.space_data), "the result is not in local view"
    panel = desk.region("HUD")
    yield from desk.move(panel.x + 40, panel.y + panel.height / 2)
    yield from desk.send("click", "1")
    bpy.context.window_manager.operators[-1].properties.levels = 3
    bpy.ops.ed.undo_redo()
    yield from desk.settle()
    assert sorted(len(obj.data.polygons) for obj in bpy.data.objects) == [6, 384]
    yield from desk.shoot("redo_panel-open")
    bpy.ops.view3d.localview()


def rendering(desk: Desk) -> Steps:
    """Ctrl F12 and F12, which render on another thread, on a result whose hidden source is animated."""
    bpy.ops.mesh.primitive_cube_add()
    cage, scene = bpy.context.object, bpy.context.scene
    lift = cage.modifiers.new("Lift", "DISPLACE")
    lift.direction, lift.mid_level = "Z", 0
    for frame in _FRAMES:
        lift.strength = frame - 3
        lift.keyframe_insert("strength", frame=frame)
    result = addon.subdivide(cage, levels=3, hide_source=True)
    _select(result)
    _aim_camera(scene)
    scene.frame_set(2)
    scene.frame_start, scene.frame_end = _FRAMES[0], _FRAMES[-1]
    scene.render.filepath = str(desk.folder / "rendering-")
    yield from desk.render("ctrl+F12")
    for frame in _FRAMES:
        assert abs(_height_in(scene.render.frame_path(frame=frame)) - (frame - 3)) < 0.1, f"frame {frame}"
    assert abs(_height_of(result) + 1) < 1e-4, "the viewport kept a rendered frame"
    cage.modifiers.new("Hidden", "DISPLACE").show_viewport = False
    cage.modifiers["Hidden"].direction = "Z"
    yield from desk.render("F12")
    bpy.data.images["Render Result"].save_render(scene.render.filepath + "still.png")
    assert abs(_height_in(scene.render.filepath + "still.png") + 0.5) < 0.1, "the still"
    assert abs(_height_of(result) + 1) < 1e-4, "the viewport kept the render's shape"


def _aim_camera(scene: Any) -> None:
    bpy.ops.object.camera_add(location=(0, -10, 0), rotation=(radians(90), 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", _VIEW_SIZE
    scene.render.engine, scene.render.film_transparent = "CYCLES", True
    scene.render.resolution_x = scene.render.resolution_y = _PIXELS
    scene.cycles.samples, scene.cycles.use_denoising = 4, False


def _height_in(picture: str) -> float:
    """The height of the middle of what a render shows."""
    rows = np.reshape(bpy.data.images.load(picture).pixels[:], (_PIXELS, _PIXELS, 4))[..., 3].sum(axis=1)
    return float(np.average((np.arange(_PIXELS) + 0.5) / _PIXELS - 0.5, weights=rows) * _VIEW_SIZE)


def _height_of(obj: Any) -> float:
    return float(np.mean([vertex.co.z for vertex in obj.data.vertices]))


def _first_normal() -> Any:
    vertices = bmesh.from_edit_mesh(bpy.context.object.data).verts
    layer = vertices.layers.float_vector.get("control_normal")
    return layer and next(iter(vertices))[layer].copy()


def _steered_cage() -> tuple[Any, Any]:
    bpy.ops.mesh.primitive_cube_add()
    cage = bpy.context.object
    cage.display_type = "WIRE"
    _frame()
    addon.set_control_strength(cage, 6.0, points=[5, 7])
    addon.copy_face_normal(cage, 5, points=[5, 7])
    return cage, addon.subdivide(cage, levels=3)


def _steered_chain() -> tuple[Any, Any]:
    bpy.ops.mesh.primitive_circle_add(vertices=6)
    chain = bpy.context.object
    _frame("TOP")
    addon.set_control_strength(chain, 6.0, points=[0])
    return chain, addon.weighted_spline(chain)


def _frame(side: str = "") -> None:
    view = bpy.context.region_data
    view.view_perspective = "ORTHO" if side else "PERSP"
    view.view_rotation = (
        Matrix.Rotation(0.9, 3, "Z") @ Matrix.Rotation(1.1, 3, "X") if not side else Matrix()
    ).to_quaternion()
    view.view_location, view.view_distance = (0, 0, 0), 4 if side else 9


def _select(obj: Any) -> None:
    bpy.ops.object.select_all(action="DESELECT")
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj


def _edit(obj: Any, points: list[int]) -> None:
    _select(obj)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    edited = bmesh.from_edit_mesh(obj.data)
    edited.verts.ensure_lookup_table()
    for index in points:
        edited.verts[index].select = True
        edited.select_history.add(edited.verts[index])
    bmesh.update_edit_mesh(obj.data)


SCENES = {
    scene.__name__: scene
    for scene in (
        *(nothing, mesh, curve, surface, live_result, live_spline, failed_result, warned_result),
        *(checked_curve, faired_chain, edit_mode, edit_mode_unselected, rotating, redo_panel, rendering),
    )
}

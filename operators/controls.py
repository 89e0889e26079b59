"""Operators on the controls of the selected points, in Edit Mode."""

from typing import Any

import bpy
from bpy.props import FloatProperty, FloatVectorProperty

from .. import addon
from ..addon.jobs.steering import LEAST_STRENGTH
from .base import ReportingOperator, Status
from .turning import HELP, Turn

STRENGTH = {
    "name": "Strength",
    "description": "How hard the normals of the selected points pull, times the whole shape's strength",
    "default": 1.0,
    "min": LEAST_STRENGTH,
    "max": 10_000.0,
    "soft_min": 0.0,
    "soft_max": 10.0,
}
WEIGHT = {
    "name": "Weight",
    "description": "How much the selected points draw the shape towards them, compared with their neighbours",
    "default": 1.0,
    "min": 1e-4,
    "max": 10_000.0,
    "soft_min": 0.1,
    "soft_max": 10.0,
}


def selections(context: bpy.types.Context) -> list[tuple[bpy.types.Object, Any]]:
    """Each mesh in Edit Mode that has selected vertices, with their indices."""
    from ..addon.controls.points import selected_points

    return [(obj, selected_points(obj)) for obj in _edited(context)]


def _edited(context: bpy.types.Context) -> list[Any]:
    objects: Any = context.objects_in_mode_unique_data if context.mode == "EDIT_MESH" else ()
    return [obj for obj in objects if obj.data.total_vert_sel]


class PointsOperator(ReportingOperator):
    """Acts on the selected vertices of every mesh in Edit Mode. Subclasses write `act`."""

    def act(self, context: bpy.types.Context, obj: bpy.types.Object, points: Any) -> None:
        raise NotImplementedError

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if _edited(context):
            return True
        in_mode = context.mode == "EDIT_MESH"
        cls.poll_message_set(
            "No vertex is selected; select some" if in_mode else "Select vertices of a mesh, in Edit Mode"
        )
        return False

    def run(self, context: bpy.types.Context) -> None:
        from ..kernel import GeometryError

        chosen, failures = selections(context), []
        for obj, points in chosen:
            try:
                self.act(context, obj, points)
            except GeometryError as error:
                failures.append(str(error))
        if len(failures) == len(chosen):
            raise GeometryError("\n".join(failures))
        for failure in failures:
            self.report({"WARNING"}, f"Skipped {failure}")


class MATRIX_SPLINES_OT_set_control_strength(PointsOperator):
    bl_idname = "matrix_splines.set_control_strength"
    bl_label = "Set Control Strength"
    bl_description = "Set how hard the normals of the selected points pull"

    strength: FloatProperty(**STRENGTH)

    def act(self, context: bpy.types.Context, obj: bpy.types.Object, points: Any) -> None:
        addon.set_control_strength(obj, self.strength, points=points)


class MATRIX_SPLINES_OT_set_control_weight(PointsOperator):
    bl_idname = "matrix_splines.set_control_weight"
    bl_label = "Set Control Weight"
    bl_description = "Set how much the selected points draw the shape towards them"

    weight: FloatProperty(**WEIGHT)

    def act(self, context: bpy.types.Context, obj: bpy.types.Object, points: Any) -> None:
        addon.set_control_weight(obj, self.weight, points=points)


class MATRIX_SPLINES_OT_point_control_normals(PointsOperator):
    bl_idname = "matrix_splines.point_control_normals"
    bl_label = "Point Control Normals at Cursor"
    bl_description = "Aim the normals of the selected points at the 3D cursor, to round the shape about it"

    def act(self, context: bpy.types.Context, obj: bpy.types.Object, points: Any) -> None:
        addon.point_control_normals(obj, context.scene.cursor.location[:], points=points)


class MATRIX_SPLINES_OT_copy_face_normal(PointsOperator):
    bl_idname = "matrix_splines.copy_face_normal"
    bl_label = "Copy Control Normals from Face"
    bl_description = "Give the selected points the normal of the active face, to flatten the shape along it"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if not super().poll(context):
            return False
        cls.poll_message_set("There is no active face; click one in face select mode")
        return _edit_mesh(context).faces.active is not None

    def act(self, context: bpy.types.Context, obj: bpy.types.Object, points: Any) -> None:
        faces = _edit_mesh(context).faces
        faces.index_update()
        addon.copy_face_normal(obj, faces.active.index, points=points, source=context.edit_object)


def _edit_mesh(context: bpy.types.Context) -> Any:
    import bmesh

    return bmesh.from_edit_mesh(context.edit_object.data)  # type: ignore[arg-type]


class MATRIX_SPLINES_OT_reset_control_normals(PointsOperator):
    bl_idname = "matrix_splines.reset_control_normals"
    bl_label = "Reset Control Normals"
    bl_description = "Let the normals of the selected points follow the mesh again"

    def act(self, context: bpy.types.Context, obj: bpy.types.Object, points: Any) -> None:
        addon.reset_control_normals(obj, points=points)


class MATRIX_SPLINES_OT_rotate_control_normals(PointsOperator):
    bl_idname = "matrix_splines.rotate_control_normals"
    bl_label = "Rotate Control Normals"
    bl_description = "Turn the normals of the selected points with the mouse, to tilt the shape there"
    bl_options = {"REGISTER", "UNDO", "BLOCKING"}

    angle: FloatProperty(name="Angle", description="How far to turn", subtype="ANGLE", options={"SKIP_SAVE"})
    axis: FloatVectorProperty(
        name="Axis", description="The axis to turn about, in world space", default=(0, 0, 1), subtype="XYZ"
    )

    def act(self, context: bpy.types.Context, obj: bpy.types.Object, points: Any) -> None:
        addon.rotate_control_normals(obj, self.axis, self.angle, points=points)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Status:
        from bpy_extras.view3d_utils import location_3d_to_region_2d
        from mathutils import Vector

        from ..addon.controls.aiming import Aiming
        from ..kernel import GeometryError

        region, view = context.region, context.region_data
        if view is None or self.properties.is_property_set("angle"):
            return self.execute(context)
        try:
            self._aimings = [Aiming(obj, points) for obj, points in selections(context)]
        except GeometryError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        positions = [aiming.positions for aiming in self._aimings]
        centre = sum(each.sum(axis=0) for each in positions) / sum(map(len, positions))
        pivot = location_3d_to_region_2d(
            region, view, centre, default=Vector((region.width, region.height)) / 2
        )
        self._turn = Turn(
            pivot + Vector((region.x, region.y)),
            Vector((event.mouse_x, event.mouse_y)),
            view.view_rotation @ Vector((0, 0, 1)),
            context.edit_object.matrix_world.to_3x3(),
        )
        context.window.cursor_modal_set("SCROLL_XY")
        context.workspace.status_text_set(HELP)
        context.area.header_text_set(self._turn.describe())
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Status:
        if event.value == "PRESS" and event.type in ("RIGHTMOUSE", "ESC"):
            self.cancel(context)
            return {"CANCELLED"}
        confirmed = event.value == "PRESS" and event.type in ("LEFTMOUSE", "RET", "NUMPAD_ENTER", "SPACE")
        if confirmed or self._turn.follow(event):
            self.axis, self.angle = self._turn.axis, self._turn.angle
            for aiming in self._aimings:
                aiming.rotate(self.axis, self.angle)
            context.area.header_text_set(self._turn.describe())
        if confirmed:
            self._end(context)
        return {"FINISHED" if confirmed else "RUNNING_MODAL"}

    def cancel(self, context: bpy.types.Context) -> None:
        for aiming in self._aimings:
            aiming.restore()
        self._end(context)

    def _end(self, context: bpy.types.Context) -> None:
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
        if context.area:
            context.area.header_text_set(None)


CLASSES = (
    MATRIX_SPLINES_OT_set_control_strength,
    MATRIX_SPLINES_OT_set_control_weight,
    MATRIX_SPLINES_OT_rotate_control_normals,
    MATRIX_SPLINES_OT_point_control_normals,
    MATRIX_SPLINES_OT_copy_face_normal,
    MATRIX_SPLINES_OT_reset_control_normals,
)

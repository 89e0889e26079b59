"""The add-on's preferences."""

import bpy
from bpy.props import IntProperty

_ADDON = __name__.removesuffix(".addon.preferences")
_DEFAULT_FACE_LIMIT = 50_000_000


class MatrixSplinesPreferences(bpy.types.AddonPreferences):
    bl_idname = _ADDON

    face_limit: IntProperty(
        name="Face Limit",
        description="Refuse to make a mesh with more faces than this, before memory runs out",
        default=_DEFAULT_FACE_LIMIT,
        min=1,
        max=500_000_000,  # Blender counts face corners in 32 bits
    )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "face_limit")


def face_limit() -> int:
    """The most faces that a result may have. A script that imports the package gets the default."""
    entry = bpy.context.preferences.addons.get(_ADDON)
    return getattr(entry and entry.preferences, "face_limit", _DEFAULT_FACE_LIMIT)


register, unregister = bpy.utils.register_classes_factory((MatrixSplinesPreferences,))

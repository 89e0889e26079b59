"""The modifiers of a curve or surface that act on what Blender draws, and so cannot be read as points."""

import warnings
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import bpy

from ...kernel import GeometryWarning

_ALWAYS_ON_POINTS = {"HOOK", "SOFT_BODY", "MESH_DEFORM"}
_DEFORMING = _ALWAYS_ON_POINTS | {
    *("ARMATURE", "CAST", "CURVE", "LATTICE", "MESH_CACHE", "SHRINKWRAP"),
    *("SIMPLE_DEFORM", "SMOOTH", "WARP", "WAVE"),
}


def unapplied_modifiers(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> tuple[str, ...]:
    """The names of the enabled modifiers that `Object.to_curve` leaves out: on a surface, all."""
    switch = "show_render" if depsgraph.mode == "RENDER" else "show_viewport"
    enabled: list[Any] = [modifier for modifier in obj.modifiers if getattr(modifier, switch)]
    leading = takewhile(lambda modifier: modifier.type in _DEFORMING, enabled if obj.type == "CURVE" else ())
    on_points = [
        place + 1
        for place, modifier in enumerate(leading)
        if modifier.use_apply_on_spline or modifier.type in _ALWAYS_ON_POINTS
    ]
    return tuple(modifier.name for modifier in enabled[max(on_points, default=0) :])


def portable_modifiers(obj: bpy.types.Object, names: Sequence[str]) -> list[str]:
    """Those of `names` that would do the same on another object. Warns of the others."""
    # These are bound to the numbers of the source's points.
    bound = [name for name in names if obj.modifiers[name].type in (*_ALWAYS_ON_POINTS, "MESH_CACHE")]
    warn_of_modifiers(bound)
    return [name for name in names if name not in bound]


def warn_of_modifiers(names: Sequence[str]) -> None:
    for name in names:
        warnings.warn(
            f'The modifier "{name}" is left out, since Blender does not give the control points after it',
            GeometryWarning,
            stacklevel=2,
        )


def copy_modifiers(source: bpy.types.Object, names: Sequence[str], target: bpy.types.Object) -> None:
    """Copy modifiers with Blender's own operator, the one way that takes a node group's inputs along."""
    objects = [source, target]
    context: Any = bpy.context
    with context.temp_override(
        object=source, active_object=source, selected_objects=objects, selected_editable_objects=objects
    ):
        for name in names:
            try:
                bpy.ops.object.modifier_copy_to_selected(modifier=name)
            except RuntimeError as refusal:
                message = f'The modifier "{name}" could not be copied: {str(refusal).strip()}'
                warnings.warn(message, GeometryWarning, stacklevel=2)

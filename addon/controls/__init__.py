"""Editing the strength, weight and normal of a mesh's points."""

from .aiming import copy_face_normal, point_control_normals, reset_control_normals, rotate_control_normals
from .amounts import set_control_strength, set_control_weight

__all__ = [
    "copy_face_normal",
    "point_control_normals",
    "reset_control_normals",
    "rotate_control_normals",
    "set_control_strength",
    "set_control_weight",
]

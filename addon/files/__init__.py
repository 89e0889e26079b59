"""Splines and point lists from files into the scene, and out again."""

from .exporting import export_obj, export_step
from .importing import import_obj, import_patches, import_points

__all__ = ["export_obj", "export_step", "import_obj", "import_patches", "import_points"]

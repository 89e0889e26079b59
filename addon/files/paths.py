"""File paths as Blender spells them."""

from pathlib import Path

import bpy

from ...kernel.formats.text import FilePath


def full_path(filepath: FilePath) -> Path:
    """A leading // stands for the folder of the .blend file."""
    return Path(bpy.path.abspath(str(filepath)))

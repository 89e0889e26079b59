"""Runs Blender's own extension tool, which ships inside the bpy module: `extension.py build|validate ...`."""

import runpy
from importlib.util import find_spec
from pathlib import Path

if __name__ == "__main__":
    [tool] = Path(find_spec("bpy").origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py")
    runpy.run_path(str(tool), run_name="__main__")

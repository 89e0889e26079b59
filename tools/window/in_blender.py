"""Runs inside Blender: loads the add-on, plays each scene and takes its screenshot."""

import importlib.util
import os
import subprocess
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE))

import shims  # noqa: E402
from desk import Desk  # noqa: E402


def load_addon() -> None:
    spec = importlib.util.spec_from_file_location("matrix_splines", HERE.parents[1] / "__init__.py")
    package = sys.modules["matrix_splines"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    if bpy.app.version < (4, 2):
        shims.install()
    register_class = bpy.utils.register_class

    def register_unfolded(cls: Any) -> None:
        if issubclass(cls, bpy.types.Panel) and hasattr(cls, "bl_options"):
            cls.bl_options = cls.bl_options - {"DEFAULT_CLOSED"}
        register_class(cls)

    bpy.utils.register_class = register_unfolded
    package.register()


def play(folder: Path, names: list[str]) -> Iterator[None]:
    """Yields whenever Blender should handle its events and redraw."""
    from scenes import SCENES

    desk = Desk(folder)
    yield from desk.prepare()
    for name in names or SCENES:
        try:
            desk.clear()
            yield from SCENES[name](desk) or ()
            yield from desk.shoot(name)
        except Exception:
            traceback.print_exc()
    sidebars = [folder / f"{name}-sidebar.png" for name in names or SCENES]
    montage = ["montage", "-label", "%t", *filter(Path.exists, sidebars), "-tile", "x1", "-geometry", "+4+4"]
    subprocess.run([*montage, folder / "sidebars.png"], check=True)


def main() -> None:
    folder, *names = sys.argv[sys.argv.index("--") + 1 :]
    bpy.context.preferences.view.show_splash = False
    steps = play(Path(folder), names)

    def advance() -> float:
        window = bpy.context.window_manager.windows[0]
        area = max(window.screen.areas, key=lambda area: (area.type == "VIEW_3D", area.width))
        region = next(region for region in area.regions if region.type == "WINDOW")
        try:
            with bpy.context.temp_override(window=window, area=area, region=region):
                next(steps)
        except StopIteration:
            leave(0)
        except Exception:
            traceback.print_exc()
            leave(1)
        return 0.25

    bpy.app.timers.register(advance, first_interval=1.0, persistent=True)


def leave(status: int) -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)  # quitting would ask whether to save


try:
    load_addon()
    main()
except Exception:
    traceback.print_exc()
    leave(1)

"""The window as a person uses it: mouse, keys and screenshots. Generators yield while Blender catches up."""

import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy

Steps = Iterator[None]

_TAB = "Splines"


class Desk:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def prepare(self) -> Steps:
        """Fill the window with the viewport, and open the add-on's tab of the sidebar."""
        bpy.context.preferences.view.smooth_view = 0
        bpy.context.preferences.view.show_tooltips = False
        bpy.context.preferences.system.viewport_aa = "FXAA"
        bpy.ops.screen.screen_full_area()
        yield
        bpy.context.space_data.show_region_ui = True
        yield from self.settle()
        seen = []

        def note(panel: Any, context: Any) -> None:
            seen.append(True)

        # Older versions cannot be told which tab to show: click down the tabs until a panel of ours draws.
        place = {"bl_space_type": "VIEW_3D", "bl_region_type": "UI", "bl_category": _TAB, "bl_label": "Probe"}
        probe = type("RIG_PT_probe", (bpy.types.Panel,), {**place, "draw": note})
        bpy.utils.register_class(probe)
        sidebar = self.region("UI")
        for depth in range(170, 400, 30):
            yield from self.move(sidebar.x + sidebar.width - 10, sidebar.y + sidebar.height - depth)
            yield from self.send("click", "1")
            if seen:
                break
        bpy.utils.unregister_class(probe)
        if not seen:
            raise RuntimeError(f"The sidebar has no tab {_TAB}")

    def clear(self) -> None:
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        bpy.data.batch_remove(list(bpy.data.objects))

    def region(self, kind: str) -> Any:
        return next(region for region in bpy.context.area.regions if region.type == kind)

    def settle(self) -> Steps:
        for _ in range(3):
            yield

    def send(self, *command: Any) -> Steps:
        """One command of xdotool, such as `send("key", "x")`."""
        subprocess.run(["xdotool", *map(str, command)], check=True)
        yield from self.settle()

    def move(self, x: float, y: float) -> Steps:
        """Put the mouse at a place in Blender's coordinates, which count from the bottom left."""
        yield from self.send("mousemove", round(x), round(bpy.context.window.height - 1 - y))

    def render(self, keys: str) -> Steps:
        """Press the keys that start a render, and wait for its end."""
        bpy.context.preferences.view.render_display_type = "NONE"
        ended = []
        bpy.app.handlers.render_complete.append(lambda *_: ended.append(True))
        yield from self.move(400, 600)
        yield from self.send("key", keys)
        while not ended or bpy.app.is_job_running("RENDER"):
            yield
        bpy.app.handlers.render_complete.pop()
        yield from self.settle()

    def shoot(self, name: str) -> Steps:
        """Write NAME.png of the window and NAME-sidebar.png."""
        bpy.context.area.tag_redraw()
        yield from self.settle()
        whole, sidebar = self.folder / f"{name}.png", self.region("UI")
        subprocess.run(["import", "-window", "root", whole], check=True)
        top = bpy.context.window.height - sidebar.y - sidebar.height
        crop = f"{sidebar.width}x{sidebar.height}+{sidebar.x}+{top}"
        subprocess.run(
            ["convert", whole, "-crop", crop, "+repage", self.folder / f"{name}-sidebar.png"], check=True
        )
        print(f"Wrote {whole}", flush=True)

"""What the add-on costs when it has nothing to do."""

import os
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy

import matrix_splines
from matrix_splines import addon

from .measuring import ROOT, Rows, duration, seconds
from .scenes import empty_scene

COLUMNS = ("Work", "With the add-on", "Without")

_OBJECTS = 5000
_ENABLE = """
import gc, time, bpy
gc.collect()  # importing bpy leaves a full collection due, which is not our work
start = time.perf_counter()
import matrix_splines
matrix_splines.register()
print(time.perf_counter() - start)
"""


def enabling() -> Rows:
    """Python compiles the source on the first enabling, and keeps that for every later start."""
    with TemporaryDirectory() as cache:
        environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}

        def enable(*, compiled: bool) -> float:
            for layer in () if compiled else ("addon", "operators", "panels"):
                shutil.rmtree(Path(cache, *ROOT.parts[1:], layer), ignore_errors=True)
            return float(subprocess.check_output([sys.executable, "-c", _ENABLE], env=environment).split()[0])

        for title, compiled in (("Enabling, the first time", False), ("Enabling, at each later start", True)):
            yield title, duration(min(enable(compiled=compiled) for _ in range(5))), ""


def handlers() -> Rows:
    empty_scene()
    bpy.ops.mesh.primitive_cube_add()
    cube, scene, steps = bpy.context.object, bpy.context.scene, count()
    addon.subdivide(cube)
    mesh = cube.data.copy()
    bystanders = [bpy.data.objects.new(f"Bystander {index}", mesh) for index in range(_OBJECTS)]
    for obj in bystanders:
        scene.collection.objects.link(obj)

    def move_one() -> None:
        bystanders[0].location.x += 1
        bpy.context.view_layer.update()

    def change_frame() -> None:
        scene.frame_set(next(steps) % 10)

    def row(title: str, work: object) -> tuple[str, ...]:
        turns = []
        for _ in range(4):
            enabled = seconds(work)
            matrix_splines.unregister()
            turns.append((enabled, seconds(work)))
            matrix_splines.register()
        enabled, disabled = map(min, *turns)
        return f"{_OBJECTS:,} unrelated objects: {title}", duration(enabled), duration(disabled)

    yield row("move one", move_one)
    yield row("change frame", change_frame)
    for frame in (0, 10):
        cube.location.x = frame
        cube.keyframe_insert("location", frame=frame)
    for obj in bystanders:
        obj.parent = cube
    yield row("change frame, all moving", change_frame)


CASES = (enabling, handlers)

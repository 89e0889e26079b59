"""A small photo studio for the pictures of the demo and the manual.

    studio = Studio()                          # an empty scene with the add-on registered
    ...make objects with bpy and matrix_splines.addon, near one another and of like size...
    studio.cell("Cage", [studio.wire(cage)])   # one labelled cell, filled left to right
    studio.cell("Result", [studio.paint(result, ORANGE), studio.wire(cage)])
    studio.new_row()                           # the cells of one row share their scale
    studio.cell("Curve", [studio.tube(curve, BLUE), studio.dots(points)], view=TOP)
    studio.render(IMAGES / "name.png")

Each of `paint`, `wire`, `tube` and `dots` returns a still copy, so an object can appear in many cells.
Only copies are rendered. Run a picture script as `python docs/pictures/NAME.py` with tools/ on
PYTHONPATH, as `make pictures` does.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"

Colour = tuple[float, float, float]
ORANGE, BLUE, GREEN, RED = (0.9, 0.3, 0.04), (0.13, 0.33, 0.7), (0.1, 0.5, 0.2), (0.8, 0.03, 0.03)
GREY, INK = (0.55, 0.56, 0.58), (0.015, 0.018, 0.025)

# A view is (degrees turned about Z, degrees above the horizon).
FRONT, TOP, CORNER = (0.0, 0.0), (0.0, 90.0), (28.0, 20.0)

_LABEL_HEIGHT, _MARGIN = 0.13, 0.07


@dataclass
class _Cell:
    label: str
    objects: list[bpy.types.Object]
    view: tuple[float, float]


class Studio:
    """Cells of width 1 on the XY plane of a scene of their own, seen from above."""

    def __init__(self, *, fresh: bool = True) -> None:
        if fresh:
            import matrix_splines

            bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
            if not hasattr(bpy.types.Object, "matrix_splines"):
                matrix_splines.register()
        self.scene = bpy.data.scenes.new("Picture")
        self._rows: list[list[_Cell]] = [[]]
        self._strokes: dict[bpy.types.Object, float] = {}

    def cell(self, label: str, objects: list[bpy.types.Object], view: tuple[float, float] = CORNER) -> None:
        self._rows[-1].append(_Cell(label, objects, view))

    def new_row(self) -> None:
        self._rows.append([])

    def paint(self, obj: bpy.types.Object, colour: Colour | None = GREY, *, smooth: bool = True) -> Any:
        """The faces of `obj`, in one colour, or with its own materials for None."""
        copy = self._still(obj)
        if smooth:
            copy.data.shade_smooth()
        if colour is not None:
            copy.data.materials.clear()
            copy.data.materials.append(_material(colour))
        return copy

    def wire(self, obj: bpy.types.Object, colour: Colour = INK, radius: float = 0.0022) -> Any:
        """The edges of `obj` as thin lines. `radius` is a share of the cell's width."""
        return self._stroke(self._still(obj), "GeometryNodeMeshToCurve", colour, radius)

    def tube(self, obj: bpy.types.Object, colour: Colour = ORANGE, radius: float = 0.008) -> Any:
        """A curve or an edge chain as a bold line."""
        return self.wire(obj, colour, radius)

    def dots(self, points: Any, colour: Colour = INK, radius: float = 0.011) -> Any:
        """Balls at `points` (n, 2 or 3), or at the vertices of an object."""
        if isinstance(points, bpy.types.Object):
            copy = self._still(points)
        else:
            copy = self._add("Dots", bpy.data.meshes.new("Dots"))
            copy.data.from_pydata([(*point, 0)[:3] for point in np.asarray(points).tolist()], [], [])
        return self._stroke(copy, "GeometryNodeMeshToPoints", colour, radius)

    def render(self, path: Path, cell_pixels: int = 400, samples: int = 16) -> None:
        top = 0.0
        for row in self._rows:
            top -= self._arrange(row, top)
        width, height = max(map(len, self._rows)), -top
        self._light()
        camera = self.scene.camera = self._add("Camera", bpy.data.cameras.new("Camera"))
        camera.data.type, camera.data.ortho_scale = "ORTHO", max(width, height)
        camera.location = (width / 2, -height / 2, 20)
        render = self.scene.render
        render.engine, render.filepath = "CYCLES", str(path)
        render.resolution_x, render.resolution_y = width * cell_pixels, round(height * cell_pixels)
        render.image_settings.color_mode, render.image_settings.compression = "RGB", 100
        render.dither_intensity = 0
        render.use_stamp_filename = False  # a picture must not carry the paths of the machine that made it
        cycles = self.scene.cycles
        cycles.samples, cycles.max_bounces = samples, 2
        cycles.denoising_quality, cycles.denoising_prefilter = "FAST", "NONE"
        self.scene.view_settings.view_transform = "Standard"
        bpy.ops.render.render(write_still=True, scene=self.scene.name)

    def _add(self, name: str, data: Any) -> Any:
        obj = bpy.data.objects.new(name, data)
        self.scene.collection.objects.link(obj)
        return obj

    def _still(self, obj: bpy.types.Object) -> Any:
        evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
        copy = self._add(f"{obj.name} Picture", bpy.data.meshes.new_from_object(evaluated))
        copy.matrix_world = evaluated.matrix_world
        return copy

    def _stroke(self, obj: Any, conversion: str, colour: Colour, radius: float) -> Any:
        tree = bpy.data.node_groups.new("Stroke", "GeometryNodeTree")
        for side in ("INPUT", "OUTPUT"):
            tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
        lines = conversion == "GeometryNodeMeshToCurve"
        kinds = [
            "NodeGroupInput",
            conversion,
            *["GeometryNodeCurveToMesh"] * lines,
            "GeometryNodeSetMaterial",
        ]
        chain = [tree.nodes.new(kind) for kind in (*kinds, "NodeGroupOutput")]
        for before, after in pairwise(chain):
            tree.links.new(before.outputs[0], after.inputs[0])
        chain[-2].inputs["Material"].default_value = _material(colour)
        sized = tree.nodes.new("GeometryNodeCurvePrimitiveCircle") if lines else chain[1]
        sized.name = "Sized"
        if lines:
            sized.inputs["Resolution"].default_value = 10
            tree.links.new(sized.outputs[0], chain[2].inputs[1])
        obj.modifiers.new("Stroke", "NODES").node_group = tree
        self._strokes[obj] = radius
        return obj

    def _arrange(self, row: list[_Cell], top: float) -> float:
        """Place one row under `top`, and return its height."""
        boxes = np.array([_box(cell) for cell in row])
        extent = (boxes[:, 1] - boxes[:, 0]).max(axis=0)
        scale = (1 - 2 * _MARGIN) / max(extent[0], extent[1] * 1.15)
        height = extent[1] * scale + _MARGIN + _LABEL_HEIGHT
        for column, (cell, box) in enumerate(zip(row, boxes, strict=True)):
            centre = Vector((column + 0.5, top - _MARGIN - extent[1] * scale / 2, 0))
            place = (
                Matrix.Translation(centre) @ Matrix.Scale(scale, 4) @ Matrix.Translation(-box.mean(axis=0))
            )
            for obj in cell.objects:
                obj.data.transform(place @ _turn(cell.view) @ obj.matrix_world)
                obj.matrix_world = Matrix()
                if obj in self._strokes:
                    sized = obj.modifiers["Stroke"].node_group.nodes["Sized"]
                    sized.inputs["Radius"].default_value = self._strokes[obj]
                    obj.visible_shadow = False
            label = self._add(cell.label, bpy.data.curves.new(cell.label, "FONT"))
            label.data.body, label.data.size, label.data.align_x = cell.label, 0.058, "CENTER"
            label.data.materials.append(_material(INK, matte=True))
            label.location = (column + 0.5, top - height + 0.035, 2)
            label.visible_shadow = False
        return height

    def _light(self) -> None:
        """A white backdrop for the camera, a soft grey sky for the shapes, and two suns."""
        self.scene.world = world = bpy.data.worlds.new("Studio")
        world.use_nodes = True
        nodes, links = world.node_tree.nodes, world.node_tree.links
        ray, brightness = nodes.new("ShaderNodeLightPath"), nodes.new("ShaderNodeMapRange")
        brightness.inputs["To Min"].default_value = 0.4
        links.new(ray.outputs["Is Camera Ray"], brightness.inputs["Value"])
        links.new(brightness.outputs[0], nodes["Background"].inputs["Strength"])
        nodes["Background"].inputs["Color"].default_value = (1, 1, 1, 1)
        for energy, tilt in ((2.6, (-42, -32, 0)), (0.7, (25, 65, 0))):
            sun = self._add("Sun", bpy.data.lights.new("Sun", "SUN"))
            sun.data.energy, sun.data.angle = energy, radians(20)
            sun.data.use_shadow = False  # one cell must not darken the next
            sun.rotation_euler = [radians(angle) for angle in tilt]


def _turn(view: tuple[float, float]) -> Matrix:
    return Matrix.Rotation(radians(view[1] - 90), 4, "X") @ Matrix.Rotation(radians(-view[0]), 4, "Z")


def _box(cell: _Cell) -> np.ndarray:
    """The lowest and highest corner of a cell's objects, as the camera sees them."""
    turned = []
    for obj in cell.objects:
        points = np.empty((len(obj.data.vertices), 3), np.float32)
        obj.data.vertices.foreach_get("co", points.ravel())
        matrix = np.array(_turn(cell.view) @ obj.matrix_world)
        turned.append(points @ matrix[:3, :3].T + matrix[:3, 3])
    together = np.concatenate(turned)
    return np.array([together.min(axis=0), together.max(axis=0)])


def _material(colour: Colour, *, matte: bool = False) -> bpy.types.Material:
    material = bpy.data.materials.new("Paint")
    material.use_nodes, material.diffuse_color = True, (*colour, 1)
    shader = material.node_tree.nodes["Principled BSDF"].inputs
    shader["Base Color"].default_value, shader["Roughness"].default_value = (*colour, 1), 0.38
    shader["Specular IOR Level"].default_value = 0 if matte else 0.4
    return material

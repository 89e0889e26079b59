"""Installs the extension in a scratch profile and runs its three main jobs: `demo.py ZIP FOLDER`.

Writes demo.blend and comparison.png. It uses only operators, as an artist's clicks would.
"""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

# Blender reads this when it is imported.
profile = TemporaryDirectory()
os.environ["BLENDER_USER_RESOURCES"] = profile.name

import bpy  # noqa: E402

# isort: split
import bmesh  # noqa: E402
import numpy as np  # noqa: E402
from studio import BLUE, ORANGE, TOP, Studio  # noqa: E402


def run(job: str, source: bpy.types.Object, **settings: object) -> bpy.types.Object:
    bpy.ops.object.select_all(action="DESELECT")
    source.select_set(True)
    bpy.context.view_layer.objects.active = source
    getattr(bpy.ops.matrix_splines, job)(**settings)
    return bpy.context.object


def volume(obj: bpy.types.Object) -> float:
    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    return mesh.calc_volume(signed=True)


def spread(row: int, *objects: bpy.types.Object) -> None:
    """Lay a source and its results side by side in the .blend file."""
    for column, obj in enumerate(objects):
        obj.location = (3.5 * column, 0, -3 * row)


def subdivision_row(studio: Studio, row: int, cage: bpy.types.Object, scheme: str) -> None:
    studio.cell("Cage", [studio.paint(cage, smooth=False), studio.wire(cage)])
    results = [run("subdivide", cage, levels=4, strength=strength) for strength in (0, 1)]
    for label, result, colour in zip((scheme, "Matrix-weighted"), results, (BLUE, ORANGE), strict=True):
        share = volume(result) / volume(cage)
        studio.cell(f"{label}: {share:.0%} of the volume", [studio.paint(result, colour), studio.wire(cage)])
    spread(row, cage, *results)


def spline_row(studio: Studio, row: int) -> None:
    mesh = bpy.data.meshes.new("Outline")
    corners = [(-1.5, 0), (-0.6, 0.85), (0.9, 0.8), (1.5, -0.1), (0.6, -0.9), (-0.8, -0.8)]
    mesh.from_pydata([(x, y, 0) for x, y in corners], [(index, (index + 1) % 6) for index in range(6)], [])
    net = bpy.data.objects.new("Outline", mesh)
    bpy.context.collection.objects.link(net)
    studio.cell("Control points", [studio.wire(net), studio.dots(net)], TOP)
    results = [run("weighted_spline", net, strength=strength) for strength in (0, 1)]
    for label, result, colour in zip(
        ("B-spline", "Matrix-weighted spline"), results, (BLUE, ORANGE), strict=True
    ):
        studio.cell(label, [studio.tube(result, colour), studio.wire(net), studio.dots(net)], TOP)
    spread(row, net, *results)


def change_degree(row: int) -> None:
    bpy.ops.matrix_splines.add_circle()
    circle = bpy.context.object
    elevated = run("elevate_degree", circle, by=2)
    reduced = run("reduce_degree", elevated, by=2)
    for obj in (circle, elevated, reduced):
        drawn = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
        miss = np.abs([vertex.co.length - 1 for vertex in drawn.vertices]).max()
        print(f"{obj.name}: order {obj.data.splines[0].order_u}, drawn within {miss:.1e} of radius 1")
    spread(row, circle, elevated, reduced)


def main(archive: Path, folder: Path) -> None:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.extensions.package_install_files(
        filepath=str(archive), repo="user_default", enable_on_install=True
    )
    studio = Studio(fresh=False)
    bpy.ops.mesh.primitive_cube_add()
    subdivision_row(studio, 0, bpy.context.object, "Catmull-Clark")
    studio.new_row()
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=1, radius=1.3)
    subdivision_row(studio, 1, bpy.context.object, "Loop")
    studio.new_row()
    spline_row(studio, 2)
    change_degree(3)

    folder.mkdir(parents=True, exist_ok=True)
    studio.render(folder / "comparison.png")
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "demo.blend"), compress=True)
    print(f"Wrote demo.blend and comparison.png in {folder}")


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))

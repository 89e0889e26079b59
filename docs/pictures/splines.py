"""The pictures of weighted-splines.md and knots-and-degree.md."""

import bpy
import numpy as np
from studio import BLUE, GREY, IMAGES, ORANGE, TOP, Studio

from matrix_splines import addon


def chain(points: list[tuple[float, float]], closed: bool) -> bpy.types.Object:
    count = len(points)
    mesh = bpy.data.meshes.new("Chain")
    edges = [(index, (index + 1) % count) for index in range(count - (not closed))]
    mesh.from_pydata([(*point, 0)[:3] for point in points], edges, [])
    obj = bpy.data.objects.new("Chain", mesh)
    bpy.context.collection.objects.link(obj)
    return obj


def vase() -> bpy.types.Object:
    """A tube of 6 by 6 points."""
    angles = np.arange(6) * np.pi / 3
    outline = [(0.45, 0), (0.95, 0.5), (0.9, 1.2), (0.35, 1.7), (0.35, 2.1), (0.65, 2.4)]
    points = [
        (radius * np.cos(angle), radius * np.sin(angle), z) for radius, z in outline for angle in angles
    ]
    faces = [(i, i - i % 6 + (i + 1) % 6, i - i % 6 + (i + 1) % 6 + 6, i + 6) for i in range(30)]
    obj = chain([], closed=True)
    obj.data.from_pydata(points, [], faces)
    return obj


def weighted_splines() -> None:
    studio = Studio()
    looks = {
        "Classical": {"preset": "CLASSICAL"},
        "Keep Volume": {},
        "Through Points": {"preset": "THROUGH_CAGE"},
        "Strength 5": {"strength": 5},
    }
    outline = [
        (-2, 0),
        (-1.6, 1.2),
        (-0.5, 1.5),
        (0.3, 0.7),
        (1.3, 1),
        (2.1, 0.2),
        (1.5, -1),
        (0, -1.3),
        (-1.4, -1),
    ]
    loop, tube = chain(outline, closed=True), vase()
    for label, settings in looks.items():
        curve = studio.tube(addon.weighted_spline(loop, **settings), BLUE if label == "Classical" else ORANGE)
        studio.cell(label, [curve, studio.wire(loop), studio.dots(loop)], TOP)
    studio.new_row()
    for label, settings in looks.items():
        surface = studio.paint(
            addon.weighted_spline(tube, **settings), BLUE if label == "Classical" else ORANGE
        )
        studio.cell(label, [surface, studio.wire(tube)])
    studio.render(IMAGES / "weighted-splines.png")


def knots_and_degree() -> None:
    studio = Studio()
    source = addon.convert(
        chain([(0, 0), (0.4, 2), (2, 2.4), (2.4, 0), (4, 0.2), (4.2, 2)], False), target="NURBS"
    )
    results = {
        "Cubic, 6 points": source,
        "Insert Knot": addon.insert_knot(source, parameter=0.5),
        "Elevate Degree": addon.elevate_degree(source),
        "Rebuild, 12 points": addon.rebuild(source),
    }
    for label, result in results.items():
        net = addon.make_control_net(result, with_result=False)
        curve = studio.tube(result, BLUE if result == source else ORANGE)
        studio.cell(label, [curve, studio.wire(net), studio.dots(net)], TOP)
    studio.new_row()
    shapes = {
        "Exact Sphere": addon.add_sphere(),
        "Exact Torus": addon.add_torus(0.85, 0.35),
        "Triangular Patch": addon.add_triangle_patch(1.5, bulge=0.7),
    }
    for label, shape in shapes.items():
        studio.cell(
            label,
            [studio.paint(shape, ORANGE), studio.wire(addon.make_control_net(shape, with_result=False))],
        )
    mesh = addon.convert(addon.add_sphere(1.2), target="MESH", tolerance=0.02)
    studio.cell("Convert to Mesh", [studio.paint(mesh, GREY, smooth=False), studio.wire(mesh)])
    studio.render(IMAGES / "knots-and-degree.png")


weighted_splines()
knots_and_degree()

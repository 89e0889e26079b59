"""The picture of docs/checking.md."""

import bpy
import numpy as np
from studio import BLUE, GREY, IMAGES, RED, TOP, Studio

from matrix_splines import addon
from matrix_splines.kernel import Curve, Surface

studio = Studio()


def markers(obj: bpy.types.Object) -> bpy.types.Object:
    return studio.dots([fault.location for fault in addon.check_regularity(obj).faults], RED, 0.02)


cusp = addon.spline_object("Cusp", Curve([(-1, -1), (1, 1), (-1, 1), (1, -1)]))
studio.cell("A cusp", [studio.tube(cusp, BLUE), markers(cusp)], view=TOP)
sheet = addon.spline_object(
    "Sheet", Surface([[(x, y, y * y / 2) for y in (-1, -0.3, 0.3, 1)] for x in (-1, 2, 1, 0.3)])
)
studio.cell("A fold", [studio.paint(sheet, GREY, smooth=False), markers(sheet)], view=(20, 45))
wave = addon.spline_object(
    "Wave", Curve([(-1, -0.6), (-0.7, 0.8), (0, 0.5), (0.1, -0.8), (0.9, -0.5), (1, 0.6)])
)
studio.cell(
    "Curvature Comb", [studio.tube(wave, BLUE), studio.wire(addon.curvature_comb(wave), RED, 0.001)], view=TOP
)

studio.new_row()
studio.cell(
    "Gaussian curvature",
    [studio.paint(addon.curvature_view(addon.add_torus(minor_radius=0.45)), None)],
    view=(0, 45),
)
bpy.ops.mesh.primitive_monkey_add(size=2.2)
loop = addon.subdivide(bpy.context.object, scheme="LOOP")
studio.cell("Mean curvature, Loop limit", [studio.paint(addon.curvature_view(loop, measure="MEAN"), None)])
x, y = np.meshgrid(*[np.linspace(-1.2, 1.2, 9)] * 2)
hills = addon.spline_object("Hills", Surface(np.dstack([x, y, 0.5 * np.sin(3 * x) * np.cos(3 * y)])))
rebuilt = addon.rebuild(hills, count=6, count_v=6)
studio.cell(
    "Deviation of a rebuilt surface", [studio.paint(addon.deviation_view(rebuilt), None)], view=(28, 40)
)

studio.render(IMAGES / "checking.png")

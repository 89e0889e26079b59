"""The picture of docs/fit-and-fair.md."""

import bpy
import numpy as np
from studio import BLUE, GREY, IMAGES, ORANGE, RED, TOP, Studio

from matrix_splines import addon
from matrix_splines.kernel import Curve

studio, rng = Studio(), np.random.default_rng(3)


def polygon(points: np.ndarray, closed: bool) -> bpy.types.Object:
    return addon.spline_object("Points", Curve(points, 1, closed=closed))


angles = np.linspace(0, 2 * np.pi, 160, endpoint=False)
heart = np.stack(
    [np.sin(angles) ** 3, np.cos(np.outer(angles, [1, 2, 3, 4])) @ [13, -5, -2, -1] / 16], axis=1
)
outline = Curve(heart, 1, closed=True)
evenly = np.interp(
    np.arange(120) / 120, outline.arc_length(end=outline.knots) / outline.arc_length(), outline.knots
)
points = outline(evenly) + rng.normal(0, 0.009, (120, 2))
rough = polygon(points, closed=True)
for label, result, colour in (
    ("Fit", addon.fit(rough), BLUE),
    ("Fair, Keep Size 0", addon.fair(rough, strength=0), GREY),
    ("Fair", addon.fair(rough), ORANGE),
):
    studio.cell(label, [studio.tube(result, colour, 0.005), studio.dots(points, radius=0.006)], view=TOP)

studio.new_row()
# A cambered wing section, tabulated to four decimals.
x = np.linspace(-1, 1, 121) ** 2
thickness = 0.9 * (0.2969 * np.sqrt(x) - np.polyval([0.1036, -0.2843, 0.3516, 0.126, 0], x))
wing = polygon(
    np.round(np.stack([x, 0.16 * x * (1 - x) + thickness * np.sign(60 - np.arange(121))], 1), 4), False
)
for label, result in (
    ("A wing section: Fit", addon.fit(wing)),
    ("Max Deviation 0.0001", addon.fair(wing, deviation=1e-4)),
    ("Max Deviation 0.001", addon.fair(wing, deviation=1e-3, rounds=300)),
):
    comb = addon.curvature_comb(result, scale=0.015, teeth=200)
    studio.cell(label, [studio.tube(result, BLUE, 0.004), studio.wire(comb, RED, 0.0008)], view=TOP)

studio.render(IMAGES / "fit-and-fair.png")

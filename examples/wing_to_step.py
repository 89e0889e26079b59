"""Fits a curve to an airfoil, lofts a tapered wing from it and writes that as STEP. Needs no Blender.

python wing_to_step.py [airfoil.dat]
"""

import sys

import numpy as np

from matrix_splines.kernel import Surface, fit_curve, read_points, write_step


def naca_0012(count=41):
    """From the tail over the top to the nose, and back underneath."""
    angle = np.linspace(0, 2 * np.pi, count)
    x = (1 + np.cos(angle)) / 2
    thickness = 0.6 * (0.2969 * np.sqrt(x) + np.polyval([-0.1036, 0.2843, -0.3516, -0.126, 0], x))
    return np.column_stack([x, thickness * np.sign(np.sin(angle))])


points = read_points(sys.argv[1]).points if sys.argv[1:] else naca_0012()
fit = fit_curve(points)
section = fit.shape.to_nurbs()
print(f"{len(points)} points fitted within {fit.error:.1e} of the chord, at degree {section.degree}")

# In millimetres: a chord of 200 at the root, and of 120 at the tip, 600 away and swept back by 60.
x, z = section.points.T
root = np.column_stack([200 * x, np.zeros_like(x), 200 * z])
tip = np.column_stack([120 * x + 60, np.full_like(x, 600), 120 * z])
weights = np.stack([section.weights] * 2)
wing = Surface(np.stack([root, tip]), (1, section.degree), (None, section.knots), weights)

write_step("wing.step", {"Wing": wing}, unit="mm")
print("Wrote wing.step")

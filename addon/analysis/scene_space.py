"""Shapes as the scene shows them: curvature and distance change with an object's scale."""

from typing import Any

import bpy
import numpy as np

from ...kernel import GeometryError
from ...kernel.arrays import Floats
from ..splines.pieces import Shape, bases_of, shape_on


def stretch_of(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Floats:
    """The matrix S for which `points @ S` has the scene's lengths and angles. Rotation has no part."""
    linear = np.array(obj.evaluated_get(depsgraph).matrix_world, np.float64)[:3, :3]
    _, scales, axes = np.linalg.svd(linear)
    if scales[-1] <= 1e-7 * scales[0]:
        raise GeometryError("It is scaled to nothing along an axis; give it some scale")
    # Rounding hides the noise that a rotation in single precision adds.
    return np.asarray(np.round(axes.T * (scales / scales[0]) @ axes, 6) * float(f"{scales[0]:.6g}"))


def mapped_controls(points: Floats, weights: Floats | None, linear: Floats) -> tuple[Floats, Floats | None]:
    """The control points and weights of the shape whose points are the old ones `@ linear`."""
    if weights is not None and weights.ndim > points.ndim:
        inverse = np.linalg.inv(linear)
        weights = inverse @ weights @ inverse.T
    return points @ linear, weights


def mapped(shape: Shape, linear: Floats) -> Any:
    return shape_on(bases_of(shape), *mapped_controls(shape.points, shape.weights, linear))

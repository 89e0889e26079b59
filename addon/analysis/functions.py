"""The plain functions of the jobs that fit, fair and show. Each also takes `live` and `hide_source`."""

from typing import Any

import bpy

from ..jobs.fitting import FairJob, FitJob
from ..jobs.views import CurvatureComb, CurvatureView, DeviationView
from ..results import make_result


def fit(source: bpy.types.Object, **settings: Any) -> bpy.types.Object:
    """A smooth curve or surface through the points of `source`, or through its selected edges.

    Settings: `interpolate`, `strength`, `corner_angle`, `simplify`, `selected_only`.
    """
    return make_result(FitJob, source, **settings)


def fair(source: bpy.types.Object, **settings: Any) -> bpy.types.Object:
    """`source` without its wobble. `result.matrix_splines.error` is how far its points are from the result.

    Settings: `rounds`, `deviation`, `strength`, `corner_angle`, `simplify`, `selected_only`,
    `pin_selected`, `pin_group`.
    """
    return make_result(FairJob, source, **settings)


def curvature_comb(source: bpy.types.Object, **settings: Any) -> bpy.types.Object:
    """A mesh of teeth along the curves of `source`, with the attribute `curvature`.

    Settings: `scale`, `teeth`.
    """
    return make_result(CurvatureComb, source, **settings)


def curvature_view(
    source: bpy.types.Object, *, hide_source: bool = True, **settings: Any
) -> bpy.types.Object:
    """A coloured mesh with the attributes `gaussian_curvature` and `mean_curvature`, in scene units.

    Settings: `measure` (GAUSSIAN or MEAN), `limit`, `faces`.
    """
    return make_result(CurvatureView, source, hide_source=hide_source, **settings)


def deviation_view(
    result: bpy.types.Object, *, hide_source: bool = True, **settings: Any
) -> bpy.types.Object:
    """A coloured mesh with the attribute `deviation`: the distance from `result` to what it was made from.

    Settings: `reference` (another object to measure from), `limit`, `faces`, `hide_reference`.
    """
    return make_result(DeviationView, result, hide_source=hide_source, **settings)

"""Fitting and fairing, and the checks that a shape has no cusp or fold."""

from .directions import derivative_curve, normal_net
from .elimination import resultants
from .fairing import fair_curve
from .findings import Regularity
from .fitting import Fit, fit_curve
from .regularity import check_regularity
from .surface_fitting import fair_surface, fit_surface

__all__ = [
    "Fit",
    "Regularity",
    "check_regularity",
    "derivative_curve",
    "fair_curve",
    "fair_surface",
    "fit_curve",
    "fit_surface",
    "normal_net",
    "resultants",
]

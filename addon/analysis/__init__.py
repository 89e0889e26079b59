"""Fitting and fairing, the regularity check, and views of curvature and deviation."""

from ..verdicts import last_verdict
from .checking import check_regularity, clear_checks
from .functions import curvature_comb, curvature_view, deviation_view, fair, fit

__all__ = [
    "check_regularity",
    "clear_checks",
    "curvature_comb",
    "curvature_view",
    "deviation_view",
    "fair",
    "fit",
    "last_verdict",
]

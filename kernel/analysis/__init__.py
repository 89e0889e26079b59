"""Fitting and fairing, and the checks that a shape has no cusp or fold."""

from .elimination import resultants
from .findings import Regularity
from .nets import derivative_curve, normal_net
from .regularity import check_regularity

__all__ = ["Regularity", "check_regularity", "derivative_curve", "normal_net", "resultants"]

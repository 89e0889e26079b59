"""Curves, tensor-product surfaces and triangular patches, with no, scalar or matrix weights."""

from .curve import Curve
from .shape import Approximation
from .surface import Surface

__all__ = ["Approximation", "Curve", "Surface"]

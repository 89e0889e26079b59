"""Subdivision surfaces: Loop, Catmull-Clark and Doo-Sabin, classical or with matrix weights."""

from .cage import Cage
from .subdivider import Subdivider, count_faces

__all__ = ["Cage", "Subdivider", "count_faces"]

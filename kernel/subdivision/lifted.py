"""Checks the points and weights of a cage, and lifts them to the channels that the plans work on."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, first_index
from ..errors import GeometryError
from ..lifting import Lifting
from ..weights import checked_weights
from .cage import Cage, checked_points


def lift_cage(cage: Cage, points: ArrayLike | None, weights: ArrayLike | None) -> tuple[Lifting, Floats]:
    """The lifting, and the values (channels, n), of `points` or else of the cage's own."""
    positions = cage.points if points is None else checked_points(points, len(cage.points))
    checked = checked_weights(weights, positions)
    if checked is not None and checked.ndim == 1 and not checked.all():
        raise GeometryError(f"Weight {first_index(checked == 0)} is 0; give each vertex a weight above 0")
    lifting = Lifting.of(positions, checked)
    return lifting, np.ascontiguousarray(lifting.lift(positions, checked).T)

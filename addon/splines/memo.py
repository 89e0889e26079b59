"""Spares a live result the work on those of its splines that an edit did not touch."""

import warnings
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from ...kernel import GeometryWarning
from ..results import collected_warnings
from .pieces import Piece, bases_of

_Value = TypeVar("_Value")


class Memo:
    """The values that were worked out for one update, with their warnings, kept for the next."""

    def __init__(self, earlier: "Memo | None" = None) -> None:
        self._earlier: dict[Hashable, tuple[Any, list[str]]] = earlier._known if earlier else {}
        self._known: dict[Hashable, tuple[Any, list[str]]] = {}

    def recall(self, key: Hashable, work: Callable[..., _Value], *arguments: Any) -> _Value:
        """`work(*arguments)`, which `key` must determine."""
        entry = self._earlier.pop(key, None) or self._known.get(key)
        if entry is None:
            with collected_warnings() as notes:
                entry = work(*arguments), notes
        self._known[key] = entry
        for note in entry[1]:
            warnings.warn(note, GeometryWarning, stacklevel=2)
        return entry[0]


def key_of(piece: Piece) -> Hashable:
    """Equal exactly when two readings of a spline are."""
    arrays = list(vars(piece.controls).values())
    for shape in filter(None, (piece.shape, piece.profile)):
        arrays += [shape.points, shape.weights, *(basis.knots for basis in bases_of(shape))]
    if piece.materials is not None:
        arrays.append(piece.materials.indices)
    packed = (None if array is None else (array.shape, array.tobytes()) for array in arrays)
    return piece.style, piece.shape.degree, piece.shape.closed, *packed

"""Says which object, file or spline a refusal or a warning is about."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ...kernel import GeometryError, GeometryWarning
from ..objects import blaming
from ..results import collected_warnings


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put `name` before each refusal and warning of the block."""
    with blaming(name), collected_warnings() as notes:
        yield
    for note in notes:
        warnings.warn(f'"{name}": {note}', GeometryWarning, stacklevel=4)


@contextmanager
def naming_spline(index: int, count: int) -> Iterator[None]:
    """Say which of several splines a refusal is about."""
    try:
        yield
    except GeometryError as error:
        raise GeometryError(f"Spline {index}: {error}" if count > 1 else str(error)) from None


@contextmanager
def curing_by(cure: str) -> Iterator[None]:
    """Keep the cause of a refusal, and offer `cure` in place of its own."""
    try:
        yield
    except GeometryError as error:
        raise GeometryError(f"{str(error).partition('; ')[0]}; {cure}") from None

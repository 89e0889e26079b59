"""What the kernel raises and warns of."""


class GeometryError(ValueError):
    """Input that has no valid result. The message names the element at fault and the cure."""


class GeometryWarning(UserWarning):
    """The result is valid, but part of the request could not be honoured."""

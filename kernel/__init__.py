"""The mathematics of Matrix Splines. It needs numpy and knows nothing of Blender."""

from .analysis import *  # noqa: F403
from .errors import GeometryError as GeometryError
from .errors import GeometryWarning as GeometryWarning
from .formats import *  # noqa: F403
from .splines import *  # noqa: F403
from .subdivision import *  # noqa: F403
from .weights import normal_weights as normal_weights
from .weights import tangent_weights as tangent_weights

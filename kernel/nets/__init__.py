"""Control nets: finding chains and grids in a mesh, and the directions that their points suggest."""

from .directions import chain_normals, chain_tangents, grid_normals
from .recognition import Net, find_nets

__all__ = ["Net", "chain_normals", "chain_tangents", "find_nets", "grid_normals"]

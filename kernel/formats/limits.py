"""What a file may claim. Each claim is checked before anything of that size is made."""

MAX_FILE_BYTES = 256 << 20
MAX_POINTS = 5_000_000
MAX_PATCHES = 100_000
MAX_DEGREE = 189  # the NURBS form of a matrix-weighted spline of Blender's highest degree
MAX_MAGNITUDE = 1e30  # leaves room below the largest number that Blender stores

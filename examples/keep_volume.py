"""Prints how much of a cube's volume each scheme keeps as the strength rises. Needs the bpy module.

python keep_volume.py
"""

import bpy

# isort: split
import bmesh  # there only once bpy is imported

from matrix_splines import addon


def volume(obj):
    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    return mesh.calc_volume()


bpy.ops.mesh.primitive_cube_add()
cube = bpy.context.object

for scheme in ("CATMULL_CLARK", "LOOP", "DOO_SABIN"):
    for strength in (0.0, 0.5, 1.0):
        result = addon.subdivide(cube, scheme=scheme, levels=3, strength=strength, live=False)
        print(f"{scheme:<14} strength {strength}: {volume(result) / volume(cube):.0%}")

"""What the tutorial's steps make."""

import bpy
from studio import IMAGES, ORANGE, Studio

from matrix_splines import addon

studio = Studio()
bpy.ops.mesh.primitive_cube_add()
cube = bpy.context.object
result = addon.subdivide(cube, levels=4)
studio.cell("1. Subdivide", [studio.paint(result, ORANGE), studio.wire(cube)])

top = [vertex.co.z > 0 for vertex in cube.data.vertices]
addon.set_control_strength(cube, 8.0, points=top)
addon.copy_face_normal(cube, face=5, points=top)
studio.cell("2. Copy from Face", [studio.paint(result, ORANGE), studio.wire(cube)])

bpy.ops.mesh.primitive_circle_add(vertices=6, radius=1.3)
hexagon = bpy.context.object
curve = addon.weighted_spline(hexagon, preset="ROUND")
studio.cell("3. Weighted Spline", [studio.tube(curve), studio.wire(hexagon), studio.dots(hexagon)], (0, 90))
studio.render(IMAGES / "tutorial.png", cell_pixels=320)

"""A live result at three frames of a shape key."""

import bpy
import numpy as np
from studio import IMAGES, ORANGE, Studio

from matrix_splines import addon

studio = Studio()
bpy.ops.mesh.primitive_torus_add(major_segments=8, minor_segments=4, minor_radius=0.3)
cage = bpy.context.object
x, y, z = np.array([vertex.co for vertex in cage.data.vertices]).T
bent = np.column_stack([x, y, z + 0.45 * (x**2 - y**2)])
cage.shape_key_add(name="Basis")
key = cage.shape_key_add(name="Bend")
key.points.foreach_set("co", bent.ravel())
for frame, value in ((1, 0.0), (21, 1.0)):
    key.value = value
    key.keyframe_insert("value", frame=frame)

result = addon.subdivide(cage, levels=4)
for frame in (1, 11, 21):
    bpy.context.scene.frame_set(frame)
    studio.cell(f"Frame {frame}", [studio.paint(result, ORANGE), studio.wire(cage)], (20, 30))
studio.render(IMAGES / "live-results.png", cell_pixels=320)

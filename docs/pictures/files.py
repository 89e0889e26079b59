"""docs/images/files.png: a point list, its fitted curve, and a surface that has been through an OBJ file."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from studio import BLUE, IMAGES, ORANGE, TOP, Studio

from matrix_splines import addon

studio = Studio()
with TemporaryDirectory() as folder:
    # A Joukowski airfoil: the image of a circle through 1 under z + 1 / z.
    centre = -0.16 + 0.14j
    circle = centre + (1 - centre) * np.exp(np.linspace(0, 2j * np.pi, 21))
    section = (circle + 1 / circle) * 0.62
    np.savetxt(Path(folder, "foil.dat"), np.column_stack([section.real, section.imag]), "%.5f")
    [chain] = addon.import_points(Path(folder, "foil.dat"))
    addon.export_obj(Path(folder, "torus.obj"), addon.add_torus())
    [torus] = addon.import_obj(Path(folder, "torus.obj"))

studio.cell("Point list", [studio.wire(chain), studio.dots(chain)], view=TOP)
studio.cell("Fitted", [studio.tube(addon.fit(chain), ORANGE, 0.005), studio.dots(chain)], view=TOP)
studio.cell("Exact surface from OBJ", [studio.paint(torus, BLUE), studio.wire(addon.make_control_net(torus))])
studio.render(IMAGES / "files.png")

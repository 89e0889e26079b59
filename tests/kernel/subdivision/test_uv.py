import numpy as np
import pytest

from matrix_splines.kernel import Subdivider
from matrix_splines.kernel.subdivision.uv import smooth_uvs
from support.meshes import ZOO, Mesh, grid

SCHEMES = ("loop", "catmull_clark", "doo_sabin")
pytestmark = pytest.mark.filterwarnings("ignore::matrix_splines.kernel.GeometryWarning")


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_even_layout_stays_even(scheme):
    cage = grid(5, 4).cage_for(scheme)
    subdivider, uvs = Subdivider(cage, scheme), cage.points[cage.corner_vertices, :2]
    np.testing.assert_allclose(smooth_uvs(subdivider, uvs), subdivider.interpolate_corners(uvs), atol=1e-12)


@pytest.mark.parametrize("options", [{"scheme": scheme} for scheme in SCHEMES] + [{"segments": 3}], ids=str)
def test_an_island_is_the_surface_of_its_layout_with_a_pinned_outline(rng, options):
    scheme = options.get("scheme", "loop")
    sheet = grid(5, 5, creases={(11, 12): 10})
    layout = (sheet.points + rng.uniform(-0.2, 0.2, (25, 3))) * [1, 1, 0]
    outline = {vertex: 10 for vertex in range(25) if {0, 4} & set(divmod(vertex, 5))}
    flat = Subdivider(Mesh(layout, sheet.faces, sheet.creases, outline).cage_for(scheme), **options)
    cage = sheet.cage_for(scheme)
    found = smooth_uvs(Subdivider(cage, **options), layout[cage.corner_vertices, :2])
    np.testing.assert_allclose(found, flat()[flat.corner_vertices, :2], atol=1e-12)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("name", ZOO)
def test_faces_that_are_islands_of_their_own_do_not_smear(rng, scheme, name):
    cage = ZOO[name].cage_for(scheme)
    subdivider = Subdivider(cage, scheme)
    places = rng.random((len(cage.face_sizes), 2))
    expected = places[subdivider.parent_faces].repeat(subdivider.face_sizes, axis=0)
    np.testing.assert_allclose(
        smooth_uvs(subdivider, places.repeat(cage.face_sizes, axis=0)), expected, atol=1e-12
    )

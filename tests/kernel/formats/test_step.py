import numpy as np
import pytest
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.STEPControl import STEPControl_Reader

from matrix_splines.kernel import (
    Curve,
    GeometryError,
    GeometryWarning,
    Surface,
    cylinder,
    normal_weights,
    read_patches,
    sphere,
    torus,
    write_step,
)
from support.data import data_file
from support.step import read_step, step_curves, step_points, step_surfaces

pytestmark = pytest.mark.filterwarnings("error::matrix_splines.kernel.GeometryWarning")

LINE = Curve([(0, 0, 0), (1, 2, 3e-7)], 1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "shapes.step"


def weights_of(kind, rng, shape):
    if kind == "matrix":
        return normal_weights(rng.normal(size=shape), 2.0)
    return rng.uniform(0.5, 2, shape[:-1]) if kind == "scalar" else None


def sheet(rng, rows, columns):
    grid = np.stack(np.meshgrid(range(rows), range(columns), [0], indexing="ij"), axis=-1)[:, :, 0]
    return grid + rng.normal(size=grid.shape) * 0.15


def distance(adaptor, shape, rng):
    parameters = [np.r_[ends, rng.uniform(*ends, 60)] for ends in np.reshape(shape.domain, (-1, 2))]
    ours = shape(*parameters)
    return np.linalg.norm(step_points(adaptor, *parameters)[:, : ours.shape[1]] - ours, axis=1).max()


@pytest.mark.parametrize("kind", ["none", "scalar", "matrix"])
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("form", ["clamped", "unclamped", "closed"])
def test_opencascade_agrees_on_curves(path, rng, kind, dimension, form):
    points = rng.normal(size=(7, dimension))
    knots = None if form == "clamped" else np.cumsum(rng.uniform(0.2, 1, 8 if form == "closed" else 11))
    curve = Curve(points, 3, knots, weights_of(kind, rng, points.shape), form == "closed")
    assert write_step(path, {"Curve": curve}) == 0
    (found,) = step_curves(read_step(path))
    assert (found.FirstParameter(), found.LastParameter()) == pytest.approx(curve.domain)
    assert distance(found, curve, rng) < 1e-9


@pytest.mark.parametrize("kind", ["none", "scalar", "matrix"])
@pytest.mark.parametrize("closed", [False, True])
def test_opencascade_agrees_on_surfaces(path, rng, kind, closed):
    points = sheet(rng, 6, 4)
    if closed:
        angle = points[..., 0] * np.pi / 3
        points = np.stack([3 * np.cos(angle), 3 * np.sin(angle), points[..., 1]], axis=-1)
    surface = Surface(points, (3, 2), None, weights_of(kind, rng, points.shape), (closed, False))
    write_step(path, {"Surface": surface})
    shape = read_step(path)
    assert BRepCheck_Analyzer(shape).IsValid()
    assert distance(*step_surfaces(shape), surface, rng) < 1e-9


@pytest.mark.parametrize(
    ("surface", "area"), [(sphere(), 4 * np.pi), (cylinder(), 4 * np.pi), (torus(), np.pi**2)], ids=repr
)
def test_seams_and_poles_make_valid_whole_faces(path, surface, area):
    write_step(path, {"Shape": surface})
    shape, measured = read_step(path), GProp_GProps()
    BRepGProp.SurfaceProperties_s(shape, measured, 1e-10)
    assert BRepCheck_Analyzer(shape).IsValid()
    assert measured.Mass() == pytest.approx(area, rel=1e-6)


def test_several_parts_with_the_teapot(path, rng):
    patches = read_patches(data_file("patches/teapot"))
    write_step(path, {"Pot": [*patches, LINE], "Line": LINE})
    shape = read_step(path)
    assert BRepCheck_Analyzer(shape).IsValid()
    found = [*step_surfaces(shape), *step_curves(shape)]
    for adaptor, ours in zip(found, [*patches, LINE, LINE], strict=True):
        assert distance(adaptor, ours, rng) < 1e-9


@pytest.mark.parametrize(
    ("unit", "millimetres"),
    {"um": 1e-3, "mm": 1, "cm": 10, "m": 1e3, "km": 1e6, "in": 25.4, "ft": 304.8}.items(),
)
def test_units(path, unit, millimetres):
    write_step(path, {"Line": LINE}, unit=unit)
    assert step_points(*step_curves(read_step(path)), [1.0]) == pytest.approx(LINE([1.0]) * millimetres)


def test_a_weight_of_zero_is_written_as_positive_ones(path, rng):
    curve = Curve(rng.normal(size=(4, 3)), weights=[1, 0, 2, 1])
    write_step(path, {"Curve": curve})
    assert distance(*step_curves(read_step(path)), curve, rng) < 1e-9


def test_a_degree_above_25_is_reported_or_reduced(path, rng):
    points = sheet(rng, 10, 2)
    surface = Surface(points, (9, 1), weights=weights_of("matrix", rng, points.shape))
    curve = Curve(surface.points[:, 0], 9, weights=surface.weights[:, 0])
    with pytest.warns(GeometryWarning, match='"High" has degree 27.*give a tolerance'):
        assert write_step(path, {"High": [curve, surface]}) == 0
    error = write_step(path, {"High": [curve, surface]}, tolerance=1e-5)
    shape = read_step(path)
    (found_curve,), (found_surface,) = step_curves(shape), step_surfaces(shape)
    assert (found_curve.Degree(), found_surface.UDegree(), found_surface.VDegree()) == (25, 25, 3)
    # An adaptor evaluates in the power basis, which loses ten digits at this degree. The spline does not.
    splines = found_curve.BSpline(), found_surface.BSpline()
    assert max(distance(splines[0], curve, rng), distance(splines[1], surface, rng)) <= error <= 1e-5


@pytest.mark.parametrize(
    "name", ["it's", "5' , 6''", "a');\n#1=EVIL('", "back\\X2\\slash\\", "Flügel 翼 \U0001f600", "/* ENDSEC;"]
)
def test_names_stay_text(path, name):
    write_step(path, {name: LINE})
    assert path.read_bytes().isascii()
    reader = STEPControl_Reader()
    reader.ReadFile(str(path))
    assert reader.TransferRoots() == 1
    product = reader.RootForTransfer(1).Formation().OfProduct()
    assert product.Name().ToCString() == name.replace("\n", " ")


@pytest.mark.parametrize(
    ("shapes", "options", "message"),
    [
        ({}, {}, "nothing to write"),
        ([LINE], {}, "give a dict"),
        ({"A": [LINE, 3]}, {}, '"A" holds'),
        ({"A": LINE}, {"unit": "ell"}, "give 'um', 'mm'"),
        ({"A": LINE}, {"tolerance": -1}, "above 0"),
        ({"A": Surface(np.zeros((2, 2, 3)), 1)}, {}, "coincide"),
    ],
)
def test_a_refusal_leaves_the_old_file(path, shapes, options, message):
    path.write_text("old")
    with pytest.raises(GeometryError, match=message):
        write_step(path, shapes, **options)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]

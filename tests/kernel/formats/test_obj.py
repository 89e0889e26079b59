import warnings

import numpy as np
import pytest
from scipy.interpolate import BSpline

from matrix_splines.kernel import (
    Curve,
    GeometryError,
    GeometryWarning,
    Surface,
    normal_weights,
    read_obj,
    write_obj,
)
from support.data import data_file, data_files

pytestmark = pytest.mark.filterwarnings("error")

VERTICES = "v 0 0 0\nv 1 2 0 0.5\nv 3 2 1\nv 4 0 0\n"
ELEMENT = "cstype rat bspline\ndeg 2\ncurv 0 2 1 2 3 4\nparm u 0 0 0 0.5 2 2 2\nend\n"
CLEAN = f"g Flügel\n{VERTICES}{ELEMENT}"

# For each file: its shapes, how many of them are closed, and its warnings.
REFERENCE = {
    "nurbs_curves": (5, 1, []),
    "nurbs_cyclic": (1, 1, []),
    "nurbs_manual": (2, 1, ["need 9 knots, but line 22 has 6", "need 9 knots, but line 42 has 8"]),
    "rhino_curve_bezier_deg4_rat": (1, 0, []),
    "rhino_curve_circle_bezier_deg2_cyclic": (1, 0, []),
    "rhino_curve_uniform_cyclic_deg3": (1, 1, []),
    "rhino_curve_uniform_cyclic_deg7": (1, 1, []),
    "compas_spline": (10, 0, []),
    "bezier_curve": (1, 0, []),
    "bspline_surface": (1, 0, []),
    "rational_bspline_surface": (1, 0, []),
    "trim_special_curve": (1, 0, ["line 30 is trimmed, and comes in untrimmed"]),
}


@pytest.fixture
def read(tmp_path):
    def read(content, saved_as="utf-8", **options):
        (tmp_path / "File.OBJ").write_bytes(content.encode(saved_as))
        return read_obj(tmp_path / "File.OBJ", **options)

    return read


def flat(named):
    return [shape for shapes in named.values() for shape in shapes]


def assert_identical(found, expected):
    assert (found.degree, found.closed) == (expected.degree, expected.closed)
    assert np.array_equal(np.hstack(found.knots), np.hstack(expected.knots))
    assert np.array_equal(found.points, expected.points)
    assert np.array_equal(found.weights, expected.weights)


def sampled_by_scipy(path):
    """(parameters, points) of each sound element, straight from the specification's formulas."""
    vertices, knots = [], []
    for line in "\n".join(map(str.strip, path.read_text().splitlines())).replace("\\\n", " ").splitlines():
        key, *words = line.split() or [""]
        if key == "v":
            x, y, z, w = map(float, [*words, 1][:4])
            vertices.append([x * w, y * w, z * w, w])
        elif key == "cstype":
            is_bezier = words[-1] == "bezier"
        elif key == "deg":
            degrees = list(map(int, words))
        elif key in ("curv", "surf", "curv2"):
            indices = [int(word.split("/")[0]) for word in words[2 * len(degrees) :] if key != "curv2"]
            net, knots = np.array([vertices[index - (index > 0)] for index in indices]), []
        elif key == "parm":
            values = list(map(float, words[1:]))
            knots.append([values[0], *np.repeat(values, degrees[0]), values[-1]] if is_bezier else values)
        elif key == "end":
            counts = [len(vector) - degree - 1 for vector, degree in zip(knots, degrees, strict=True)]
            if np.prod(counts) == len(net):
                net, parameters = net.reshape(*counts[::-1], 4), []
                for axis, (vector, degree) in enumerate(zip(knots, degrees, strict=True)):
                    parameters.append(np.linspace(vector[degree], vector[-1 - degree], 23))
                    net = BSpline(vector, net, degree, axis=len(counts) - 1 - axis)(parameters[-1])
                yield parameters, (net[..., :3] / net[..., 3:]).swapaxes(0, len(counts) - 1)


@pytest.mark.parametrize("path", data_files("nurbs/*/*.obj"))
def test_reference_files(path):
    if path.stem == "trimmed_nurb_surface":
        with pytest.raises(GeometryError, match=r"line 25 is invalid.*V.*only the parameter -2"):
            read_obj(path)
        return
    count, closed, notes = REFERENCE[path.stem]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        shapes = flat(read_obj(path))
    assert all(note in str(warning.message) for note, warning in zip(notes, caught, strict=True))
    assert (len(shapes), sum(shape.closed is True for shape in shapes)) == (count, closed)
    for shape, (parameters, points) in zip(shapes, sampled_by_scipy(path), strict=True):
        found = shape(*parameters) if isinstance(shape, Curve) else shape.grid(*parameters)
        assert np.abs(found - points).max() < 1e-12


def test_rhinos_circle_is_round():
    (circle,) = flat(read_obj(data_file("nurbs/obj_blender/rhino_curve_circle_bezier_deg2_cyclic.obj")))
    centre = circle.points[:8:2].mean(axis=0)
    assert np.ptp(np.linalg.norm(circle(np.linspace(*circle.domain, 99)) - centre, axis=1)) < 1e-13


def random_knots(rng, count, degree, closed):
    knots = np.cumsum(rng.random(count + 1 + (0 if closed else degree))) * 10.0 ** rng.integers(-4, 5) - 1
    return knots if closed or rng.random() < 0.5 else knots.clip(knots[degree], knots[count])


@pytest.mark.parametrize("closed", [(False, False), (True, False), (False, True), (True, True)])
def test_round_trip_is_exact_to_the_bit(tmp_path, rng, closed):
    shapes = []
    for _ in range(25):
        degrees = rng.integers(1, 6, 2).tolist()
        counts = [
            rng.integers(2 if shut else degree + 1, 9) for degree, shut in zip(degrees, closed, strict=True)
        ]
        knots = [random_knots(rng, *axis) for axis in zip(counts, degrees, closed, strict=True)]
        points = rng.normal(size=(*counts, 3)) * 10.0 ** rng.integers(-9, 20)
        weights = rng.uniform(0.1, 9, counts) if rng.random() < 0.6 else None
        shapes.append(Surface(points, degrees, knots, weights, closed))
        shapes.append(Curve(points[:, 0], degrees[0], knots[0], rng.random(counts[0]), closed[0]))
        shapes.append(shapes[-1].to_bezier())
    write_obj(tmp_path / "a.obj", {"All": shapes})
    for found, shape in zip(read_obj(tmp_path / "a.obj")["All"], shapes, strict=True):
        assert_identical(found, shape)


def test_a_planar_matrix_weighted_curve_is_written_as_an_equal_nurbs(tmp_path, rng):
    curve = Curve(rng.normal(size=(6, 2)), weights=normal_weights(rng.normal(size=(6, 2)), 3), closed=True)
    write_obj(tmp_path / "a.obj", {"Curve": curve})
    (found,) = flat(read_obj(tmp_path / "a.obj"))
    t = rng.random(50)
    assert (found.degree, found.closed) == (6, True)
    assert np.abs(found(t) - np.pad(curve(t), ((0, 0), (0, 1)))).max() < 1e-13


SAVED = {
    "windows": CLEAN.replace("\n", " \r\n"),
    "mac": CLEAN.replace("\n", "\r").replace(" ", "\t"),
    "decimal commas": CLEAN.replace(".", ","),
    "negative indices": CLEAN.replace("1 2 3 4", "-4 -3/1 -2//1 -1/1/1") + "v 9 9 9\n",
    "continued": CLEAN.replace("curv 0 2", "curv \\  \n 0 2\\\n\n").replace("3 4\n", "3 4 \\\n\n"),
    "comments": CLEAN.replace("\n", " # C:\\\n"),
    "among polygons": f"{CLEAN}v broken\nf 1 2 3\n",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_people_save_them(read, content, encoding):
    expected = Curve([(0, 0, 0), (1, 2, 0), (3, 2, 1), (4, 0, 0)], 2, [0, 0, 0, 0.5, 2, 2, 2], [1, 0.5, 1, 1])
    assert_identical(*read(content, encoding)["Flügel"], expected)


def test_names_in_legacy_code_pages(read):
    with pytest.warns(GeometryWarning, match="Line 1: .*Western European"):
        assert list(read(CLEAN, "cp1252")) == ["Flügel"]
    japanese = CLEAN.replace("Flügel", "表")  # its second byte is a backslash
    assert list(read(japanese, "shift-jis", encoding="shift-jis")) == ["表"]
    with pytest.warns(GeometryWarning, match="Western European"):
        assert len(flat(read(japanese, "shift-jis"))) == 1
    with pytest.raises(GeometryError, match="no encoding 'klingon'"):
        read(CLEAN, encoding="klingon")


def test_objects_and_groups_name_the_shapes(read):
    heads = ["", "o Hull\ng Ribs\n", "", "o Boat\ng Keel\n", "g Mast #2\n"]
    named = read(VERTICES + "".join(head + ELEMENT for head in heads))
    assert {name: len(shapes) for name, shapes in named.items()} == {
        "File": 1,
        "Hull": 2,
        "Boat Keel": 1,
        "Boat Mast #2": 1,
    }


def test_a_range_cuts_out_its_part(read):
    (whole,), (part,) = flat(read(CLEAN)), flat(read(CLEAN.replace("curv 0 2", "curv 0.25 1.5")))
    t = np.linspace(0.25, 1.5, 9)
    assert part.domain == (0.25, 1.5)
    assert np.abs(part(t) - whole(t)).max() < 1e-14
    surface = "cstype bezier\ndeg 1 1\nsurf 0 1 0.5 1 1 2 3 4\nparm u 0 1\nparm v 0 1\nend"
    (half,) = flat(read(VERTICES + surface))
    assert half.points.tolist() == [[[1.5, 1, 0.5], [3, 2, 1]], [[2.5, 1, 0], [4, 0, 0]]]


def test_knots_rounded_to_six_decimals_still_close_a_curve(read):
    knots = " ".join(f"{knot:.6f}" for knot in np.arange(1, 12) / 12)
    assert flat(read(f"{VERTICES}cstype bspline\ndeg 3\ncurv 0 1 1 2 3 4 1 2 3\nparm u {knots}\nend"))[
        0
    ].closed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rat bspline", "taylor", 'the type "taylor" is not read'),
        ("deg 2", "deg 4000000000", "the degree .* from 1 to 189"),
        ("deg 2", "deg 3", "4 points of degree 3 need 8 knots"),
        ("3 4\n", "3 99\n", 'no vertex "99"'),
        ("3 4\n", "3 0\n", 'no vertex "0"'),
        ("0.5 2", "3 2", "Knot 4 is below the one before"),
        ("0.5", "nan", '"nan" is not a number'),
        ("curv 0 2", "curv 5 6", "covers nothing"),
        ("parm u", "parm v", "knots are missing"),
    ],
)
def test_an_invalid_element_is_named_and_the_rest_loads(read, old, new, message):
    broken = VERTICES + ELEMENT.replace(old, new)
    with pytest.warns(GeometryWarning, match=f"The curve on line 7 is invalid.*{message}"):
        assert len(flat(read(broken + ELEMENT))) == 1
    with pytest.raises(GeometryError, match=message):
        read(broken)


def test_many_faults_make_few_warnings(read):
    with pytest.warns(GeometryWarning) as caught:
        read(CLEAN + "curv 0 1\n" * 500 + "end")
    assert str(caught[-1].message) == "490 more elements are invalid and left out"


def test_files_that_are_cut_short_or_hold_only_polygons(read):
    with pytest.warns(GeometryWarning, match='no "end"'):
        read(CLEAN.removesuffix("end\n"))
    with pytest.raises(GeometryError, match="Blender's own OBJ importer"):
        read(f"{VERTICES}f 1 2 3")


def test_names_stay_text(tmp_path):
    line = Curve([(0, 0, 0), (1, 0, 0)], 1)
    write_obj(tmp_path / "a.obj", {"a\nv 7 7 7\rcall x": line, "b # c\\": line, "翼 1": line})
    named = read_obj(tmp_path / "a.obj")
    assert list(named) == ["a v 7 7 7 call x", "b _ c_", "翼 1"]
    for shape in flat(named):
        assert_identical(shape, line)

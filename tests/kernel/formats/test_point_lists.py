import numpy as np
import pytest

from matrix_splines.kernel import GeometryError, GeometryWarning, read_points
from matrix_splines.kernel.formats import point_lists, tables, text
from support.data import data_file, data_files

pytestmark = pytest.mark.filterwarnings("error")

POINTS = [[0.5, -1.25], [1250.5, 2], [3, 0.001]]
CLEAN = "0.5,-1.25\n1250.5,2\n3,0.001\n"


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "points.CSV"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_points(path)

    return read


@pytest.mark.parametrize("path", data_files("points/*.dat", "points/*.cpt"))
def test_reference_files_agree_with_numpy(path):
    rows = np.loadtxt(path, skiprows=1, delimiter="," if path.suffix == ".cpt" else None)
    if path.name.startswith("lednicer"):
        upper = int(rows[0, 0])
        rows = np.concatenate([rows[upper:0:-1], rows[upper + 2 :]])
    found = read_points(path)
    assert np.array_equal(found.points, rows)
    assert found.normals is None


def test_both_layouts_of_one_airfoil_give_the_same_points():
    selig, lednicer = (data_file(f"points/{name}_nasasc2-0714-il.dat") for name in ("selig", "lednicer"))
    assert np.array_equal(read_points(selig).points, read_points(lednicer).points)


SAVED = {
    **{
        name: f"Flügel\n{CLEAN}".encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252", "mac-roman")
    },
    **{f"unmarked {name}": CLEAN.encode(name) for name in ("utf-16-le", "utf-16-be")},
    "mark before a number": CLEAN.encode("utf-8-sig"),
    "shift-jis title": f"翼型の表\n{CLEAN}".encode("shift-jis"),
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "  \n", "\n\n", ",,\n,,,\n")},
    **{
        repr(sign): CLEAN.replace(",", sign)
        for sign in ("\t", " ", "   ", ";", ", ", " ; ", "\t\t", "|", "\xa0")
    },
    **{f"decimal commas {sign!r}": CLEAN.replace(",", sign).replace(".", ",") for sign in ";\t "},
    "quoted decimal commas": '"0,5","-1,25"\n"1250,5","2"\n"3","0,001"',
    "thousands": '0.5,-1.25\n"1,250.5",2\n3,0.001',
    "German thousands": "0,5;-1,25\n1.250,5;2\n3;0,001",
    "Fortran": "+.5D0 \u22121.25\n1.2505E+03 2.\n3 1d-3\n\x1a",
    "titles": f"NACA 63 215\nsep=,\n2412\n\n{CLEAN}",
    "comments": "# scan 1, 2\n0.5,-1.25 # nose\n// 7,8\n1250.5,2\n3,0.001",
    "header with units": f"X (mm),Y [mm]\nmm,mm\n{CLEAN}",
    "unknown header": f"Easting,Northing\n{CLEAN}",
    "swapped columns": "# y x\n-1.25 0.5\n2 1250.5\n0.001 3",
    "index column": ",x,y\n0,0.5,-1.25\n1,1250.5,2\n2,3,0.001",
    "other columns": 'name;x_mm;y_mm;note\nnose tip;0,5;-1,25;"a;b"\nB;1250,5;2\nC;3;0,001;7.5',
    "labels": "P1 0.5 -1.25\nP2 1250.5 2\nP3 3 0.001",
    "margin": ",0.5,-1.25\n,1250.5,2\n,3,0.001",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_files_as_people_save_them(read, content):
    found = read(content)
    assert found.points.tolist() == POINTS
    assert found.normals is None


@pytest.mark.parametrize(
    ("content", "points", "normals"),
    [
        ("1 2 0 1\n3 4 0 0", [[1, 2], [3, 4]], [[0, 1], [0, 0]]),
        ("1 2 3 0 0 1\n4 5 6 -1 0 0", [[1, 2, 3], [4, 5, 6]], [[0, 0, 1], [-1, 0, 0]]),
        ("normal_x,Normal Y,x,y\n0,5,1,2\n2,0,3,4", [[1, 2], [3, 4]], [[0, 1], [1, 0]]),
        (
            '"Normals:0","Normals:1","Points:0","Points:1"\n0,1,1,2\n1,0,3,4',
            [[1, 2], [3, 4]],
            [[0, 1], [1, 0]],
        ),
    ],
)
def test_normals(read, content, points, normals):
    found = read(content)
    assert (found.points.tolist(), found.normals.tolist()) == (points, normals)


def test_a_first_point_that_could_be_lednicer_counts_stays_a_point(read):
    assert read("2 3\n3 4\n4 4\n5 3\n6 1\n7 0").points[0].tolist() == [2, 3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "fewer than 2 points"),
        ("x,y\n1,2", "fewer than 2 points"),
        ("1.0 O.5\n1 2\n3 4", 'Line 1: "O.5" is not a number'),
        ("1,2\nnan,4\n5,6", 'Line 2: "nan" is not a number'),
        ("#N/A,2\n3,4\n5,6", 'Line 1: "#N/A" is not a number'),
        ("1,2\n1_0,4", 'Line 2: "1_0" is not a number'),
        ("1,2\n1e99,4", "Line 2: .* too large"),
        ("1,2,3\n4,,6\n7,8,9", "Line 2: a value is missing"),
        ("1 2\n3 4\n5", "Line 3: it has 1 value, but the other lines have 2"),
        ("1 2\n3 4\nlower side of the wing\n5 6", "Line 3: it has 5 values"),
        ("1,5;2\n3.5;4", 'Line 1: "1,5" has a decimal comma, but "3.5" on line 2'),
        ("1,250\t2\n3,500\t4", "Line 1: .* decimals or thousands"),
        ("1,5;2\n1.250;4", "Line 2: .* decimals or thousands"),
        ("1,5,2,5\n3,5,4,5", "Line 1: it is unclear what the 4 columns hold"),
        ("x,y\n1,5,2,5\n3,5,4,5", "Line 2: it has 4 values, but the header names 2"),
        ("1 2 3 255 0 0\n4 5 6 0 255 0", "unclear what the 6 columns hold"),
        ("x,y,x\n1,2,3\n4,5,6", "Line 1: the header names x twice"),
        ("x,y,nx\n1,2,3\n4,5,6", "Line 1: the header has no column ny"),
        (
            "Foil\n3. 4.\n0 0\n.5 .1\n1 0\n0 0\n.5 -.1\n1 0",
            "Line 2: .* 3 upper and 4 lower .* 3 and 3 follow",
        ),
        (b"PK\x03\x04\x14\x00\x06\x00\x08\x00!b\xee\x9dh^\x01abcdefghijkl", "not text"),
        (b"\xff\xfe1\x00,", "not valid utf-16-le"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, content, message):
    with pytest.raises(GeometryError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "line"), [(f"{CLEAN}From the wind tunnel", 4), (f"(2.5),1.5\n{CLEAN}", 1)]
)
def test_a_line_that_may_have_been_a_point_is_not_dropped_silently(read, content, line):
    with pytest.warns(GeometryWarning, match=f"Line {line}: .* is left out"):
        assert read(content).points.tolist() == POINTS


def test_limits_and_missing_files(read, tmp_path, monkeypatch):
    with pytest.raises(GeometryError, match="cannot be read"):
        read_points(tmp_path / "absent.csv")
    monkeypatch.setattr(point_lists, "MAX_POINTS", 2)
    with pytest.raises(GeometryError, match="more than 2 points"):
        read(CLEAN)
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 5)
    with pytest.raises(GeometryError, match="larger than"):
        read(CLEAN)


@pytest.mark.parametrize("delimiter", [",", ", ", ";", "\t", " ", "|"])
@pytest.mark.parametrize("heading", ["", "A scan\n\n# of a hull\n", "y,x,z\n"])
def test_a_long_table_is_read_as_a_short_one(read, rng, monkeypatch, heading, delimiter):
    points = rng.normal(size=(500, 3))
    lines = [delimiter.join(map(repr, point)) for point in points.tolist()]
    monkeypatch.setattr(tables, "parse_numbers", None)  # plain numbers are not read cell by cell
    found = read(heading + "\r\n".join(lines) + "\r\n").points
    assert np.array_equal(found, points[:, [1, 0, 2]] if "x" in heading else points)


@pytest.mark.parametrize(
    "line", ["1,nan,3", "1,inf,3", "1,1e99,3", "1,2", "1,,3", "1,2,3,4", "1,1_0,3", "1,0x1,3"]
)
def test_a_fault_deep_in_a_long_table_is_named(read, line):
    with pytest.raises(GeometryError, match="Line 401"):
        read("0.5,1,2\n" * 400 + line + "\n" + "0.5,1,2\n" * 50)


def test_a_long_table_that_lacks_a_named_column_is_refused(read):
    with pytest.raises(GeometryError, match="Line 2: a value is missing"):
        read("x,y,z\n" + "0.5,1\n" * 400)

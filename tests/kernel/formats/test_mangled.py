"""Whatever happens to a file, reading it ends soon, in a finite result or a GeometryError."""

import os
import re
import time
from collections import Counter

import numpy as np
import pytest

from matrix_splines.kernel import GeometryError, read_obj, read_patches, read_points

pytestmark = pytest.mark.filterwarnings("ignore::matrix_splines.kernel.GeometryWarning")

ROUNDS = int(os.environ.get("MANGLING_ROUNDS", 500))
GRID = "".join(f"{u} {v} {u * v / 4}\n" for u in range(4) for v in range(4))
VERTICES = "".join(f"v {line} 1.5\n" for line in GRID.splitlines())
INDICES = " ".join(map(str, range(1, 17)))
SAMPLES = {
    "curves": (
        read_obj,
        f"o A\n{VERTICES}cstype rat bspline\ndeg 2\ncurv 2.5 4 1 2 -1 \\\n1 2\nparm u 0 1 2 3 4 5 6 7\nend\n"
        "g B\ncstype bezier\ncurv 0 2 1 2 3 4 5\nparm u 0 1 2\nend\n",
    ),
    "surface": (
        read_obj,
        f"{VERTICES}cstype rat bspline\ndeg 3 2\nsurf 0 0.5 0 2 {INDICES}\n"
        "parm u 0 0 0 0 1 1 1 1\nparm v 0 0 0 1 2 2 2\ntrim 0 1 1\nend\n",
    ),
    "newell": (read_patches, f"1\n{INDICES}\n16\n{GRID}".replace(" ", ",")),
    "bpt": (read_patches, f"2\n3 3\n{GRID}1 7\n{GRID}"),
    "csv": (read_points, 'Scan\n"x";"y";"nx";"ny"\n0,5;1;0;1\n2;3,25;1;0\n4;5;0,6;0,8\n'),
    "table": (read_points, GRID),
    "lednicer": (read_points, "Foil\n3. 3.\n\n0 0\n.5 .1\n1 0\n\n0 0\n.5 -.1\n1 0\n"),
}
WORDS = [
    *b'0 -1 1 2 189 1e30 -1e30 1e-320 1e999 99999999999999999999 nan inf - . , ; " \\ # /'.split(),
    *b"1,5 1.2.3 1,2,3 1.000,0,0".split(),
    *b"v curv surf parm end deg x y \xff \xc2\xb2 \xff\xfe \0".split(),
    *(b"", b"\n", b"\r", b"\t", b"9" * 5000),
]


def mangled(content, rng):
    for _ in range(rng.integers(1, 4)):
        pieces = re.split([rb"(?<=\n)", rb"([\s,;]+)", rb"(.)"][rng.choice([0, 1, 1, 2])], content)
        first, second = rng.integers(len(pieces), size=2)
        match rng.integers(8):
            case 0:
                del pieces[first]
            case 1:
                pieces.insert(first, pieces[second])
            case 2:
                pieces[first], pieces[second] = pieces[second], pieces[first]
            case 3:
                del pieces[first:]
            case 4:
                pieces[first] = rng.bytes(2)
            case _:
                pieces[first - first % 2] = WORDS[rng.integers(len(WORDS))]
        content = b"".join(pieces)
    return content


def shapes_in(result):
    if isinstance(result, dict):
        return [shape for shapes in result.values() for shape in shapes]
    return result if isinstance(result, list) else [result]


@pytest.mark.parametrize(("reader", "sample"), SAMPLES.values(), ids=SAMPLES)
def test_mangled_files(tmp_path, rng, reader, sample):
    path, outcomes = tmp_path / "file", Counter()
    for _ in range(ROUNDS):
        path.write_bytes(mangled(sample.encode(), rng))
        start = time.process_time()
        try:
            assert all(np.isfinite(shape.points).all() for shape in shapes_in(reader(path)))
            outcomes["read"] += 1
        except GeometryError as error:
            assert str(error).isprintable()
            outcomes["refused"] += 1
        assert time.process_time() - start < 1
    assert min(outcomes["read"], outcomes["refused"]) > ROUNDS / 50


@pytest.mark.parametrize("reader", [read_obj, read_patches, read_points])
@pytest.mark.parametrize("piece", ["1", "1,", "1.", " ", "\r", "(", '"', " #", "\\\n", "v"])
def test_long_runs_take_linear_time(tmp_path, reader, piece):
    (tmp_path / "file").write_bytes(f"{piece * 50_000}x\n1 2\n3".encode())
    start = time.process_time()
    with pytest.raises(GeometryError):
        reader(tmp_path / "file")
    assert time.process_time() - start < 2

import errno

import pytest

from matrix_splines.kernel import GeometryError
from matrix_splines.kernel.formats.text import write_lines


def test_a_write_that_fails_half_way_leaves_the_old_file(tmp_path):
    def lines():
        yield "x" * 100_000
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a.obj").write_text("old")
    with pytest.raises(GeometryError, match="No space left"):
        write_lines(tmp_path / "a.obj", lines())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_links_and_permissions_survive(tmp_path):
    real, link = tmp_path / "real.obj", tmp_path / "link.obj"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_lines(link, ["new"])
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new\n", 0o640)


def test_a_missing_folder_or_a_folder_in_the_way(tmp_path):
    with pytest.raises(GeometryError, match="check its folder"):
        write_lines(tmp_path / "absent" / "a.obj", [])
    with pytest.raises(GeometryError, match="not a file"):
        write_lines(tmp_path, [])

"""Where the reference data lives. It is not ours to ship, so it sits beside the clone."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("MATRIX_SPLINES_DATA", ROOT.parent / "shared" / "data"))

_ABSENT = "no reference data: put it in ../shared/data or set MATRIX_SPLINES_DATA"


def data_file(name):
    """The path of one reference file. Skips the calling test where the data is absent."""
    if not DATA.is_dir():
        pytest.skip(_ABSENT)
    return DATA / name


def data_files(*patterns):
    """Cases for `pytest.mark.parametrize`, one for each matching file; one skipped case without the data."""
    if not DATA.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip(reason=_ABSENT), id="absent")]
    paths = sorted(path for pattern in patterns for path in DATA.glob(pattern))
    assert paths, f"nothing in {DATA} matches {patterns}"
    return [pytest.param(path, id=path.name) for path in paths]

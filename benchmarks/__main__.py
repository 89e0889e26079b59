"""Prints the tables: `python -m benchmarks [SUITE ...]`."""

import argparse
import platform

import bpy
import numpy as np

import matrix_splines

from . import in_blender, overhead, scaling, splines, subdivision
from .measuring import MissingError

SUITES = {
    "blender": in_blender,
    "subdivision": subdivision,
    "splines": splines,
    "scaling": scaling,
    "overhead": overhead,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; all by default"
    )
    chosen = parser.parse_args().suites or SUITES
    if unknown := set(chosen) - set(SUITES):
        parser.error(f"no suite {', '.join(unknown)}; choose from {', '.join(SUITES)}")
    matrix_splines.register()
    print(f"Blender {bpy.app.version_string}, numpy {np.__version__}, {platform.machine()}")
    for suite in map(SUITES.get, chosen):
        print(f"\n| {' | '.join(suite.COLUMNS)} |\n{'|---' * len(suite.COLUMNS)}|")
        for case in suite.CASES:
            try:
                for row in case():
                    print(f"| {' | '.join(row)} |", flush=True)
            except MissingError as missing:
                print(f"| {case.__name__}: skipped, {missing} {'| ' * (len(suite.COLUMNS) - 1)}|")


main()

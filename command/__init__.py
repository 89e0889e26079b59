"""The `matrix-splines` command: the add-on's plain functions, on files, with no window.

`arguments` and `batch` plan the work and report on it. `processing` does it, in the process of a `Worker`.
"""

import sys
from collections.abc import Sequence
from contextlib import closing

from .batch import run
from .worker import Worker

__all__ = ["main"]

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status. The scene of the calling process is not touched."""
    try:
        with closing(Worker()) as worker:
            return run(sys.argv[1:] if arguments is None else arguments, worker)
    except KeyboardInterrupt:
        return _INTERRUPTED

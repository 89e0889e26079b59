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
    words = sys.argv[1:] if arguments is None else arguments
    try:
        # The worker is needed to parse the words, so it cannot wait for that to learn of this flag.
        with closing(Worker(verbose="-v" in words or "--verbose" in words)) as worker:
            return run(words, worker)
    except KeyboardInterrupt:
        return _INTERRUPTED

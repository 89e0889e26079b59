"""The worker's end: a task comes in on each line, and a report goes out."""

import json
import os
import sys
from dataclasses import asdict

from .tasks import Task


def serve() -> None:
    # Blender prints to the standard output, so the reports take a copy of it before Blender starts.
    reports = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    from .. import register
    from .processing import process

    register()
    for line in sys.stdin:
        folder, task = json.loads(line)
        os.chdir(folder)
        print(json.dumps(asdict(process(Task(**task)))), file=reports, flush=True)


if __name__ == "__main__":
    serve()

"""Blender in a process of its own, so that a file that crashes it fails alone, and its chatter is unheard."""

import json
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from .tasks import Report, Task

_GRACE_SECONDS = 5


class Worker:
    """Starts on first use, and again after a crash."""

    def __init__(self) -> None:
        self.process: subprocess.Popen[str] | None = None

    def perform(self, task: Task, *, verbose: bool = False) -> Report:
        process = self.process = self.process or _start(verbose)
        with suppress(OSError):
            print(json.dumps([str(Path.cwd()), asdict(task)]), file=process.stdin, flush=True)
        if answer := process.stdout.readline():
            return Report(**json.loads(answer))
        self.close()
        return Report(
            f"Blender stopped with status {process.returncode}; the file may be damaged or too large "
            "for the memory, and --verbose shows more"
        )

    def close(self) -> None:
        process, self.process = self.process, None
        if process is not None:
            try:
                process.communicate(timeout=_GRACE_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                process.communicate()


def _start(verbose: bool) -> subprocess.Popen[str]:
    # -P keeps Python files that lie among the inputs from being imported.
    uninstalled = Path.cwd() == Path(__file__).parents[2]
    command = [sys.executable, *([] if uninstalled else ["-P"]), "-m", f"{__package__}.serving"]
    chatter = None if verbose else subprocess.DEVNULL
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=chatter, text=True)

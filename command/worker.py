"""Blender in a process of its own, so that a file that crashes it fails alone, and its chatter is unheard."""

import json
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .tasks import Report, Task

_GRACE_SECONDS = 5


class WorkerError(Exception):
    """Blender is missing, or has stopped. The message is one line."""


class Worker:
    """Starts on first use, and again after a crash. `serving` is its other end."""

    def __init__(self, *, verbose: bool = False) -> None:
        self.process: subprocess.Popen[str] | None = None
        self._verbose = verbose

    def start(self) -> None:
        if self.process is not None:
            return
        # -P keeps Python files that lie among the inputs from being imported.
        uninstalled = Path.cwd() == Path(__file__).parents[2]
        self.process = subprocess.Popen(
            [sys.executable, *([] if uninstalled else ["-P"]), "-m", f"{__package__}.serving"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if self._verbose else subprocess.DEVNULL,
            text=True,
        )
        if missing := self.ask("why_no_bpy"):
            self.close()
            raise WorkerError(missing)

    def ask(self, request: str, *arguments: Any) -> Any:
        self.start()
        process = self.process
        with suppress(OSError):
            print(json.dumps([request, *arguments]), file=process.stdin, flush=True)
        if answer := process.stdout.readline():
            return json.loads(answer)
        self.close()
        raise WorkerError(f"Blender stopped with status {process.returncode}; --verbose shows its last words")

    def perform(self, task: Task) -> Report:
        try:
            return Report(**self.ask("perform", str(Path.cwd()), asdict(task)))
        except WorkerError as error:
            return Report(str(error))

    def close(self) -> None:
        process, self.process = self.process, None
        if process is not None:
            try:
                process.communicate(timeout=_GRACE_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                process.communicate()

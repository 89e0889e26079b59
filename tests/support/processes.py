"""Running a script in a Python process of its own."""

import os
import subprocess
import sys
from textwrap import dedent


def run_python(code, *arguments, cwd=None, **environment):
    """What `code` prints. It must also exit cleanly, which the bpy module does not always do."""
    done = subprocess.run(
        [sys.executable, "-c", dedent(code), *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=300,
        cwd=cwd,
        env={**os.environ, **{name: str(value) for name, value in environment.items()}},
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout

"""Progress on the mouse cursor, for work that takes a while."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread

import bpy

# For each open `progress` block: the share of the whole that is done, and the share of one of its steps.
_open: list[list[float]] = []


@contextmanager
def progress(steps: int, *, shown: bool = True) -> Iterator[Callable[[], None]]:
    """Show progress through `steps` steps; call what this yields after each. Blocks may nest.

    Quick work passes `shown=False`: a cursor that changed with every small live update would flicker.
    """
    # A live update inside a render must not touch the window.
    if not shown or current_thread() is not main_thread():
        yield lambda: None
        return
    manager = bpy.context.window_manager
    done, share = _open[-1] if _open else (0.0, 1.0)
    state = [done, share / max(steps, 1)]

    def advance() -> None:
        state[0] += state[1]
        manager.progress_update(min(state[0], 1.0) * 100)

    if not _open:
        manager.progress_begin(0, 100)
    _open.append(state)
    try:
        manager.progress_update(done * 100)
        yield advance
    finally:
        _open.pop()
        if not _open:
            manager.progress_end()

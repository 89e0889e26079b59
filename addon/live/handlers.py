"""Blender's handlers, which hand changed results on to be updated. They load no numpy until there is one."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import bpy
from bpy.app import handlers

if TYPE_CHECKING:
    from .sessions import Session

# By the session_uid of the result's data, which outlasts renaming and undo.
sessions: dict[int, "Session"] = {}
_suspensions: list[None] = []


@contextmanager
def suspended() -> Iterator[None]:
    """Keep the handlers still: an update that evaluates the scene would otherwise call them again."""
    _suspensions.append(None)
    try:
        yield
    finally:
        _suspensions.pop()


@handlers.persistent
def _on_change(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    pass


@handlers.persistent
def _forget(*arguments: Any) -> None:
    sessions.clear()


_HANDLERS = (("depsgraph_update_post", _on_change), ("frame_change_post", _on_change), ("load_pre", _forget))


def register() -> None:
    for event, handler in _HANDLERS:
        getattr(handlers, event).append(handler)


def unregister() -> None:
    for event, handler in _HANDLERS:
        getattr(handlers, event).remove(handler)
    sessions.clear()

"""What is kept in memory between two updates of a result. Losing it costs time, never correctness."""

import bpy

from ..fingerprints import fingerprint
from ..job import Job, Options, Output
from .handlers import sessions

WRITTEN = "matrix_splines_written"


class Session:
    def __init__(self, job: type[Job]) -> None:
        self.job = job
        self.maker = job.new_maker()
        self.materials: list[bpy.types.Material | None] | None = None
        self.inputs: tuple[int, Options] | None = None
        self.written = ""

    @classmethod
    def resume(cls, result: bpy.types.Object, job: type[Job]) -> "Session":
        """Take the session of `result` out of the store, or start one. It goes back by `keep`."""
        session = sessions.pop(result.data.session_uid, None)
        # Undo brings back an older shape, which the maker did not write last.
        if session is None or session.job is not job or session.written != result.data.get(WRITTEN):
            return cls(job)
        return session

    def keep(self, result: bpy.types.Object) -> None:
        sessions[result.data.session_uid] = self

    def prepare(
        self, source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, options: Options
    ) -> Output | None:
        self.inputs = (source.session_uid, options)
        return self.maker.prepare(source, depsgraph, options)

    def write(self, result: bpy.types.Object, output: Output) -> None:
        output.write(result)
        self.written = result.data[WRITTEN] = fingerprint(result.data)  # type: ignore[arg-type]


def is_edited(result: bpy.types.Object) -> bool:
    """Whether the artist has changed the shape since it was last written."""
    return result.data.get(WRITTEN) != fingerprint(result.data)  # type: ignore[arg-type]

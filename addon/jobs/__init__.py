"""The jobs and their settings. Each module lists its own in `JOBS`."""

from functools import cache

from ..job import Job
from ..registration import modules_of


@cache
def all_jobs() -> dict[str, type[Job]]:
    return {job.job_id: job for module in modules_of(__name__) for job in getattr(module, "JOBS", ())}

"""The cores and memory that this process really has, and how much of that memory a job will take."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from ridgeviz.common.errors import InputError
from ridgeviz.web.common import limits

SERVER_BYTES = 400e6  # the server, and the process that jobs are forked from
JOB_BYTES = 120e6  # the memory that every job takes, whatever its data
#: A job on n points in D dimensions peaks at JOB_BYTES + n (POINT_BYTES + D VALUE_BYTES). Measured for D = 3 to 784.
POINT_BYTES, VALUE_BYTES = 460, 110
READING_BYTES = 25  # for each byte of a file whose shape is not known yet
IDLE_SHARE = 0.25  # a machine is idle while less than this share of its cores is in use
IDLE_WATCH_SECONDS = 0.2
CGROUPS = Path("/sys/fs/cgroup")


@cache
def cores() -> int:
    """joblib heeds a container's quota and the process's affinity."""
    from joblib import cpu_count

    return int(cpu_count())


def is_idle() -> bool:
    """Whether this machine has nothing to do, for any program. It takes a moment to see."""
    return psutil.cpu_percent(IDLE_WATCH_SECONDS) * (psutil.cpu_count() or 1) / 100 < IDLE_SHARE * cores()


def running_jobs() -> int:
    """One for each core, but at least one more than a page may run, so that its slow jobs block no one else's."""
    return limits.RUNNING_JOBS or max(cores(), limits.LANES + 1)


@cache
def job_memory() -> float:
    """The bytes that all jobs together may take."""
    return (limits.MEMORY_BYTES or 0.9 * min([psutil.virtual_memory().total, *_memory_quotas()])) - SERVER_BYTES


def _memory_quotas() -> list[int]:
    """The limits of this process's control group and of the groups above it, in either version of cgroups."""
    groups = {"/"}
    quotas = []
    with suppress(OSError):
        groups |= {line.split(":", 2)[2] for line in Path("/proc/self/cgroup").read_text().splitlines()}
    for folder in {each for group in groups for each in (Path(group), *Path(group).parents)}:
        inner = os.path.relpath(folder, "/")
        for path in (CGROUPS / inner / "memory.max", CGROUPS / "memory" / inner / "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # "max" is no quota
                quotas.append(int(path.read_text()))
    return quotas


def memory_for(points: int, coordinates: int) -> float:
    """The bytes that a job on data of this size will take. Raises `InputError` if it could never fit."""
    each = POINT_BYTES + VALUE_BYTES * coordinates
    needed = JOB_BYTES + points * each
    if needed > job_memory():
        most = float(f"{0.95 * max(job_memory() - JOB_BYTES, 0) / each:.2g}")
        advice = ", or more with fewer coordinates" if coordinates > 3 else ""
        raise InputError(
            f"{points:,} points in {coordinates:,} dimensions need about {needed / 1e9:.2g} GB of memory, and this "
            f"server has {max(job_memory(), 0) / 1e9:.2g} GB for jobs. About {most:,.0f} points would fit"
            f"{advice}."
        )
    return needed


def memory_for_reading(file_bytes: int) -> float:
    return min(JOB_BYTES + READING_BYTES * file_bytes, job_memory())

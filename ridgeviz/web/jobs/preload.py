"""Importing this readies a process for jobs to be forked from it: everything loaded, every kernel compiled."""

import gc
from contextlib import suppress

import numpy as np
from threadpoolctl import threadpool_limits

from ridgeviz.analysis import warm_up
from ridgeviz.web.jobs import work  # noqa: F401
from ridgeviz.web.jobs.store import DiskStore, StoreError, results
from ridgeviz.web.tasks import rehearse


def _report(stage: str, done: float) -> None:
    with suppress(StoreError):
        results().put("warming", {"done": np.array(done)})


threadpool_limits(1)  # of BLAS and OpenMP: jobs share the cores, and a forked one could hang on a used pool
warm_up(_report)
rehearse()
_report("", 1.0)
if isinstance(store := results(), DiskStore):
    store.close()
gc.freeze()  # so that a job's collector does not copy every shared page

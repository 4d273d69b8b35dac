"""Importing this readies a process for jobs, or for forking them: everything loaded, every kernel compiled."""

import gc

from threadpoolctl import threadpool_limits

from ridgeviz.web.jobs.local.compile_ahead import compiling_ahead, report


def _ready() -> None:
    with compiling_ahead():
        import sklearn.manifold  # noqa: F401  # Compare's rivals, which each fork would otherwise load for itself

        import ridgeviz.estimators.unwrapper
        import ridgeviz.web.jobs.work  # noqa: F401
    from ridgeviz.analysis.fitting import warm_up
    from ridgeviz.web.store.disk_store import DiskStore
    from ridgeviz.web.store.stores import results
    from ridgeviz.web.tasks import rehearse

    threadpool_limits(1)  # BLAS and OpenMP: jobs share the cores, and a thread pool used before a fork can hang
    warm_up(report)
    rehearse()
    report("", 1.0)
    store = results()
    if isinstance(store, DiskStore):
        store.close()


gc.disable()  # loading and compiling make millions of objects, and little garbage
_ready()
gc.freeze()  # so that a job's collector does not copy every shared page
gc.enable()

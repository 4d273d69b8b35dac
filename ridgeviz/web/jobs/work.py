"""The one background callback, and what it answers when it cannot finish."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ridgeviz.common.errors import InputError
from ridgeviz.data.builtin.catalogue import BUILTINS
from ridgeviz.web.common import limits, machine
from ridgeviz.web.common.messages import Answer, Status
from ridgeviz.web.common.state import read_state
from ridgeviz.web.common.text import on_page
from ridgeviz.web.store.stores import results
from ridgeviz.web.tasks import Request, compute
from ridgeviz.web.tasks.datasets import upload_bytes

DIED = "The job stopped unexpectedly, perhaps for lack of memory. Try again, or with fewer points."
BUSY = "The server has too many jobs waiting. Try again in a minute."
OVERDUE = f"The job was stopped at the limit of {limits.JOB_SECONDS:g} seconds. Try fewer points or columns."


class Cancelled(BaseException):
    """Raised where a job reports its progress. It is not an `Exception`, so the handlers of failures ignore it."""


def memory_needed(order: Any) -> float:
    """The bytes that an order's job will take. Raises if the order is faulty, or could never fit."""
    request = Request.read(order)
    state = read_state(request.query)
    if not state.is_file:
        builtin = BUILTINS[state.dataset]
        return machine.memory_for(state.size or builtin.size, builtin.ambient_dim)
    shape = results().get(Request.of("shape", state).key)
    if shape and request.task not in ("source", "columns"):  # which read the file again
        return machine.memory_for(*shape["shape"].tolist())
    return machine.memory_for_reading(upload_bytes(state.dataset) + upload_bytes(state.metadata or ""))


def run_unless_cancelled(set_progress: Callable[[Status], None], order: Any, alone: bool) -> Answer | None:
    from joblib import parallel_config

    with suppress(Cancelled), parallel_config(n_jobs=-1 if alone else 1):  # threads cost time where jobs share cores
        return run_job(set_progress, order)
    return None


def run_job(set_progress: Callable[[Status], None], order: Any) -> Answer:
    """Compute what a lane orders. The order comes from the browser, so it is checked again here."""
    try:
        compute(Request.read(order), lambda stage, done: set_progress(status(stage, done)))
    except InputError as error:
        return refusal(order, error)
    except MemoryError:
        return answer(order, "The server ran out of memory. Try fewer points or columns.")
    except OSError as error:
        logging.getLogger(__name__).exception("A job failed")
        return answer(order, f"The server ran into trouble of its own ({error.strerror or type(error).__name__}).")
    except Exception as error:
        logging.getLogger(__name__).exception("A job failed")
        return answer(order, f"This computation failed ({type(error).__name__}). Try other settings.")
    return answer(order, None)


def answer(order: Any, error: str | None) -> Answer:
    return {"ticket": str(order.get("ticket"))[:100] if isinstance(order, dict) else None, "error": error}


def refusal(order: Any, error: InputError) -> Answer:
    return answer(order, on_page(error))


def status(stage: str, done: float | None = None) -> Status:
    return {"stage": stage, "done": done}


def warming() -> Status | None:
    """The first process's progress in compiling, or None if it is not compiling."""
    found = results().get("warming")
    return status(str(found["stage"]), float(found["done"])) if found and found["done"] < 1 else None


def waiting(ahead: int) -> Status:
    return status(f"Waiting for the server: {ahead} ahead of you" if ahead > 0 else "Waiting for the server")

"""The one background callback, and what it answers when it cannot finish."""

import logging
from collections.abc import Callable
from typing import Any

from ridgeviz.errors import InputError
from ridgeviz.web import limits
from ridgeviz.web.messages import Answer, Status
from ridgeviz.web.tasks import Request, compute
from ridgeviz.web.text import on_page

DIED = "The job stopped unexpectedly, perhaps for lack of memory. Try again, or with fewer points."
BUSY = "The server has too many jobs waiting. Try again in a minute."
OVERDUE = f"The job was stopped at the limit of {limits.JOB_SECONDS:g} seconds. Try fewer points or columns."


def run_job(set_progress: Callable[[Status], None], order: Any) -> Answer:
    """Compute what a lane orders. The order comes from the browser, so it is checked again here."""
    try:
        compute(Request.read(order), lambda stage, done: set_progress(status(stage, done)))
    except InputError as error:
        return answer(order, on_page(error))
    except MemoryError:
        return answer(order, "The server ran out of memory. Try fewer points or columns.")
    except Exception as error:
        logging.getLogger(__name__).exception("A job failed")
        return answer(order, f"This computation failed ({type(error).__name__}). Try other settings.")
    return answer(order, None)


def answer(order: Any, error: str | None) -> Answer:
    return {"ticket": str(order.get("ticket"))[:100] if isinstance(order, dict) else None, "error": error}


def is_spare(order: Any) -> bool:
    """Whether an order is only for time that the server has to spare."""
    return isinstance(order, dict) and order.get("spare") is True


def gave_way(order: Any) -> Answer:
    return {**answer(order, None), "gaveWay": True}


def status(stage: str, done: float | None = None) -> Status:
    return {"stage": stage, "done": done}


def waiting(ahead: int) -> Status:
    return status(f"Waiting for the server: {ahead} ahead of you" if ahead > 0 else "Waiting for the server")

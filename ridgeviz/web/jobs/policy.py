"""Which jobs run, and what a visitor is told meanwhile. Both managers follow this, each with its own queue.

Jobs start in the order in which they came. A spare job, such as a sketch's, runs only on a quiet server, one at a
time, and is stopped when an ordinary job arrives.
"""

from typing import Any, Protocol

from ridgeviz.web.common import limits
from ridgeviz.web.common.messages import Answer
from ridgeviz.web.jobs import work

QUIET_SECONDS = 1  # without an ordinary job, after which the server counts as quiet
QUICK_SECONDS = 0.6  # before a job reports its progress, which costs the page a render
ABANDONED_SECONDS = 90  # without a poll, after which a job is stopped. A browser lets a hidden tab poll once a minute
#: How long a poll is held open, and how long while jobs wait for a core: many visitors' polls would slow them.
POLL_SECONDS, CROWDED_POLL_SECONDS = 0.7, 2


class Queue(Protocol):
    def is_busy(self) -> bool:
        """Whether an ordinary job waits or runs, or was ordered within `QUIET_SECONDS`."""

    def waiting_count(self) -> int: ...

    def claim_spare_place(self) -> bool:
        """Whether no other spare job has the one place for them."""

    def put_spare_jobs_aside(self) -> None:
        """Stop any spare job, and count as busy from now."""


def turned_away(order: Any, queue: Queue) -> Answer | None:
    """The answer to an order that is not to be run, or None once room has been made for it."""
    if is_spare(order):
        return gave_way(order) if queue.is_busy() or not queue.claim_spare_place() else None
    queue.put_spare_jobs_aside()
    return work.answer(order, work.BUSY) if queue.waiting_count() >= limits.WAITING_JOBS else None


def is_spare(order: Any) -> bool:
    return isinstance(order, dict) and order.get("spare") is True


def gave_way(order: Any) -> Answer:
    return {**work.answer(order, None), "gaveWay": True}


def shows_progress(order: Any, seconds_since_ordered: float) -> bool:
    return not is_spare(order) and seconds_since_ordered >= QUICK_SECONDS


def poll_seconds(queue: Queue) -> float:
    return CROWDED_POLL_SECONDS if queue.waiting_count() > 1 else POLL_SECONDS

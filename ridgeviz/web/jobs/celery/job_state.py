"""What the server and the Celery workers know of a job: one hash in Redis, which is deleted once it is not wanted.

The server stamps it at each poll, and the worker at each heartbeat. Both use Redis's time, so clock skew is harmless.
"""

import json
import time
from typing import Any

from ridgeviz.web.common import limits
from ridgeviz.web.common.messages import Answer
from ridgeviz.web.jobs.policy import ABANDONED_SECONDS, QUIET_SECONDS
from ridgeviz.web.store.redis_store import JOB_STATE_SECONDS, in_redis, reaching_redis

#: The keys of the jobs that no worker has taken yet, by the time of their order.
WAITING = in_redis("waiting")
#: Each answered job's key is published here.
ANSWERS = in_redis("answers")
#: ACTIVE exists for a moment after an ordinary job was ordered or heard from. SPARE exists while a spare job runs.
ACTIVE, SPARE = in_redis("active"), in_redis("spare")

_STAMP = """
if redis.call('exists', KEYS[1]) == 0 then return {} end
if ARGV[2] ~= '' and redis.call('hget', KEYS[1], 'attempt') ~= ARGV[2] then return {} end
local time = redis.call('time')
redis.call('hset', KEYS[1], ARGV[1], string.format('%d.%06d', time[1], time[2]), unpack(ARGV, 3))
return redis.call('hgetall', KEYS[1])
"""


def create(key: str, order: Any) -> None:
    with reaching_redis() as redis:
        fields = {"order": json.dumps(order), "attempt": 0}
        redis.pipeline().hset(_name(key), mapping=fields).expire(_name(key), JOB_STATE_SECONDS).execute()


def stamp(key: str, event: str, *, during: int | None = None, **fields: Any) -> dict[str, Any]:
    """Note the time of an event and any other fields, and return them all.

    Nothing is noted or returned if the job is gone, or if `during` is given and is not the job's current attempt.
    """
    written = [part for name, value in fields.items() for part in (name, json.dumps(value))]
    with reaching_redis() as redis:
        found = redis.eval(_STAMP, 1, _name(key), event, "" if during is None else during, *written)
    return {name.decode(): json.loads(value) for name, value in zip(found[::2], found[1::2], strict=True)}


def finish(key: str, answer: Answer) -> None:
    stamp(key, "answered", answer=answer)
    with reaching_redis() as redis:
        redis.pipeline(transaction=False).zrem(WAITING, key).publish(ANSWERS, key).execute()


def forget(key: str) -> None:
    with reaching_redis() as redis:
        redis.pipeline(transaction=False).delete(_name(key)).zrem(WAITING, key).execute()


def mark(flag: str, *, only_if_new: bool = False) -> bool:
    with reaching_redis() as redis:
        return bool(redis.set(flag, 1, ex=QUIET_SECONDS, nx=only_if_new))


def drop_stale_waiting() -> None:
    """Forget the waiting jobs that no visitor can still be waiting for."""
    with reaching_redis() as redis:
        redis.zremrangebyscore(WAITING, 0, time.time() - limits.JOB_SECONDS - ABANDONED_SECONDS)


def waiting_count() -> int:
    with reaching_redis() as redis:
        return int(redis.zcard(WAITING))


def is_busy() -> bool:
    with reaching_redis() as redis:
        return bool(redis.exists(ACTIVE, WAITING))


def _name(key: str) -> str:
    return in_redis(f"job:{key}")

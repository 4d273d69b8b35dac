"""A store in Redis, which keeps itself within a share of Redis's memory.

If Redis fills up anyway, the policy volatile-ttl evicts the keys that expire soonest. So the more valuable a key, the
longer it lasts: results a day, the state of a job two days, uploads a week, and the rest for ever.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from ridgeviz.web.common import limits
from ridgeviz.web.store.store import FULL, Store, StoreError

RESULT_SECONDS = 24 * 3600
JOB_STATE_SECONDS = 2 * RESULT_SECONDS
#: The share of Redis's `maxmemory` that each of the two stores may use. The rest is for its allocator and its buffers.
SHARE = 1 / 3
#: A longer value is stored as a list of parts of this size. Redis's limit on one value is 512 MB, or as low as 1 MB.
PART_BYTES = 500_000
CONNECTIONS = 16  # for each process

# The index is a sorted set of "bytes key" entries, scored by the time of writing. An expired entry still counts
# towards the total until it is evicted as the oldest.
_MAKE_ROOM = """
local index, total, entry = KEYS[1], KEYS[2], ARGV[1] .. ' ' .. ARGV[2]
local time = redis.call('time')
local now = time[1] + time[2] / 1e6
if redis.call('zrem', index, entry) == 1 then redis.call('decrby', total, ARGV[1]) end
while (redis.call('get', total) or 0) + ARGV[1] > tonumber(ARGV[3]) do
    local oldest = redis.call('zrange', index, 0, 0, 'withscores')
    if #oldest == 0 then redis.call('del', total) break end
    if now - oldest[2] < tonumber(ARGV[4]) then return 0 end
    local bytes, key = string.match(oldest[1], '(%d+) (.*)')
    redis.call('del', key)
    redis.call('zrem', index, oldest[1])
    redis.call('decrby', total, bytes)
end
redis.call('zadd', index, now, entry)
redis.call('incrby', total, ARGV[1])
return 1
"""
_READ = """
if redis.call('type', KEYS[1]).ok == 'list' then return 0 end
return redis.call('get', KEYS[1])
"""


@contextmanager
def reaching_redis() -> Iterator[Any]:
    """Gives the client, and turns its errors into ours."""
    import redis

    try:
        yield _client()
    except redis.RedisError as error:
        logging.getLogger(__name__).error("Redis failed: %s", error)
        raise StoreError(f"The server's Redis is full or out of reach ({type(error).__name__}). Try again.") from error


@cache
def _client() -> Any:
    import redis

    options = {"socket_connect_timeout": 3, "socket_timeout": 30, "max_connections": CONNECTIONS}
    return redis.Redis(connection_pool=redis.BlockingConnectionPool.from_url(limits.BROKER, **options))


def in_redis(key: str) -> str:
    return f"ridgeviz:{key}"


class RedisStore(Store):
    def secret(self, generate: Callable[[], bytes]) -> bytes:
        with reaching_redis() as redis:
            redis.set(in_redis("secret"), generate(), nx=True)
            return bytes(redis.get(in_redis("secret")))

    def room(self) -> float:
        from redis import ResponseError

        with reaching_redis() as redis, suppress(ResponseError):  # some hosts do not allow the INFO command
            return min(self._size, SHARE * redis.info("memory").get("maxmemory", 0) or self._size)
        return self._size

    def _read(self, key: str) -> object:
        with reaching_redis() as redis:
            found = redis.eval(_READ, 1, in_redis(key))
            return b"".join(redis.lrange(in_redis(key), 0, -1)) if found == 0 else found

    def _write(self, key: str, content: bytes, size: float) -> None:
        key = in_redis(key)
        index, total = in_redis(f"index:{self._name}"), in_redis(f"total:{self._name}")
        with reaching_redis() as redis:
            if not redis.eval(_MAKE_ROOM, 2, index, total, len(content), key, int(size), self._safe_seconds):
                raise StoreError(FULL)
            writing = redis.pipeline().delete(key)
            if len(content) <= PART_BYTES:
                writing.set(key, content)
            else:
                for start in range(0, len(content), PART_BYTES):
                    writing.rpush(key, memoryview(content)[start : start + PART_BYTES])
            writing.expire(key, int(self._seconds or RESULT_SECONDS)).execute()

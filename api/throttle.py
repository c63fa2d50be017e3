"""A limit on each user's calls that all web processes share: through Redis if there is one, or else through a file.

The count stays out of the database, where every reading call would queue behind the writers.
"""

import fcntl
import json
import logging
import os
import time
from functools import cache
from typing import Any

import redis
from django.conf import settings
from redis.backoff import NoBackoff
from redis.retry import Retry
from rest_framework.throttling import UserRateThrottle

from accounts.addresses import client_address

logger = logging.getLogger(__name__)
_REDIS_REST_SECONDS = 10
_redis_rests_until = 0.0


class SharedThrottle(UserRateThrottle):
    """A period starts with a user's first call after the last has ended."""

    def get_ident(self, request: Any) -> str:
        return client_address(request) or ""

    def allow_request(self, request: Any, view: Any) -> bool:
        calls, self.seconds_left = count_call(self.get_cache_key(request, view), self.duration)
        return bool(calls <= self.num_requests)

    def wait(self) -> float:
        return self.seconds_left


def count_call(key: str, seconds: int) -> tuple[int, float]:
    """The calls in this period, with this one, and the seconds that are left of it."""
    global _redis_rests_until
    if settings.REDIS_URL and time.monotonic() >= _redis_rests_until:
        try:
            return _in_redis(f"calibook:{key}", seconds)
        except redis.RedisError as error:
            _redis_rests_until = time.monotonic() + _REDIS_REST_SECONDS
            logger.warning("Redis cannot be reached, so each machine counts API calls for itself: %s", error)
    try:
        return _in_file(key, seconds)
    except OSError as error:  # a full disk must not stop people reading
        logger.warning("API calls cannot be counted: %s", error)
        return 0, 0


@cache
def _client(url: str) -> Any:
    return redis.Redis.from_url(url, socket_connect_timeout=1, socket_timeout=1, retry=Retry(NoBackoff(), 1))


def _in_redis(key: str, seconds: int) -> tuple[int, float]:
    steps = _client(settings.REDIS_URL).pipeline().set(key, 0, ex=seconds, nx=True).incr(key).pttl(key)
    _, calls, milliseconds = steps.execute()
    if milliseconds < 0:  # the key expired between two steps, and counting made it anew without an end
        _client(settings.REDIS_URL).expire(key, seconds)
    return calls, milliseconds / 1000 if milliseconds >= 0 else seconds


def _in_file(key: str, seconds: int) -> tuple[int, float]:
    with os.fdopen(os.open(settings.API_CALLS_FILE, os.O_RDWR | os.O_CREAT, 0o600), "r+") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        now = time.time()
        try:
            periods = {name: own for name, own in json.load(file).items() if now < own[0] <= now + seconds}
        except ValueError:  # new, or cut short by a crash
            periods = {}
        end, calls = periods.get(key, (now + seconds, 0))
        file.seek(0)
        file.write(json.dumps(periods | {key: (end, calls + 1)}))
        file.truncate()
    return calls + 1, end - now

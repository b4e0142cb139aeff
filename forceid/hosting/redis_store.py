"""The shared store in Redis, for servers that span machines."""

import json
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import redis
from kombu.exceptions import OperationalError
from redis.backoff import NoBackoff
from redis.retry import Retry

from forceid.hosting.store import Outcome, Table, UnavailableError

PREFIX = "forceid:"
TIMEOUT = 5


@contextmanager
def guard() -> Iterator[None]:
    try:
        yield
    except (redis.RedisError, OperationalError) as error:
        raise UnavailableError(
            "The server cannot use Redis, which holds its long runs and uploaded files. "
            "Your settings are safe. Try again in a moment."
        ) from error


class RedisStore:
    def __init__(self, url: str) -> None:
        # One retry replaces a connection that a restart has broken; more only delay the message.
        self.client: Any = redis.Redis.from_url(
            url, socket_timeout=TIMEOUT, socket_connect_timeout=TIMEOUT, retry=Retry(NoBackoff(), 1)
        )

    def get(self, key: str) -> bytes | None:
        with guard():
            return self.client.get(PREFIX + key)

    def set(self, key: str, value: bytes, seconds: float) -> None:
        with guard():
            self.client.set(PREFIX + key, value, ex=math.ceil(seconds))

    def renew(self, key: str, seconds: float) -> None:
        with guard():
            self.client.expire(PREFIX + key, math.ceil(seconds))

    def delete(self, key: str) -> None:
        with guard():
            self.client.delete(PREFIX + key)

    def edit(self, key: str, change: Callable[[Table], Outcome]) -> Outcome:
        def attempt(pipe: Any) -> Outcome:
            table = json.loads(pipe.get(PREFIX + key) or "{}")
            outcome = change(table)
            pipe.multi()
            pipe.set(PREFIX + key, json.dumps(table))
            return outcome

        with guard():
            return self.client.transaction(attempt, PREFIX + key, value_from_callable=True)

    def now(self) -> float:
        with guard():
            seconds, microseconds = self.client.time()
        return seconds + microseconds / 1e6

    def sweep(self) -> None:
        """Redis erases expired keys itself."""

    def push(self, key: str, value: Any, seconds: float) -> None:
        """Add plain data to the end of a list."""
        with guard(), self.client.pipeline() as pipe:
            pipe.rpush(PREFIX + key, json.dumps(value))
            pipe.expire(PREFIX + key, math.ceil(seconds)).execute()

    def pop(self, key: str, wait: float = 0) -> Any:
        """Take the first item of a list, which nobody else then gets, or None."""
        with guard():
            if wait:
                _, text = self.client.blpop(PREFIX + key, wait) or (None, None)
            else:
                text = self.client.lpop(PREFIX + key)
        return text and json.loads(text)

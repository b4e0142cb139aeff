"""State that every worker shares: on this machine's disk, or in Redis."""

import getpass
import json
import os
import sqlite3
import stat
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeVar

import diskcache

from forceid.core.errors import InputError
from forceid.hosting.config import settings

Outcome = TypeVar("Outcome")
Table = dict[str, Any]


class UnavailableError(InputError):
    """The server cannot do this now, through no fault of the request. Shown like bad input."""


class Store(Protocol):
    """Bytes by key. Every method raises UnavailableError if the store cannot be reached."""

    def check(self) -> None:
        """At the start: if the store cannot be used, tell whoever runs the server why."""

    def get(self, key: str) -> bytes | None: ...

    def set(self, key: str, value: bytes, seconds: float) -> None: ...

    def renew(self, key: str, seconds: float) -> None: ...

    def delete(self, key: str) -> None: ...

    def edit(self, key: str, change: Callable[[Table], Outcome]) -> Outcome:
        """Let `change` alter a JSON table in place, atomically. It may be called more than once."""

    def now(self) -> float:
        """One clock for all who share the store."""

    def sweep(self) -> None:
        """Erase what has expired."""


class DiskStore:
    def __init__(self, folder: Path) -> None:
        # Nothing is evicted early: uploads and jobs keep their own bounds.
        self.cache = diskcache.Cache(folder, timeout=10, eviction_policy="none")

    def check(self) -> None:
        """Opening the folder has shown that it can be used."""

    def get(self, key: str) -> bytes | None:
        with self._guard():
            return self.cache.get(key)

    def set(self, key: str, value: bytes, seconds: float) -> None:
        with self._guard():
            self.cache.set(key, value, expire=seconds)

    def renew(self, key: str, seconds: float) -> None:
        with self._guard():
            self.cache.touch(key, expire=seconds)

    def delete(self, key: str) -> None:
        with self._guard():
            self.cache.delete(key)

    def edit(self, key: str, change: Callable[[Table], Outcome]) -> Outcome:
        with self._guard(), self.cache.transact():
            table = json.loads(self.cache.get(key, "{}"))
            outcome = change(table)
            self.cache.set(key, json.dumps(table))
            return outcome

    def now(self) -> float:
        return time.time()

    def sweep(self) -> None:
        with self._guard():
            self.cache.expire()

    @staticmethod
    @contextmanager
    def _guard() -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.OperationalError, diskcache.Timeout) as error:
            raise UnavailableError(
                "The server cannot use its disk, which may be full. Try again in a moment."
            ) from error


@cache
def store() -> Store:
    if settings().redis_url:
        try:
            from forceid.hosting.redis_store import RedisStore
        except ModuleNotFoundError as error:
            raise InputError(
                "FORCEID_REDIS_URL needs Celery and Redis's client. Install forceid[redis]."
            ) from error
        return RedisStore()
    return DiskStore(data_folder() / "store")


def data_folder() -> Path:
    """The server's own folder. It holds users' files and pickles, so nobody else may enter."""
    posix = os.name == "posix"
    name = f"forceid-{os.getuid() if posix else getpass.getuser()}-{settings().port}"
    folder = Path(settings().data_dir or tempfile.gettempdir()) / name
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    found = folder.lstat()
    private = stat.S_ISDIR(found.st_mode) and not found.st_mode & 0o077
    if posix and not (private and found.st_uid == os.getuid()):
        raise InputError(
            f"{folder} is open to other users. Remove it, or set FORCEID_DATA_DIR to another place."
        )
    return folder

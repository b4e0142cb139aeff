"""Receives each request's body whole, so that no thread ever waits for a browser."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from forceid.hosting.config import settings
from forceid.hosting.store import data_folder

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]

# A callback's request fits in this much memory. A longer body goes to the server's folder.
_IN_MEMORY = 2**18
# A browser that is cut off while it sends shows a network error and not our message, so a body
# over the limit is still read, and thrown away, up to this many bytes.
_MOST_DISCARDED = 500_000_000


class DroppedError(Exception):
    """The request will not reach the dashboard. The text is for the user."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(eq=False)
class Body:
    """`length` counts what came. `file` lacks the bytes past the server's limit."""

    file: IO[bytes]
    length: int = 0
    stored: int = 0
    displaced: bool = False


class Intake:
    """The bodies that one web worker holds."""

    def __init__(self) -> None:
        limits = settings()
        self._longest = max(limits.upload_bytes, limits.request_bytes)
        self._room = max(limits.upload_total_bytes // limits.workers, self._longest)
        self._folder = str(data_folder())
        self._arriving: dict[Body, asyncio.Timeout] = {}

    @contextmanager
    def body(self) -> Iterator[Body]:
        with SpooledTemporaryFile(_IN_MEMORY, dir=self._folder) as file:
            yield Body(file)

    async def fill(self, body: Body, receive: Receive) -> None:
        """Raises DroppedError for a body that stalls, and ConnectionError if its sender leaves."""
        try:
            async with asyncio.timeout(settings().stall_seconds) as deadline:
                self._arriving[body] = deadline
                await self._read(body, receive, deadline)
        except TimeoutError:
            raise (_no_room() if body.displaced else _too_slow()) from None
        finally:
            del self._arriving[body]
        body.file.seek(0)

    async def _read(self, body: Body, receive: Receive, deadline: asyncio.Timeout) -> None:
        seconds = settings().stall_seconds
        due = quota = seconds * settings().slowest_bytes_per_second
        while body.length <= self._longest + _MOST_DISCARDED:
            message = await receive()
            # In Python 3.11 a piece that comes just as the time runs out swallows the cancellation.
            if deadline.expired():
                raise TimeoutError
            if message["type"] == "http.disconnect":
                raise ConnectionError
            self._keep(body, message["body"])
            if not message["more_body"]:
                return
            if body.length >= due and not body.displaced:
                due = body.length + quota
                deadline.reschedule(asyncio.get_running_loop().time() + seconds)

    def _keep(self, body: Body, piece: bytes) -> None:
        body.length += len(piece)
        if body.length > self._longest:
            return
        try:
            body.file.write(piece)
        except OSError:
            raise _no_room() from None
        body.stored = body.length
        if body.stored > _IN_MEMORY:
            self._make_room()

    def _make_room(self) -> None:
        """The bodies nearest their deadline go first, so stalled ones keep no live one out."""
        held = {
            body: deadline
            for body, deadline in self._arriving.items()
            if body.stored > _IN_MEMORY and not (body.displaced or deadline.expired())
        }
        while sum(body.stored for body in held) > self._room:
            slowest = min(held, key=lambda body: held[body].when() or 0)
            slowest.displaced = True
            held.pop(slowest).reschedule(0)


def _too_slow() -> DroppedError:
    limits = settings()
    return DroppedError(
        408,
        f"The connection stalled: less than {limits.slowest_bytes_per_second / 1e3:g} kB a second "
        f"reached the server for {limits.stall_seconds:g} s. Check your connection and try again.",
    )


def _no_room() -> DroppedError:
    return DroppedError(503, "The server has no room for more files just now. Try again later.")

"""gunicorn's asyncio worker, with the deadlines that it lacks and an even share of the load.

By itself it waits for ever for a connection's first headers, and for an answer to be taken.
"""

import asyncio
import math
import os
import socket
import time
from typing import Any

from gunicorn.asgi.protocol import ASGIProtocol
from gunicorn.workers.gasgi import ASGIWorker

from forceid.hosting.config import settings
from forceid.hosting.gateway import Gateway

_ROUND_SECONDS = 0.25
# For each request in hand.
_HESITATION_SECONDS, _MOST_HESITATIONS = 0.001, 4


class Worker(ASGIWorker):
    """The application must be a `Gateway`."""

    asgi: Gateway

    def run(self) -> None:
        self.connections: set[Connection] = set()
        self.loop.run_until_complete(self._listen())

    async def _listen(self) -> None:
        accepting = [asyncio.create_task(self._accept(each.sock)) for each in self.sockets]
        while self.alive and self.ppid == os.getppid():
            self.notify()
            now = time.monotonic()
            for connection in list(self.connections):
                connection.drop_if_stalled(now)
            await asyncio.sleep(_ROUND_SECONDS)
        for task in accepting:
            task.cancel()
        await self._finish()

    async def _accept(self, listener: socket.socket) -> None:
        """Every worker hears of a new connection. A busy one hesitates, so a free one gets it."""
        listener.setblocking(False)
        while True:
            knocked = asyncio.Event()
            self.loop.add_reader(listener, knocked.set)
            try:
                await knocked.wait()
            finally:
                self.loop.remove_reader(listener)
            await asyncio.sleep(min(self.asgi.answering, _MOST_HESITATIONS) * _HESITATION_SECONDS)
            try:
                accepted, _ = listener.accept()
                await self.loop.connect_accepted_socket(lambda: Connection(self), accepted)
            except (BlockingIOError, ConnectionError):
                continue
            except OSError as error:
                self.log.error("Cannot take another connection: %s", error.strerror)
                await asyncio.sleep(1)

    async def _finish(self) -> None:
        """Give the answers that are being made, and wait for no upload."""
        deadline = time.monotonic() + self.cfg.graceful_timeout
        while time.monotonic() < deadline and (
            self.asgi.answering or any(connection.unsent() for connection in self.connections)
        ):
            await asyncio.sleep(0.05)
        for connection in list(self.connections):
            connection.transport.abort()
        if tasks := asyncio.all_tasks() - {asyncio.current_task()}:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=1)


class Connection(ASGIProtocol):
    """The body's deadline is the intake's, and an idle connection's is gunicorn's `keepalive`."""

    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self.app = self._pass_on
        self._requests = 0
        self._headers_due = time.monotonic() + settings().stall_seconds
        self._unsent, self._reading_due = 0, math.inf

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.worker.connections.add(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self.worker.connections.discard(self)
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        if not self._requests:
            due = time.monotonic() + settings().stall_seconds
            self._headers_due = min(self._headers_due, due)
        super().data_received(data)

    def unsent(self) -> int:
        return self.transport.get_write_buffer_size()

    def drop_if_stalled(self, now: float) -> None:
        unsent = self.unsent()
        if unsent != self._unsent:
            self._unsent = unsent
            self._reading_due = now + settings().stall_seconds if unsent else math.inf
        if now > min(self._headers_due, self._reading_due):
            self.transport.abort()

    async def _pass_on(self, *call: Any) -> None:
        self._requests += 1
        self._headers_due = math.inf
        try:
            await self.worker.asgi(*call)
        finally:
            self._requests -= 1

"""A simulated browser's connection: one HTTP request at a time, with the least work for each."""

import asyncio
import re
import time
from typing import cast

# All lines read into one buffer, where asyncio would allocate a quarter of a megabyte a read.
_SCRATCH = memoryview(bytearray(2**18))


class Line(asyncio.BufferedProtocol):
    def __init__(self) -> None:
        self._received = b""
        self._answer: asyncio.Future[tuple[bytes, bytes, float]] | None = None

    def ask(self, request: bytes) -> asyncio.Future[tuple[bytes, bytes, float]]:
        """The answer's head in lower case, its body, and the `perf_counter` of its last byte."""
        self._answer = asyncio.get_running_loop().create_future()
        self.transport.write(request)
        return self._answer

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def connection_lost(self, exc: Exception | None) -> None:
        if self._answer and not self._answer.done():
            self._answer.set_exception(ConnectionError())

    def get_buffer(self, sizehint: int) -> memoryview:
        return _SCRATCH

    def buffer_updated(self, nbytes: int) -> None:
        self._received += _SCRATCH[:nbytes]
        if (end := self._received.find(b"\r\n\r\n")) < 0:
            return
        head = self._received[:end].lower()
        length = re.search(rb"content-length: (\d+)", head)
        if len(self._received) >= end + 4 + (int(length[1]) if length else 0):
            body, self._received = self._received[end + 4 :], b""
            if self._answer and not self._answer.done():
                self._answer.set_result((head, body, time.perf_counter()))

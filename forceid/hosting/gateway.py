"""Puts the WSGI dashboard behind an event loop, which does all the waiting for the network.

A thread is taken only once a request is whole, and is free again before its answer is sent.
"""

import asyncio
import json
import logging
import sys
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from urllib.parse import unquote_to_bytes
from wsgiref.types import WSGIApplication, WSGIEnvironment

from werkzeug.test import run_wsgi_app

from forceid.hosting.intake import Body, DroppedError, Intake, Message, Receive

log = logging.getLogger("forceid.web")

Send = Callable[[Message], Awaitable[None]]
Answer = tuple[int, list[tuple[str, str]], bytes]

# Seconds that a request has to itself. The next then starts beside it, so a slow one stops nobody.
_HEAD_START = 0.03
# A browser that finds this many requests ahead of it is made to reconnect, to the freest worker.
_LONG_QUEUE = 2


class Gateway:
    """An ASGI application."""

    def __init__(self, application: WSGIApplication, threads: int) -> None:
        self._application = application
        self._threads = ThreadPoolExecutor(threads)
        self._intake = Intake()
        self._turn = asyncio.Lock()
        self.answering = 0
        """The requests that have a thread or wait for one."""

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await send({"type": "websocket.close"})
            return
        try:
            status, headers, content = await self._answer(scope, receive)
        except DroppedError as error:
            log.info("A request was dropped with %d before all of it had come", error.status)
            status, headers, content = _refusal(error)
        except ConnectionError:
            status, headers, content = _refusal(DroppedError(400, "The request was cut short."))
        encoded = [(name.encode("latin-1"), value.encode("latin-1")) for name, value in headers]
        await send({"type": "http.response.start", "status": status, "headers": encoded})
        await send({"type": "http.response.body", "body": content})

    async def _answer(self, scope: Message, receive: Receive) -> Answer:
        with self._intake.body() as body:
            await self._intake.fill(body, receive)
            self.answering += 1
            try:
                return await self._in_turn(_environment(scope, body))
            finally:
                self.answering -= 1

    async def _in_turn(self, environment: WSGIEnvironment) -> Answer:
        """Threads share one interpreter, so quick requests finish sooner one after another."""
        arrived, ahead = time.perf_counter(), self.answering - 1
        async with self._turn:
            future = self._threads.submit(self._run, environment, arrived if ahead else None)
            answer = asyncio.wrap_future(future)
            await asyncio.wait([answer], timeout=_HEAD_START)
        status, headers, content = await answer
        if ahead >= _LONG_QUEUE and environment["REQUEST_METHOD"] == "POST":
            headers.append(("Connection", "close"))
        return status, headers, content

    def _run(self, environment: WSGIEnvironment, arrived: float | None) -> Answer:
        queued = 0 if arrived is None else time.perf_counter() - arrived
        pieces, status, headers = run_wsgi_app(self._application, environment, buffered=True)
        # assets/drafts.js slows a drag down by this.
        headers["Server-Timing"] = f"queue;dur={1e3 * queued:.0f}"
        return int(status[:3]), headers.to_wsgi_list(), b"".join(pieces)


def _refusal(error: DroppedError) -> Answer:
    content = json.dumps({"error": str(error)}).encode()
    headers = [
        ("Content-Type", "application/json"),
        ("Content-Length", str(len(content))),
        ("Connection", "close"),
    ]
    return error.status, headers, content


def _environment(scope: Message, body: Body) -> WSGIEnvironment:
    """As PEP 3333 has it. The length is the one measured, however the body was framed."""
    environment: dict[str, Any] = {}
    for name, value in scope["headers"]:
        key, text = "HTTP_" + name.decode().upper().replace("-", "_"), value.decode("latin-1")
        separator = "; " if key == "HTTP_COOKIE" else ","
        environment[key] = environment[key] + separator + text if key in environment else text
    for framing in ("HTTP_CONTENT_LENGTH", "HTTP_TRANSFER_ENCODING"):
        environment.pop(framing, None)
    content_type = environment.pop("HTTP_CONTENT_TYPE", "")
    target = scope["raw_path"]
    # A proxy may name the scheme and host too.
    path = target if target.startswith(b"/") else b"/" + b"".join(target.split(b"/", 3)[3:])
    return environment | {
        "REQUEST_METHOD": scope["method"],
        "SCRIPT_NAME": "",
        "PATH_INFO": unquote_to_bytes(path).decode("latin-1"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "CONTENT_TYPE": content_type,
        "CONTENT_LENGTH": str(body.length),
        "SERVER_NAME": scope["server"][0],
        "SERVER_PORT": str(scope["server"][1]),
        "SERVER_PROTOCOL": f"HTTP/{scope['http_version']}",
        "wsgi.version": (1, 0),
        "wsgi.url_scheme": scope["scheme"],
        "wsgi.input": body.file,
        "wsgi.errors": sys.stderr,
        "wsgi.multithread": True,
        "wsgi.multiprocess": True,
        "wsgi.run_once": False,
    }

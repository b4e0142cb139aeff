"""Stand-ins for many browsers on the Workbench, cheap enough to share a machine with the server."""

import asyncio
import gzip
import json
import random
import re
import time
from dataclasses import dataclass
from typing import Any

import forceid
from benchmarks.classroom_line import Line
from tests.dashboard.calls import request_for

BEAM = forceid.preset("beam-one-impact")
PERIOD = 2.0
REPAINT_SECONDS = 0.08
"""From an answer to a drag's next request. Headless Chromium, in `latency`, is slower."""
# As in assets/drafts.js.
_READABLE_SECONDS, _PAUSES_BETWEEN_FIGURES = 0.2, 4
_COURTESY, _FADING, _LONGEST_PAUSE = 10, 0.9, 0.4
_PATIENCE = 10.0
_BLANK = "the slider's value"
# What a browser sends to a server on plain HTTP.
_HEAD = (
    b"POST /_dash-update-component HTTP/1.1\r\nHost: class\r\nContent-Type: application/json\r\n"
    b"Accept-Encoding: gzip, deflate\r\nCookie: forceid-browser=%d\r\nContent-Length: %d\r\n\r\n"
)


@dataclass(frozen=True)
class Reply:
    """`packed` is the answer as it came, or None if the request failed."""

    seconds: float
    draft: dict[str, Any]
    packed: bytes | None

    def outputs(self) -> dict[str, Any]:
        return json.loads(gzip.decompress(self.packed))["response"] if self.packed else {}


class Browser:
    """Moves the process-noise slider of a scenario that has a seed of its own."""

    def __init__(self, port: int, callback: dict[str, Any], number: int) -> None:
        self._port, self._callback, self._number = port, callback, number
        self._scenario = BEAM.updated({"seed": number}).to_dict()
        self._shapes: dict[str, str] = {}
        self._draw = random.Random(number)
        self._pause = 0.0
        self._line: Line | None = None
        self._bodies: dict[str | None, list[bytes]] = {}
        """For each kind of answer, the request before and after the slider's value."""

    async def open(self) -> None:
        self._shapes |= (await self._change()).outputs()["workbench-update"]["data"]["shapes"]
        self._bodies.clear()

    async def work(self, seconds: float, period: float = PERIOD) -> list[Reply]:
        """One change at a random moment of each period."""
        began, replies = time.monotonic(), []
        for count in range(round(seconds / period)):
            await asyncio.sleep(began + (count + self._draw.random()) * period - time.monotonic())
            replies.append(await self._change())
            if time.monotonic() > began + seconds + _PATIENCE:
                break
        return replies

    async def drag(self, seconds: float) -> list[Reply]:
        """The hand never rests, so each repaint is followed by a request, until the release."""
        await asyncio.sleep(self._draw.random())
        self._pause = 0.0
        replies = [await self._change()]
        end, figures_at = time.monotonic() + seconds, 0.0
        while time.monotonic() < end:
            await asyncio.sleep(max(REPAINT_SECONDS * self._draw.uniform(0.8, 1.2), self._pause))
            between = max(_READABLE_SECONDS, _PAUSES_BETWEEN_FIGURES * self._pause)
            readable = time.monotonic() - figures_at >= between
            figures_at = time.monotonic() if readable else figures_at
            replies.append(await self._change(passing="figures" if readable else "plot"))
        await asyncio.sleep(REPAINT_SECONDS)
        return [*replies, await self._change()]

    def close(self) -> None:
        if self._line:
            self._line.transport.close()
        self._line = None

    async def _change(self, **marks: str) -> Reply:
        variance = 10 ** self._draw.uniform(4, 11)
        draft = self._draft(variance, marks)
        if (key := marks.get("passing")) not in self._bodies:
            values = {"workbench-draft": self._draft(_BLANK, marks)}
            request = request_for(self._callback, values | {"workbench-shapes": self._shapes})
            self._bodies[key] = json.dumps(request).encode().split(json.dumps(_BLANK).encode())
        body, began = repr(variance).encode().join(self._bodies[key]), time.perf_counter()
        try:
            async with asyncio.timeout(_PATIENCE):
                packed, ended = await self._post(body)
        except OSError:
            packed, ended = None, time.perf_counter()
            self.close()
        return Reply(ended - began, draft, packed)

    def _draft(self, variance: float | str, marks: dict[str, str]) -> dict[str, Any]:
        noise = self._scenario["noise"] | {"process_variance": variance}
        return {"scenario": self._scenario | {"noise": noise}, **marks}

    async def _post(self, body: bytes) -> tuple[bytes | None, float]:
        """The answer, and the moment when all of it had come."""
        if self._line is None or self._line.transport.is_closing():
            loop = asyncio.get_running_loop()
            self._line = (await loop.create_connection(Line, "127.0.0.1", self._port))[1]
        head, packed, ended = await self._line.ask(_HEAD % (self._number, len(body)) + body)
        queued = re.search(rb"queue;dur=(\d+)", head)
        wanted = _COURTESY * int(queued[1]) / 1e3 if queued else 0.0
        self._pause = min(max(wanted, _FADING * self._pause), _LONGEST_PAUSE)
        if b"connection: close" in head:
            self.close()
        return packed if head.startswith(b"http/1.1 200") else None, ended

"""A class on one server: how long each user waits, as the users grow in number.

Everything stays on loopback, and every load is bounded in users and in time.
"""

import asyncio
import gc
import json
import socket
import tempfile
import time
from collections.abc import Awaitable, Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import psutil

import forceid
from benchmarks.browsers import PERIOD, REPAINT_SECONDS, Browser, Reply
from benchmarks.measure import table
from layouts.text import percent
from tests.dashboard.calls import find
from tests.hosting.client import Client
from tests.hosting.processes import serving, wait_for

SECONDS = 20
USERS, DRAGGERS, STALLED = 100, 30, 50
STEP, MOST_USERS = 50, 500
CARRIED = 5
"""A load is carried if nothing fails and its 95th percentile is within this many of one user's."""
# One user alone changes a control more often, which gives the percentile enough samples.
_ALONE_PERIOD = 0.1
_CHECKED = 100


@dataclass(frozen=True)
class Load:
    name: str
    users: int
    replies: list[Reply]
    seconds: float
    stolen: float
    """The share of the processor time wanted that a virtual machine's host gave to others."""

    @property
    def p95(self) -> float:
        return float(np.percentile([reply.seconds for reply in self.replies], 95))

    @property
    def failed(self) -> int:
        return sum(reply.packed is None for reply in self.replies)


def _processor_seconds() -> np.ndarray:
    times = psutil.cpu_times()
    used = times.user + times.system + getattr(times, "nice", 0.0)
    return np.array([used, getattr(times, "steal", 0.0)])


async def _measure(name: str, users: Iterable[Awaitable[list[Reply]]]) -> Load:
    began, before = time.monotonic(), _processor_seconds()
    # A collection here would stop every browser's answer, and count as the server's delay.
    gc.disable()
    try:
        each = await asyncio.gather(*users)
    finally:
        gc.enable()
    replies = [reply for own in each for reply in own]
    used, stolen = _processor_seconds() - before
    load = Load(name, len(each), replies, time.monotonic() - began, stolen / (used + stolen))
    print(f"{name}, {load.users}: {1e3 * load.p95:.1f} ms, {load.stolen:.0%} stolen", flush=True)
    return load


@contextmanager
def _monte_carlo(server: Any) -> Iterator[None]:
    """A job that takes every core throughout."""
    teacher, ended = Client(server), Event()
    study = {"scenario": forceid.preset("axles").to_dict(), "samples": 100_000}
    job = teacher.send("POST", "jobs/uncertainty", json={"study": study, "monte_carlo": True})
    address = f"jobs/uncertainty/{job.json()['id']}"
    wait_for(lambda: teacher.send("GET", address).json()["done"], 120)

    def follow() -> None:
        while not ended.wait(0.4):
            if "id" not in (state := teacher.send("GET", address).json()):
                raise RuntimeError(f"The Monte Carlo job ended early: {state.get('error')}")

    with ThreadPoolExecutor(1) as pool:
        following = pool.submit(follow)
        try:
            yield
        finally:
            ended.set()
        following.result()
    teacher.send("DELETE", address)
    wait_for(lambda: "id" not in teacher.send("GET", address).json())


@contextmanager
def _stalled_uploads(port: int) -> Iterator[None]:
    with ExitStack() as stack:
        for _ in range(STALLED):
            upload = stack.enter_context(socket.create_connection(("127.0.0.1", port), timeout=10))
            upload.sendall(b"POST /upload HTTP/1.1\r\nHost: x\r\nContent-Length: 2000000\r\n\r\n")
            upload.sendall(bytes(1_000_000))
        yield


async def _loads(server: Any) -> tuple[list[tuple[Load, Load]], list[float]]:
    """Each load with its baseline, and the web workers' megabytes early and at the end."""
    listed = Client(server).send("GET", "_dash-dependencies").json()
    callback, port = find(listed, "workbench-draft", "workbench-plot"), urlsplit(server.url).port
    browsers: list[Browser] = []

    async def changing(name: str, count: int) -> Load:
        while len(browsers) < count:
            browsers.append(Browser(port, callback, len(browsers)))
            await browsers[-1].open()
        period = PERIOD if count > 1 else _ALONE_PERIOD
        return await _measure(name, (each.work(SECONDS, period) for each in browsers[:count]))

    def megabytes() -> float:
        return sum(worker.memory_info().rss for worker in server.web_workers()) / 1e6

    # First, since it also waits until the server has nothing left to prepare.
    with _monte_carlo(server):
        beside_job = await changing("Changing, beside a Monte Carlo job", USERS)
    sizes = [megabytes()]
    alone = await changing("Changing", 1)
    loads = [alone, await changing("Changing", USERS), beside_job]
    with _stalled_uploads(port):
        loads.append(await changing(f"Changing, beside {STALLED} stalled uploads", USERS))
    drags = [
        await _measure("Dragging", (each.drag(SECONDS) for each in browsers[:count]))
        for count in (1, DRAGGERS)
    ]
    loads += await _search(partial(changing, "Changing"), loads[1], alone)
    for browser in browsers:
        browser.close()
    pairs = [(load, alone) for load in loads] + [(load, drags[0]) for load in drags]
    return pairs, [*sizes, megabytes()]


async def _search(
    changing: Callable[[int], Awaitable[Load]], first: Load, alone: Load
) -> list[Load]:
    """More users for as long as they are carried or, if the `first` load is not, fewer until so."""
    upward = _is_carried(first, alone)
    more, fewer = range(first.users, MOST_USERS + 1, STEP), range(first.users, 0, -STEP)
    loads = []
    for count in (more if upward else fewer)[1:]:
        loads.append(await changing(count))
        if _is_carried(loads[-1], alone) != upward:
            break
    return loads


def _most_users(pairs: list[tuple[Load, Load]]) -> str:
    """Where the search ended. One user alone is the yardstick, and no finding."""
    tried = [
        (load, alone) for load, alone in pairs if load.name == "Changing" and load is not alone
    ]
    carried = [load.users for load, alone in tried if _is_carried(load, alone)]
    if not carried:
        return f"**fewer than {min(load.users for load, _ in tried)}**"
    if len(carried) == len(tried):
        return f"**at least {max(carried)}**, the most that were tried"
    return f"**{max(carried)}**"


def _is_carried(load: Load, alone: Load) -> bool:
    return not load.failed and load.p95 <= CARRIED * alone.p95


def _wrong(load: Load) -> tuple[int, int]:
    """Of a sample of the answers with figures, how many show another error than the library's."""
    sample = load.replies[:: max(len(load.replies) // _CHECKED, 1)]
    verdicts = []
    for reply in sample:
        if reply.packed and reply.draft.get("passing") != "plot":
            tile = reply.outputs()["workbench-update"]["data"]["regions"]["tiles"][0]
            error = forceid.run(forceid.Scenario.from_dict(reply.draft["scenario"])).mean_error()
            verdicts.append(percent(error) not in json.dumps(tile, ensure_ascii=False))
    return sum(verdicts), len(verdicts)


def report() -> str:
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder)) as server:
        pairs, sizes = asyncio.run(_loads(server))
    rows = [
        [
            load.name,
            load.users,
            len(load.replies) / load.seconds,
            f"{load.failed} of {len(load.replies):,}",
            1e3 * load.p95,
            load.p95 / alone.p95,
            f"{100 * load.stolen:.0f}",
        ]
        for load, alone in pairs
    ]
    wrong, checked = map(sum, zip(*(_wrong(load) for load, _ in pairs), strict=True))
    header = ["Load", "Users", "Answers a second", "Failed", "95th percentile, ms", "Over one user"]
    header.append("Stolen, %")
    return (
        "## A class on one server\n\n"
        f"Two web workers, and simulated browsers on the same machine, for {SECONDS} s a row. Each "
        "user has `beam-one-impact` with a seed of their own, and moves the process-noise slider. "
        f"A user who is changing moves it once at a random moment of every {PERIOD:g} s, or of "
        f"every {_ALONE_PERIOD:g} s when alone. One who is dragging asks again as the page does: "
        f"after a repaint of {1e3 * REPAINT_SECONDS:g} ms, or later if the last request queued, so "
        "a crowd gets fewer plots a second each. Times run from request to whole answer. "
        "Stolen time is processor time that the virtual machine wanted and its host withheld.\n\n"
        f"{table(header, rows)}\n\n"
        f"In steps of {STEP}, the most users with no failure and a 95th percentile within "
        f"{CARRIED} times one user's is {_most_users(pairs)}. Of {checked:,} answers checked "
        f"against the library, {wrong} differed. The web workers held {sizes[0]:.0f} MB after the "
        f"first load and {sizes[1]:.0f} MB after the last."
    )


if __name__ == "__main__":
    print(report())

"""Connections that stall hold up nobody else, and are dropped at their deadline."""

import asyncio
import http.client
import json
import re
import select
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from urllib.parse import urlsplit

import pytest

from forceid.hosting.intake import DroppedError, Intake
from tests.hosting.client import Client
from tests.hosting.loops import run_to_end
from tests.hosting.processes import TOY, serving, wait_for

pytestmark = pytest.mark.no_kernels

STALL = 3
UPLOAD = b"POST /upload HTTP/1.1\r\nHost: x\r\nContent-Length: 1000000\r\n\r\n"
BEGINNINGS = {
    "nothing": b"",
    "half the headers": b"POST /upload HTTP/1.1\r\nHost: x\r\nX-Slow: ",
    "half a file": UPLOAD + b"x" * 500_000,
    "half a chunk": b"POST /upload HTTP/1.1\r\nHost: x\r\n"
    b"Transfer-Encoding: chunked\r\n\r\nffff\r\n",
    "half a callback": b"POST /_dash-update-component HTTP/1.1\r\nHost: x\r\n"
    b"Content-Type: application/json\r\nContent-Length: 9000\r\n\r\n{",
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with serving(folder, (*TOY, "serve"), workers=1, stall_seconds=STALL) as server:
        yield server


def connect(site, beginning=b""):
    connection = socket.create_connection(("127.0.0.1", urlsplit(site.url).port), timeout=30)
    connection.sendall(beginning)
    return connection


def answer_on(connection):
    response = http.client.HTTPResponse(connection)
    response.begin()
    return response.status, json.loads(response.read())


def have_news(connections):
    return select.select(connections, [], [], 0)[0]


def is_closed(connection):
    with suppress(ConnectionError):
        return connection.recv(1) == b""
    return True


def test_others_are_served_while_fifty_stall_and_fifty_trickle_and_then_those_are_dropped(site):
    client = Client(site)
    with ExitStack() as stack:
        hanging = {
            stack.enter_context(connect(site, beginning)): kind
            for kind, beginning in list(BEGINNINGS.items()) * 20
        }
        trickling = set(list(hanging)[:50])
        assert client.send("GET", "healthz").ok and client.echo("hello").ok
        assert "token" in client.upload(b"x" * 1_000_000).json()
        assert not have_news(list(hanging)), "they were gone before the others were served"

        def all_dropped():
            waiting = set(hanging) - set(have_news(list(hanging)))
            for connection in waiting & trickling:
                with suppress(ConnectionError):
                    connection.send(b"x")
            return not waiting

        wait_for(all_dropped, 5 * STALL)
        for connection, kind in hanging.items():
            if kind not in ("nothing", "half the headers"):
                status, answer = answer_on(connection)
                assert status == 408 and "less than 1 kB a second" in answer["error"]
                assert "for 3 s" in answer["error"]
            assert is_closed(connection)
    assert "Traceback" not in site.log and "File " not in site.log


def test_deadlines_on_a_used_connection_spare_a_slow_upload_but_not_a_stalled_browser(site):
    """The four share a test because each must outlast the deadline."""

    def slow_upload():
        pieces = [bytes([65 + n]) * 2000 for n in range(14)]

        def slowly():
            for piece in pieces:
                time.sleep(STALL / 9)
                yield piece

        client = Client(site)
        client.send("GET", "")
        assert client.run(**client.upload(slowly()).json())["value"] == b"".join(pieces).decode()

    def second_request(pause, request):
        with connect(site, b"GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n") as connection:
            assert answer_on(connection)[0] == 200
            time.sleep(pause)
            connection.sendall(request)
            return is_closed(connection)

    def unread_answer():
        page = Client(site).send("GET", "").text
        bundle = re.search(r'src="([^"]+dash_renderer[^"]+)"', page)[1]
        request = f"GET {bundle} HTTP/1.1\r\nHost: x\r\n\r\n".encode()
        with connect(site, request * 200) as connection:

            def reset():
                try:
                    connection.send(b"G")
                except ConnectionError:
                    return True

            wait_for(reset, 5 * STALL)

    with ThreadPoolExecutor(4) as pool:
        half = pool.submit(second_request, 0, BEGINNINGS["half the headers"])
        idle = pool.submit(second_request, STALL + 1, b"GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n")
        for check in [pool.submit(slow_upload), pool.submit(unread_answer)]:
            check.result()
        assert half.result() and not idle.result()


def test_upload_that_its_sender_cuts_short_is_not_kept(site):
    before = set(site.log_path.parent.rglob("*.val"))
    with connect(site, BEGINNINGS["half a file"]) as connection:
        connection.shutdown(socket.SHUT_WR)
        assert is_closed(connection)
    assert Client(site).echo("next").ok
    assert set(site.log_path.parent.rglob("*.val")) == before


def test_stalled_bodies_make_way_for_a_live_one_when_room_is_short(configure):
    configure(upload_bytes=1e6, request_bytes=1e6, upload_total_bytes=2e6, workers=1)

    async def send(intake, pieces, ends):
        async def receive():
            if not pieces:
                await asyncio.Event().wait()
            return {"type": "http.request", "body": pieces.pop(), "more_body": pieces or not ends}

        with intake.body() as body:
            await intake.fill(body, receive)
            return body.file.read()

    async def three():
        intake = Intake()
        first, second = (asyncio.create_task(send(intake, [b"s" * 900_000], False)) for _ in "ab")
        await asyncio.sleep(0)
        assert await send(intake, [b"a" * 450_000] * 2, True) == b"a" * 900_000
        with pytest.raises(DroppedError, match="no room"):
            await first
        assert not second.done()

    run_to_end(three())

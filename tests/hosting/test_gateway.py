"""How a web worker shares its threads, and what the dashboard is told of a request."""

import asyncio
import json
import threading

import pytest
from werkzeug import Request, Response

from forceid.hosting.gateway import Gateway
from tests.hosting.loops import run_to_end


async def ask(gateway, path, body=b"", headers=()):
    scope = {"type": "http", "method": "POST", "scheme": "http", "http_version": "1.1"}
    scope |= {"raw_path": path, "query_string": b"a=%C3%A9", "headers": headers, "server": ("x", 1)}
    sent = []

    async def receive():
        return {"type": "http.request", "body": body, "more_body": False}

    async def send(message):
        sent.append(message)

    await gateway(scope, receive, send)
    return dict(sent[0]["headers"]), sent[1]["body"]


@pytest.mark.parametrize("target", [b"/a/caf%C3%A9", b"http://x:1/a/caf%C3%A9"])
def test_dashboard_gets_the_request_as_it_was_sent(configure, target):
    @Request.application
    def echo(request):
        return Response(json.dumps([request.path, request.args, request.cookies, request.json]))

    headers = [(b"cookie", b"a=1"), (b"cookie", b"b=2"), (b"content-type", b"application/json")]
    headers.append((b"transfer-encoding", b"chunked"))
    _, body = run_to_end(ask(Gateway(echo, 1), target, b"[3]", headers))
    assert json.loads(body) == ["/a/café", {"a": "é"}, {"a": "1", "b": "2"}, [3]]


def test_quick_request_passes_slow_ones_and_is_told_that_it_queued(configure):
    release = threading.Event()

    @Request.application
    def application(request):
        return Response(str(request.path == "/quick" or release.wait(30)))

    async def three():
        gateway = Gateway(application, 4)
        slow = [asyncio.create_task(ask(gateway, b"/slow")) for _ in range(2)]
        await asyncio.sleep(0)
        quick = await ask(gateway, b"/quick")
        release.set()
        return quick, await slow[0], await slow[1]

    (behind, _), (first, content), _ = run_to_end(three())
    assert content == b"True", "the quick request waited for a slow one"
    assert first[b"Server-Timing"] == b"queue;dur=0" != behind[b"Server-Timing"]
    assert b"Connection" not in first and behind[b"Connection"] == b"close"

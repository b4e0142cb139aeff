"""Two web servers and two workers share one Redis over TLS, and each part stops in mid-run."""

from contextlib import ExitStack

import psutil
import pytest

from forceid.hosting.store import store
from tests.hosting.certificates import Authority
from tests.hosting.client import Client
from tests.hosting.processes import (
    TOY,
    celery_worker,
    free_port,
    pid_in,
    redis_server,
    serving,
    wait_for,
)

pytestmark = pytest.mark.no_kernels


def squares(results):
    return [result["square"] for result in results]


@pytest.fixture
def start(tmp_path_factory, configure):
    """Starts a part of the site. All of them end with the test."""
    folder, port = tmp_path_factory.mktemp("cluster"), free_port()
    authority = Authority(folder, "department")
    certificate = authority.issue("127.0.0.1")
    shared = {
        "redis_url": f"rediss://127.0.0.1:{port}/0",
        "redis_ca_file": authority.certificate,
        "resend_seconds": 3,
    }
    configure(**shared)
    parts = {
        "redis": lambda: redis_server(folder, port, certificate),
        "worker": lambda: celery_worker(folder, (*TOY, "worker"), **shared),
        "web": lambda: serving(folder, (*TOY, "serve"), workers=1, **shared),
    }
    with ExitStack() as stack:
        yield lambda part: stack.enter_context(parts[part]())


def test_site_outlasts_or_explains_each_loss(start, tmp_path):
    redis, workers = start("redis"), [start("worker"), start("worker")]
    first, second = start("web"), start("web")
    client = Client(first)
    token = client.upload(b"kept").json()["token"]

    # A web server and a worker go down, the worker holding tasks of the other's job.
    task = {"seconds": 0, "hold": str(tmp_path)}
    job = client.start(squares=24, task=task, pid_file=str(tmp_path / "pid"))
    owner = pid_in(tmp_path / "pid")
    wait_for(lambda: len(list(tmp_path.glob("holding-*"))) == 4)
    worker, lost = sorted(workers, key=lambda one: owner not in [p.pid for p in one.family()])
    lost.kill()
    first.kill()
    (tmp_path / "go").touch()
    client.url = second.url
    results = client.wait(job)["value"]
    assert squares(results) == [n * n for n in range(24)]
    assert {result["pid"] for result in results} <= {member.pid for member in worker.family()}
    assert client.run(token=token)["value"] == "kept"

    # One process dies holding a task.
    (held := tmp_path / "again").mkdir()
    job = client.start(squares=6, task={"seconds": 0, "hold": str(held)})
    victim = wait_for(lambda: next(held.glob("holding-*"), None))
    psutil.Process(int(victim.name.removeprefix("holding-"))).kill()
    (held / "go").touch()
    assert squares(client.wait(job)["value"]) == [n * n for n in range(6)]

    # Redis goes, and returns empty.
    job = client.start(squares=1000, task={"seconds": 0.05})
    client.running(job)
    logged = len(worker.log)
    redis.process.kill()
    assert "cannot use Redis" in client.wait(job)["error"]
    assert "cannot use Redis" in client.start()["error"]
    assert "cannot use Redis" in client.upload(b"1").json()["error"]
    assert client.echo("quick runs go on").ok and client.send("GET", "healthz").ok
    wait_for(lambda: "Cannot use Redis at 127.0.0.1" in worker.log)
    start("redis")
    for _ in range(4):
        assert squares(client.run(squares=3, task={"seconds": 0})["value"]) == [0, 1, 4]
    assert 'File "' not in worker.log[logged:] + second.log

    # The last worker is told to stop, and first finishes its job.
    job = client.start(squares=12, task={"seconds": 0.2})
    client.running(job)
    members = worker.family()
    worker.process.terminate()
    assert squares(client.wait(job)["value"]) == [n * n for n in range(12)]
    assert worker.process.wait(60) == 0 and not any(member.is_running() for member in members)

    # A job waits a while for a worker to return, which the test cuts short.
    job = client.start()
    assert "id" in client.poll(job)
    store().edit("line", lambda queue: queue[job["id"]].update(launched=store().now() - 60))
    assert "No compute worker" in client.wait(job)["error"]

"""Jobs behave alike on one machine and with a real Redis and Celery worker."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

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

LIMITS = {"jobs": 2, "queue_length": 2, "job_seconds": 12, "abandoned_seconds": 5}


@pytest.fixture(scope="module", params=["disk", "redis"])
def site(request, tmp_path_factory):
    folder, limits = tmp_path_factory.mktemp("site"), dict(LIMITS)
    with ExitStack() as stack:
        worker = None
        if request.param == "redis":
            limits["redis_url"] = stack.enter_context(redis_server(folder, free_port())).url
            worker = stack.enter_context(celery_worker(folder, (*TOY, "worker"), **limits))
        server = stack.enter_context(serving(folder, (*TOY, "serve"), **limits))
        server.compute = worker or server
        yield server


def test_each_of_several_browsers_gets_its_own_answer(site):
    def visit(n):
        client = Client(site)
        return [client.run(echo=[n, k])["value"]["echo"] for k in range(5)]

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(visit, range(3))) == [[[n, k] for k in range(5)] for n in range(3)]


def test_jobs_run_at_lower_priority_than_the_web_workers(site):
    assert Client(site).run()["value"]["nice"] == min(site.web_workers()[0].nice() + 10, 19)


def test_jobs_beyond_the_cap_queue_in_order_and_the_queue_is_bounded(site, tmp_path):
    clients = [Client(site) for _ in range(4)]
    jobs = [client.start(until=str(tmp_path / "go")) for client in clients]
    assert [job["position"] for job in jobs] == [0, 0, 1, 2]
    assert "queue is full" in Client(site).start()["error"]
    (tmp_path / "go").touch()
    assert all("value" in client.wait(job) for client, job in zip(clients, jobs, strict=True))


def test_another_browser_can_neither_read_nor_cancel_a_job(site, tmp_path):
    owner, other = Client(site), Client(site)
    job = owner.start(until=str(tmp_path / "go"), echo="mine")
    other.cancel(job)
    assert "error" in other.poll(job)
    (tmp_path / "go").touch()
    assert owner.wait(job)["value"]["echo"] == "mine"
    assert "error" in other.poll(job)


def test_new_job_replaces_the_browsers_earlier_one(site, tmp_path):
    client = Client(site)
    first = client.start(until=str(tmp_path / "never"))
    client.running(first)
    assert "value" in client.run()
    assert "replaced" in client.wait(first)["error"]


def test_cancel_ends_even_a_job_that_never_reports_progress(site, tmp_path):
    client = Client(site)
    job = client.start(deaf=600, pid_file=str(tmp_path / "pid"))
    pid = pid_in(tmp_path / "pid")
    client.cancel(job)
    assert client.wait(job)["error"] == "Cancelled."
    wait_for(lambda: not psutil.pid_exists(pid))


def test_deadline_stops_a_watched_job_and_silence_an_abandoned_one(site, tmp_path):
    Client(site).start(deaf=600, pid_file=str(tmp_path / "pid"))
    abandoned = pid_in(tmp_path / "pid")
    assert "limit of 12 s" in Client(site).run(until=str(tmp_path / "never"))["error"]
    assert not psutil.pid_exists(abandoned)


def test_killed_job_is_reported_and_frees_its_place(site, tmp_path):
    client = Client(site)
    for n in range(LIMITS["jobs"]):
        job = client.start(deaf=600, pid_file=str(tmp_path / str(n)))
        os.kill(pid_in(tmp_path / str(n)), signal.SIGKILL)
        assert "stopped on the server" in client.wait(job)["error"]
    assert "value" in client.run()


def test_errors_reach_the_user_and_their_text_stays_out_of_the_log(site):
    client = Client(site)
    assert client.run(refuse="No PRIVATE.") == {"error": "No PRIVATE.", "key": "some.key"}
    assert "fault in forceid" in client.run(crash="PRIVATE")["error"]
    assert "KeyError" in site.compute.log and "toy.py" in site.compute.log
    assert "PRIVATE" not in site.compute.log + site.log


def test_job_reads_its_own_browsers_upload_only(site):
    owner = Client(site)
    token = owner.upload(b"t,x\n0,1").json()["token"]
    assert owner.run(token=token)["value"] == "t,x\n0,1"
    assert "Upload it again" in Client(site).run(token=token)["error"]


def test_tasks_come_back_in_order_and_celery_shares_them_out(site):
    results = Client(site).run(squares=30, task={"seconds": 0.1})["value"]
    assert [result["square"] for result in results] == [n * n for n in range(30)]
    assert len({result["pid"] for result in results}) == (1 if site.compute is site else 2)


def test_tasks_finish_when_every_worker_holds_a_job(site):
    def squares(_):
        return Client(site).run(squares=20, task={"seconds": 0.05})["value"][-1]["square"]

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(squares, range(2))) == [19**2] * 2


@pytest.mark.parametrize("n", range(3))
def test_a_tasks_refusal_reaches_the_user_whoever_ran_it(site, n):
    answer = Client(site).run(squares=6, task={"seconds": 0.1, "refuse": n})
    assert answer == {"error": "That number is refused.", "key": "n"}


@pytest.mark.parametrize("body", [b"", b"[]", b"{", b"\xff", b"[" * 100_000], ids=range(5))
def test_request_that_is_no_json_object_is_refused(site, body):
    response = Client(site).send("POST", "jobs/toy", data=body)
    assert response.status_code == 400 and "JSON object" in response.json()["error"]

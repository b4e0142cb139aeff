"""Redis and the Celery worker stop in mid-run."""

import psutil

from tests.hosting.client import Client
from tests.hosting.processes import TOY, celery_worker, free_port, pid_in, redis_server, serving


def test_site_explains_each_loss_and_recovers_from_it(tmp_path):
    port = free_port()
    with (
        redis_server(tmp_path, port) as redis,
        celery_worker(tmp_path, (*TOY, "worker"), redis_url=redis.url) as worker,
        serving(tmp_path, (*TOY, "serve"), redis_url=redis.url) as site,
    ):
        client = Client(site)

        # A helper dies holding a task: the job does that task itself.
        job = client.start(squares=8, task={"seconds": 0.5}, pid_file=str(tmp_path / "pid"))
        parent = pid_in(tmp_path / "pid")
        client.wait(job, lambda state: state["done"] >= 1)
        for process in psutil.Process(worker.process.pid).children():
            if process.pid != parent:
                process.kill()
        assert [r["square"] for r in client.wait(job)["value"]] == [n * n for n in range(8)]

        job = client.start(until=str(tmp_path / "never"))
        client.running(job)
        redis.process.kill()
        assert "cannot use Redis" in client.wait(job)["error"]
        assert "cannot use Redis" in client.start()["error"]
        assert "cannot use Redis" in client.upload(b"1").json()["error"]
        assert client.echo("quick runs go on").ok and client.send("GET", "healthz").ok

        with redis_server(tmp_path, port):
            assert client.run(echo="back")["value"]["echo"] == "back"

            worker.process.terminate()
            worker.process.wait(60)
            assert "No compute worker" in client.run()["error"]

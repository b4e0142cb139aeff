"""Real servers on loopback, started and stopped by the tests."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest
import redis

ROOT = Path(__file__).resolve().parents[2]
FORCEID = (sys.executable, "-m", "forceid")
TOY = (sys.executable, "-m", "tests.hosting.toy")
# A first start compiles every kernel, perhaps beside other tests doing the same.
START_SECONDS = 600


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.05)
    return outcome


def pid_in(path):
    return int(wait_for(lambda: path.exists() and path.read_text()))


@dataclass
class Running:
    process: subprocess.Popen
    log_path: Path
    url: str = ""

    @property
    def log(self):
        return self.log_path.read_text()

    def wait_until(self, condition):
        def ready():
            assert self.process.poll() is None, self.log
            with suppress(OSError):
                return condition()

        wait_for(ready, START_SECONDS)

    def web_workers(self):
        parent = psutil.Process(self.process.pid)
        return [child for child in parent.children() if child.cmdline() == parent.cmdline()]


@contextmanager
def running(command, folder, cwd=ROOT, **settings):
    """Run a command with these FORCEID_ settings and no others; end all of it afterwards."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("FORCEID_")}
    settings = {"data_dir": folder, **settings}
    environment |= {f"FORCEID_{name.upper()}": str(value) for name, value in settings.items()}
    log_path = folder / f"{time.monotonic_ns()}.log"
    with log_path.open("w") as log:
        process = subprocess.Popen(command, cwd=cwd, env=environment, stdout=log, stderr=log)
    try:
        yield Running(process, log_path)
    finally:
        family = []
        if process.poll() is None:
            family = psutil.Process(process.pid).children(recursive=True)
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)
        for member in (*family, process):
            with suppress(psutil.NoSuchProcess):
                member.kill()
        process.wait()


@contextmanager
def serving(folder, command=(*FORCEID, "serve"), cwd=ROOT, **settings):
    """A warm server. Its `url` has the prefix, and no slash at the end."""
    settings = {"port": free_port(), "workers": 2, **settings}
    with running(command, folder, cwd, **settings) as server:
        server.url = f"http://127.0.0.1:{settings['port']}{settings.get('url_prefix', '')}"
        server.url = server.url.rstrip("/")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        server.wait_until(lambda: direct.open(f"{server.url}/healthz", timeout=30).read())
        yield server


@contextmanager
def redis_server(folder, port):
    if not shutil.which("redis-server"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("redis-server is not on PATH")
    command = ("redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "")
    with running(command, folder, cwd=folder) as server:
        server.url = f"redis://127.0.0.1:{port}/0"
        server.wait_until(lambda: "Ready to accept connections" in server.log)
        yield server


@contextmanager
def celery_worker(folder, command, **settings):
    with running(command, folder, **settings) as worker:
        with redis.Redis.from_url(settings["redis_url"]) as client:
            worker.wait_until(
                lambda: "Worker ready" in worker.log and client.get("forceid:workers")
            )
        yield worker

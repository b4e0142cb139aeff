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

    def family(self):
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def kill(self):
        """As when a machine goes down: no process can tidy up after another, or replace it."""
        if self.process.poll() is None:
            for stop in (psutil.Process.suspend, psutil.Process.kill):
                for member in self.family():
                    with suppress(psutil.NoSuchProcess):
                        stop(member)
        self.process.wait()

    def web_workers(self):
        children = psutil.Process(self.process.pid).children()
        return [child for child in children if not _leads_a_session(child)]

    def starter(self):
        (found,) = filter(_leads_a_session, psutil.Process(self.process.pid).children())
        return found


def _leads_a_session(process):
    with suppress(ProcessLookupError):
        return os.getsid(process.pid) == process.pid


@contextmanager
def running(command, folder, cwd=ROOT, **settings):
    """Run a command with these FORCEID_ settings and no others; end all of it afterwards."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("FORCEID_")}
    settings = {"data_dir": folder, **settings}
    environment |= {f"FORCEID_{name.upper()}": str(value) for name, value in settings.items()}
    log_path = folder / f"{time.monotonic_ns()}.log"
    with log_path.open("w") as log:
        process = subprocess.Popen(command, cwd=cwd, env=environment, stdout=log, stderr=log)
    started = Running(process, log_path)
    try:
        yield started
    finally:
        started.kill()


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


def require(program):
    if not shutil.which(program):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not on PATH")
    return program


@contextmanager
def redis_server(folder, port, tls=None, *options):
    """With `tls`, a `Certificate`, it speaks TLS only."""
    command = [require("redis-server"), "--bind", "127.0.0.1", "--save", ""]
    command += ["--port", "0" if tls else str(port)]
    if tls:
        command += ["--tls-port", str(port), "--tls-auth-clients", "no"]
        command += ["--tls-cert-file", tls.certificate, "--tls-key-file", tls.key]
        command += ["--tls-ca-cert-file", tls.authority]
    with running([*command, *options], folder, cwd=folder) as server:
        server.url = f"{'rediss' if tls else 'redis'}://127.0.0.1:{port}/0"
        server.wait_until(lambda: "Ready to accept connections" in server.log)
        yield server


@contextmanager
def celery_worker(folder, command, **settings):
    with running(command, folder, **settings) as worker:
        worker.wait_until(lambda: worker.log.count("Ready for") == 2)
        yield worker

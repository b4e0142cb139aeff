"""What the server adds around Dash: prefix, compression, caching, headers, limits and logs."""

import gzip
import re
import subprocess

import psutil
import pytest

from tests.hosting.client import Client
from tests.hosting.processes import FORCEID, ROOT, TOY, pid_in, serving, wait_for

pytestmark = pytest.mark.no_kernels

LIMITS = {"upload_bytes": 100_000, "request_bytes": 20_000}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with serving(folder, (*TOY, "serve"), url_prefix="/class/fid", **LIMITS) as server:
        yield server


@pytest.fixture
def client(site):
    return Client(site)


def scripts(client):
    found = re.findall(r'<script src="([^"]+)"', client.send("GET", "").text)
    assert found and all(address.startswith("/class/fid/") for address in found)
    return [address.removeprefix("/class/fid/") for address in found]


def test_pages_answer_with_or_without_the_prefix_and_nothing_else_does(client):
    for client.url in (client.url, client.url.removesuffix("/class/fid")):  # noqa: B020
        for page in ("", "sensitivity", "uncertainty", "data", "learn", "healthz"):
            assert client.send("GET", page).status_code == 200
        assert client.send("GET", "learn/").url.endswith("/class/fid/learn")
        assert client.send("GET", "nowhere").status_code == 404


def test_scripts_are_compressed_cached_and_carry_no_cookie(site, client):
    for address in scripts(client):
        packed = Client(site).send("GET", address, headers={"Accept-Encoding": "gzip"})
        plain = client.send("GET", address, headers={"Accept-Encoding": "identity"})
        assert packed.content == plain.content
        assert packed.headers["Content-Encoding"] == "gzip" or len(plain.content) < 500
        assert "immutable" in packed.headers["Cache-Control"]
        assert "Set-Cookie" not in packed.headers


def test_answers_are_compressed_but_never_kept(client):
    for letter in "ab":
        response = client.echo(letter * 5000)
        assert response.json()["response"]["echo"]["children"] == letter * 5000
        assert "Content-Encoding" in response.headers
        assert response.headers["Cache-Control"] == "no-store"


def test_page_has_security_headers_and_a_cookie_that_scripts_cannot_read(client):
    headers = client.send("GET", "", headers={"X-Forwarded-Proto": "https"}).headers
    allowed = re.search(r"script-src ([^;]+)", headers["Content-Security-Policy"])[1]
    assert "unsafe" not in allowed and "*" not in allowed
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert {"HttpOnly", "Secure", "Path=/class/fid/"} <= set(headers["Set-Cookie"].split("; "))


def test_upload_is_taken_up_to_its_limit_and_refused_beyond(client):
    assert "token" in client.upload(b"x" * 100_000).json()
    for body in (b"x" * 100_001, iter([b"x" * 60_000] * 2)):
        response = client.upload(body)
        assert response.status_code == 413 and "0.1 MB" in response.json()["error"]


def test_oversized_packed_and_foreign_requests_are_refused(client):
    assert client.echo("x" * 30_000).status_code == 413
    packed = {"data": gzip.compress(b"{}"), "headers": {"Content-Encoding": "gzip"}}
    assert client.send("POST", "_dash-update-component", **packed).status_code == 415
    foreign = {"Sec-Fetch-Site": "cross-site"}
    assert client.send("POST", "upload", data=b"x", headers=foreign).status_code == 403


def test_log_locates_a_failure_without_quoting_the_user(site, client):
    response = client.echo("crash PRIVATE")
    assert response.status_code == 500 and "PRIVATE" not in response.text
    client.send("GET", "PRIVATE?PRIVATE")
    client.send("POST", "_dash-update-component", json={"output": "PRIVATE"})
    assert "ValueError" in site.log and "in echo" in site.log and "answered 404" in site.log
    assert "PRIVATE" not in site.log


def test_jobs_still_start_after_their_starter_dies(site, client):
    starter = site.starter()
    assert starter.cmdline() == site.family()[0].cmdline(), "the first is a fork of the server"
    starter.kill()
    starter.wait(30)
    assert client.run(echo=1)["value"]["echo"] == 1


def test_stopping_the_server_ends_its_jobs_and_erases_its_uploads(tmp_path):
    with serving(tmp_path, (*TOY, "serve")) as server:
        client = Client(server)
        client.upload(b"x" * 100_000)
        client.start(deaf=600, pid_file=str(tmp_path / "pid"))
        job = psutil.Process(pid_in(tmp_path / "pid"))
        assert list(tmp_path.glob("forceid-*"))
        server.process.terminate()
        assert server.process.wait(30) == 0
        wait_for(lambda: not job.is_running() or job.status() == psutil.STATUS_ZOMBIE, 10)
        assert not list(tmp_path.glob("forceid-*"))


def test_port_in_use_is_refused_in_one_line(site):
    port = re.search(r":(\d+)", site.url)[1]
    command = [*FORCEID, "serve", "--port", port]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and port in done.stderr

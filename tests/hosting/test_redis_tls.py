"""rediss:// verifies certificates, and whatever is wrong is said in one line."""

import subprocess
from dataclasses import replace

import pytest
from kombu.exceptions import OperationalError
from redis import RedisError

from forceid.core.errors import InputError
from forceid.hosting.cluster import celery_app
from forceid.hosting.store import store
from tests.hosting.certificates import Authority
from tests.hosting.processes import FORCEID, ROOT, free_port, redis_server

pytestmark = pytest.mark.no_kernels


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("authority"), "department")


@pytest.fixture
def use(configure):
    """Applies the settings, and returns a call for each of the three clients that reach Redis."""

    def broker():
        with celery_app().connection_for_write() as connection:
            connection.ensure_connection(max_retries=0).default_channel.client.ping()

    def apply(url, ca_file=""):
        configure(redis_url=url, redis_ca_file=ca_file)
        celery_app.cache_clear()
        return [lambda: store().check(), broker, lambda: celery_app().backend.client.ping()]

    yield apply
    celery_app.cache_clear()


def refusal():
    with pytest.raises(InputError) as refused:
        store().check()
    assert "\n" not in str(refused.value) and "hunter2" not in str(refused.value)
    return str(refused.value)


@pytest.mark.parametrize("way", ["setting", "url", "system"])
def test_private_authority_is_trusted_however_it_is_named(
    use, authority, tmp_path, monkeypatch, way
):
    with redis_server(tmp_path, free_port(), authority.issue("127.0.0.1")) as redis:
        if way == "system":
            monkeypatch.setenv("SSL_CERT_FILE", str(authority.certificate))
        query = f"?ssl_cert_reqs=required&ssl_ca_certs={authority.certificate}" * (way == "url")
        for reach in use(redis.url + query, authority.certificate if way == "setting" else ""):
            reach()
        store().set("key", b"value", 10)
        assert store().get("key") == b"value"


@pytest.mark.parametrize(
    ("fault", "words"),
    [("no authority", "certificate"), ("another authority", "certificate"), ("host", "mismatch")],
)
def test_every_client_refuses_a_wrong_certificate(use, authority, tmp_path, fault, words):
    certificate = authority.issue("redis.invalid" if fault == "host" else "127.0.0.1")
    trusted = Authority(tmp_path, "other") if fault == "another authority" else authority
    with redis_server(tmp_path, free_port(), certificate) as redis:
        _, *others = use(redis.url, "" if fault == "no authority" else trusted.certificate)
        assert all(part in refusal() for part in ("is refused", words, "FORCEID_REDIS_CA_FILE"))
        for reach in others:
            with pytest.raises((RedisError, OperationalError), match="CERTIFICATE_VERIFY_FAILED"):
                reach()


def test_redis_that_wants_a_client_certificate_and_a_password(use, authority, tmp_path):
    own, clients = authority.issue("127.0.0.1"), Authority(tmp_path, "clients")
    mine = clients.issue("web.invalid")
    options = ("--tls-auth-clients", "yes", "--requirepass", "hunter2/")
    certificate = replace(own, authority=clients.certificate)
    with redis_server(tmp_path, free_port(), certificate, *options) as redis:
        query = f"?ssl_certfile={mine.certificate}&ssl_keyfile={mine.key}"
        url = redis.url.replace("//", "//:hunter2%2F@")
        for reach in use(url + query, authority.certificate):
            reach()
        use(url.replace("%2F", "") + query, authority.certificate)
        assert "refuses the user name or password" in refusal()
        use(url, authority.certificate)
        assert "Cannot use Redis at 127.0.0.1" in refusal()
        use(url.replace("rediss", "redis"))
        assert "rediss:// if it uses TLS" in refusal()


@pytest.mark.parametrize(
    ("url", "ca_file", "words"),
    [
        ("rediss://:hunter2@127.0.0.1:{}/0", "", "connection refused"),
        ("rediss://127.0.0.1:{}/0", "missing.pem", "missing.pem cannot be used"),
        ("rediss://127.0.0.1:{}/0", __file__, "not unencrypted PEM"),
        ("rediss://127.0.0.1:{}/0?ssl_cert_reqs=none", "", "always verified"),
        ("rediss://127.0.0.1:{}/0?ssl_check_hostname=false", "", "always verified"),
        ("redis://127.0.0.1:{}/0", "ca.pem", "Start it with rediss://"),
        ("redis://127.0.0.1:{}/0?colour=red", "", "unknown option"),
        ("redis://127.0.0.1:{}/0?socket_timeout=soon", "", "not understood"),
        ("redis://127.0.0.1:{}/first", "", "not understood"),
        ("redis://:hunter2/@127.0.0.1:{}", "", "percent-encoded"),
    ],
    ids=range(10),
)
def test_bad_address_is_explained(use, url, ca_file, words):
    use(url.format(free_port()), ca_file)
    assert words in refusal()


@pytest.mark.parametrize("command", ["serve", "worker"])
def test_commands_stop_in_one_line_at_a_wrong_certificate(configure, authority, tmp_path, command):
    with redis_server(tmp_path, free_port(), authority.issue("127.0.0.1")) as redis:
        configure(redis_url=redis.url, port=free_port())
        done = subprocess.run(
            [*FORCEID, command], cwd=ROOT, capture_output=True, text=True, timeout=120
        )
    assert done.returncode == 2 and done.stderr.count("\n") == 1
    assert "certificate is refused" in done.stderr

"""FORCEID_REDIS_URL as Redis's client and Celery both take it, with certificates verified."""

import ssl
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

from forceid.core.errors import InputError
from forceid.hosting.config import settings

_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_CHECKS = {"ssl_cert_reqs": ("required", "cert_required"), "ssl_check_hostname": ("true", "1")}


class Address(NamedTuple):
    """`tls` is empty for redis://. The three clients read TLS options in a URL differently."""

    url: str
    tls: dict[str, Any]


def redis_address() -> Address:
    place = redis_place()
    parts = urlsplit(settings().redis_url)
    query = dict(parse_qsl(parts.query))
    given = {name: query.pop(name) for name in list(query) if name.startswith("ssl_")}
    if settings().redis_ca_file:
        given["ssl_ca_certs"] = settings().redis_ca_file
    if parts.scheme == "redis":
        if given:
            raise InputError(
                f"Redis at {place} is given TLS settings, but FORCEID_REDIS_URL starts with "
                "redis://, which has no TLS. Start it with rediss://."
            )
        return Address(settings().redis_url, {})
    for name, value in given.items():
        if name not in _FILES and value.lower() not in _CHECKS.get(name, ()):
            raise InputError(
                f"FORCEID_REDIS_URL sets {name[:40]}, but it takes only {', '.join(_FILES)}. "
                "Redis's certificate is always verified: name a private authority's certificate "
                "in FORCEID_REDIS_CA_FILE."
            )
    files = {name: given[name] for name in _FILES if name in given}
    _check_files(files)
    tls = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True, **files}
    return Address(parts._replace(query=urlencode(query)).geturl(), tls)


def redis_place() -> str:
    """The host and port, which unlike the URL hold no password."""
    try:
        parts = urlsplit(settings().redis_url)
        port, database = parts.port or 6379, parts.path.strip("/")
        if parts.hostname and (not database or database.isdecimal()):
            return f"{parts.hostname}:{port}"
    except ValueError:
        pass
    raise InputError(
        "FORCEID_REDIS_URL is not understood. Give redis://HOST:PORT/DB or rediss://HOST:PORT/DB, "
        "with any of / ? # in a password percent-encoded."
    )


def _check_files(files: dict[str, str]) -> None:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    authority, own, key = map(files.get, _FILES)
    try:
        if authority:
            what = f"The certificate authority's file {authority}"
            context.load_verify_locations(authority)
        if own or key:
            what = f"The client certificate {own or '(none)'} with the key {key or 'in it'}"
            # An empty password, or OpenSSL would ask for one at the terminal.
            context.load_cert_chain(own or "", key, password="")
    except OSError as error:
        reason = "it is not unencrypted PEM" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"{what} cannot be used for Redis: {reason}.") from error

"""What happens around every request: whose it is, whether it is let in, and its log line."""

import hashlib
import logging
import secrets
import time
from collections.abc import Collection
from functools import partial

from flask import Flask, Response, abort, after_this_request, g, jsonify, redirect, request
from werkzeug.exceptions import HTTPException

from forceid.core.errors import InputError
from forceid.hosting import browser, settings
from forceid.hosting.store import UnavailableError

log = logging.getLogger("forceid.web")

_ANY_PAGE = "/<path:path>"
_COOKIE = "forceid-browser"
_SLOW_SECONDS = 2.0


def install(server: Flask, paths: Collection[str]) -> None:
    """`paths` are the pages' addresses, such as "/learn"."""
    server.config["MAX_CONTENT_LENGTH"] = settings().request_bytes
    # First, so that it also runs for a request that Dash's own hooks refuse.
    server.before_request_funcs.setdefault(None, []).insert(0, _identify)
    server.before_request(partial(_admit, paths))
    server.after_request(_give_cookie)
    server.after_request(_log)
    server.register_error_handler(InputError, _refuse)
    server.register_error_handler(HTTPException, _explain)
    server.register_error_handler(Exception, _fail)


def _identify() -> None:
    g.began = time.monotonic()
    g.cookie = request.cookies.get(_COOKIE) or secrets.token_urlsafe(24)
    browser.current.set(hashlib.sha256(g.cookie.encode()).hexdigest()[:32])


def _admit(paths: Collection[str]) -> None:
    if _route() == _ANY_PAGE and request.path not in paths:
        # The pages' links are relative, so a slash at the end would break them all.
        if (page := request.path.rstrip("/")) in paths:
            abort(redirect(settings().url_prefix + page[1:]))
        after_this_request(_as_not_found)
    if request.method in ("GET", "HEAD"):
        return
    if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        abort(403, "Only the dashboard's own pages may send this request.")
    limit = settings().request_bytes
    if _route() != "/upload" and (request.content_length or 0) > limit:
        abort(413, f"The page sent more than this server's limit of {limit / 1e6:g} MB at once.")
    # Dash would unpack a compressed body to beyond the size limit.
    if request.content_encoding:
        abort(415, "Send the request uncompressed.")


def _as_not_found(response: Response) -> Response:
    """Dash answers any address with the app, which then says that there is no such page."""
    response.status_code = 404
    return response


def _give_cookie(response: Response) -> Response:
    """Never with an asset, which a shared cache may hand to another browser."""
    personal = _route() in ("/", _ANY_PAGE) or request.method == "POST"
    if personal and g.cookie != request.cookies.get(_COOKIE):
        secure = request.is_secure or request.headers.get("X-Forwarded-Proto") == "https"
        path = settings().url_prefix
        response.set_cookie(
            _COOKIE, g.cookie, path=path, secure=secure, httponly=True, samesite="Lax"
        )
    return response


def _log(response: Response) -> Response:
    """Names the route and not the address, which is the user's own text."""
    seconds = time.monotonic() - g.began
    status = response.status_code
    if (status >= 400 or seconds > _SLOW_SECONDS) and _route() != "/healthz":
        level = logging.WARNING if status >= 500 else logging.INFO
        log.log(level, "%s answered %d in %.2f s", _route(), status, seconds)
    return response


def _route() -> str:
    return request.url_rule.rule if request.url_rule else "(no route)"


def _refuse(error: InputError) -> tuple[Response, int]:
    status = 503 if isinstance(error, UnavailableError) else 400
    return jsonify(error=str(error), key=error.key), status


def _explain(error: HTTPException) -> tuple[Response, int]:
    return jsonify(error=error.description), error.code or 500


def _fail(error: Exception) -> tuple[Response, int]:
    log.error("%s failed", _route(), exc_info=error)
    return jsonify(error="The server could not answer this request. Its log says where."), 500

"""What every response carries: compression, caching and security headers."""

import base64
import hashlib
import re
from functools import cache

from dash import Dash
from flask import Request, Response, request
from flask_compress import Compress
from isal import igzip

_BUNDLES = "/_dash-component-suites/"
_SHORTEST_COMPRESSED = 500
_YEAR = 365 * 24 * 3600

_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
}
# Plotly and MathJax write inline styles, and Plotly exports images through data and blob URLs.
_POLICY = (
    "default-src 'self'; script-src 'self' {scripts}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; connect-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'self'; form-action 'self'; frame-ancestors 'self'"
)


def install(app: Dash) -> None:
    @cache
    def policy() -> str:
        """Made at the first request, when every callback is registered."""
        inline = re.findall(r"<script\b[^>]*>(.+?)</script>", app.index_string, re.DOTALL)
        return _POLICY.format(scripts=" ".join([*app.csp_hashes(), *map(_hash, inline)]))

    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        if request.path.startswith("/assets/"):
            # Flask-Compress has no gzip for a stream, and over plain HTTP browsers take only gzip.
            response.direct_passthrough = False
            response.make_sequence()
        if response.mimetype in ("text/html", "image/svg+xml"):
            response.headers["Content-Security-Policy"] = policy()
        response.headers["Cache-Control"] = _cache_control(response)
        return response

    app.server.config.update(
        COMPRESS_CACHE_BACKEND=_CompressedBundles,
        COMPRESS_CACHE_KEY=_bundle_name,
        # Higher levels take much longer over Plotly's megabytes, and barely shrink them further.
        COMPRESS_LEVEL=3,
    )
    Compress(app.server)
    app.server.after_request(add_headers)
    app.server.after_request(_compress_answer)


def _compress_answer(response: Response) -> Response:
    """ISA-L packs a callback's arrays as tightly as zlib does, in an eighth of the time."""
    worthwhile = response.is_json and (response.content_length or 0) >= _SHORTEST_COMPRESSED
    if request.method == "POST" and worthwhile and request.accept_encodings["gzip"]:
        response.set_data(igzip.compress(response.get_data(), mtime=0))
        response.content_encoding = "gzip"
    return response


def _cache_control(response: Response) -> str:
    """A file whose address changes with its content is kept; other files are checked each time."""
    asset = request.path.startswith("/assets/")
    if response.status_code >= 400 or not (asset or request.path.startswith(_BUNDLES)):
        return "no-store"
    versioned = "m" in request.args if asset else response.cache_control.max_age
    return f"public, max-age={_YEAR}, immutable" if versioned else "no-cache"


def _hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _bundle_name(asked: Request) -> str:
    return asked.path if asked.path.startswith(_BUNDLES) else ""


class _CompressedBundles:
    """Compresses Plotly's megabytes once for a whole class. Keeps nothing but Dash's bundles."""

    _MOST = 64

    def __init__(self) -> None:
        self._kept: dict[str, bytes] = {}

    def get(self, key: str) -> bytes | None:
        return self._kept.get(key)

    def set(self, key: str, value: bytes) -> None:
        if _BUNDLES in key and len(self._kept) < self._MOST:
            self._kept[key] = value

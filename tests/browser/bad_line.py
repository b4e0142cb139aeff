"""A relay on loopback that loses most of an upload, as a bad connection does."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        line, browser, stalled = self.server, self.request, False
        with socket.create_connection(line.target) as server, suppress(OSError):
            while data := (source := select.select([browser, server], [], [])[0][0]).recv(4096):
                if source is server and stalled and line.fault == "dead":
                    while browser.recv(4096):
                        pass
                    return
                if source is server:
                    browser.sendall(data)
                elif not stalled:
                    server.sendall(data)
                    stalled = bool(line.fault) and b"/upload HTTP" in data


@contextmanager
def bad_line(url):
    """Its `fault` is None, "stalled" or "dead". A dead line also loses the server's answer."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Relay) as line:
        line.daemon_threads, line.fault = True, None
        line.target = ("127.0.0.1", urlsplit(url).port)
        line.url = f"http://127.0.0.1:{line.server_address[1]}{urlsplit(url).path}"
        threading.Thread(target=line.serve_forever, daemon=True).start()
        try:
            yield line
        finally:
            line.shutdown()

"""Sends gunicorn's log through ours."""

import logging
from typing import Any

from gunicorn import glogging


class Logger(glogging.Logger):
    def setup(self, cfg: Any) -> None:
        self.error_log.propagate = True
        self.error_log.setLevel(logging.WARNING)
        self.error_log.addFilter(_without_client)


def _without_client(record: logging.LogRecord) -> bool:
    """gunicorn quotes a malformed request, with the address that it came from."""
    if "Invalid request" in str(record.msg):
        record.msg, record.args = "A malformed request was refused", None
    return True

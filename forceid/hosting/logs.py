"""Logs that say what happened and where, and hold nothing that a user sent."""

import logging
import traceback
import warnings
from typing import Any

from forceid.hosting.config import settings


class PrivateFormatter(logging.Formatter):
    """Prints tracebacks without their messages, which often quote the input."""

    def __init__(self) -> None:
        super().__init__("%(asctime)s [%(process)d] %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        record = logging.makeLogRecord(record.__dict__ | {"exc_text": None})
        if record.exc_info and not record.name.startswith("forceid"):
            # Other libraries put the address or the exception's text into the message itself.
            record.msg, record.args = "An exception was raised", None
        return super().format(record)

    def formatException(self, ei: Any) -> str:
        parts: list[str] = []
        error = ei[1]
        while error is not None and len(parts) < 5:
            frames = "".join(traceback.format_tb(error.__traceback__))
            parts.append(f"{frames}{type(error).__module__}.{type(error).__qualname__}")
            error = error.__cause__ or error.__context__
        return "\nwhich followed\n".join(parts)


def configure() -> None:
    root = logging.getLogger()
    if not any(isinstance(handler.formatter, PrivateFormatter) for handler in root.handlers):
        handler = logging.StreamHandler()
        handler.setFormatter(PrivateFormatter())
        root.addHandler(handler)
    logging.getLogger("forceid").setLevel(settings().log_level.upper())
    warnings.showwarning = _show_warning


def _show_warning(
    message: Any, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any
) -> None:
    logging.getLogger("forceid").warning("%s at %s:%d", category.__name__, filename, lineno)

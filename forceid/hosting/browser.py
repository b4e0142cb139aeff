"""Which browser the running code works for, in a request or in a job."""

from contextvars import ContextVar

current: ContextVar[str] = ContextVar("browser", default="")
"""A hash of the browser's random cookie."""

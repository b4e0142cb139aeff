"""How every numerical kernel is compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from forceid.core import prebuilt

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, so they vectorise. NaN keeps its meaning: a missing sample.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
}
_may_compile = ContextVar("may_compile", default=True)


def kernel(function: Function) -> Function:
    """Compile to serial code that releases the GIL, cached on disk where a folder is writable.

    numba's cache does not notice a change in another file, so a kernel calls only kernels of its
    own module. `parallel=True` is unsafe in forked jobs: use threads or processes above a kernel.
    """
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a short loop into each kernel that calls it, where a call would cost as much."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


class NotCompiledError(Exception):
    """A kernel is neither in memory nor in the cache, and was not to be compiled."""


@contextmanager
def compiled_only() -> Iterator[None]:
    """In this thread, a kernel that would have to be compiled raises `NotCompiledError`."""
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


class _Refusal(event.Listener):
    def on_start(self, started: event.Event) -> None:
        if not _may_compile.get():
            raise NotCompiledError(started.data["dispatcher"].__name__)

    def on_end(self, ended: event.Event) -> None:
        """Nothing is left to refuse."""


event.register("numba:compile", _Refusal())
prebuilt.adopt()

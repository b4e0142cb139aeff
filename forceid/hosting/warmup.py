"""Gets the kernels ready: the Workbench's before the server listens, and the rest behind it.

The rest are compiled by another process, into numba's cache. A thread would slow every request,
and a web worker that was forked meanwhile would inherit numba's compiler lock, held for ever.
"""

import os
import subprocess
import sys
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import IO

from threadpoolctl import threadpool_limits

from forceid.core.compile import NotCompiledError, compiled_only
from forceid.hosting import rehearsal
from forceid.hosting.store import data_folder

_NICENESS = 10
_BEHIND = "--behind"
_is_behind = False


@cache
def warm_up() -> None:
    """Have every kernel ready. If another process is compiling them, wait and read its work."""
    global _is_behind
    use_one_blas_thread()
    try:
        _lock().close()
        if not _all_load():
            with _lock():
                rehearsal.every_run()
    finally:
        _is_behind = False


def warm_up_workbench() -> bool:
    """Have the Workbench's kernels ready, and say whether all the others are as well.

    If not, they are being compiled from now on, and `warm_up` waits for them.
    """
    global _is_behind
    use_one_blas_thread()
    rehearsal.opening_run()
    if _is_behind := not _all_load():
        _compile_behind()
    return not _is_behind


def without_waiting() -> AbstractContextManager[None]:
    """Until the rest are ready, a run that needs one raises `NotCompiledError`, to become a job."""
    return compiled_only() if _is_behind else nullcontext()


def use_one_blas_thread() -> None:
    """The matrices are small and the users many: threads inside BLAS would only compete."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    threadpool_limits(1)


def _all_load() -> bool:
    try:
        _load_all()
    except NotCompiledError:
        return False
    return True


@cache
def _load_all() -> None:
    """Once is enough, for this process and for those that it forks."""
    with compiled_only():
        rehearsal.every_run()


def _compile_behind() -> None:
    """The process inherits the lock, so that no web worker can take it first and compile.

    Windows has no such lock, and there the one web process compiles in a thread.
    """
    if sys.platform == "win32":
        return
    try:
        lock = _lock(wait=False)
    except BlockingIOError:
        return
    with lock:
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, _BEHIND],
            stdin=lock,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl+C is for the server, which then stops its children.
            start_new_session=True,
        )


def _lock(wait: bool = True) -> IO[str]:
    """Held by the process that compiles, until every copy of the file is closed."""
    file = (data_folder() / "warm-up.lock").open("w")
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except OSError:
            file.close()
            raise
    return file


if __name__ == "__main__":
    if sys.argv[1:] == [_BEHIND]:
        os.nice(_NICENESS)
        rehearsal.every_run()
    else:
        warm_up()

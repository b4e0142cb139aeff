"""Celery: the application that carries jobs, and the groups in which a job sends out its tasks.

Jobs and their tasks have a queue each, served by separate processes. So a job may wait for its
tasks even when every worker holds a job.
"""

import json
import secrets
import sys
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import islice

from celery import Celery, group
from celery.exceptions import TimeoutError as StillWaiting
from celery.result import AsyncResult

from forceid.hosting.config import settings
from forceid.hosting.redis_address import redis_address
from forceid.hosting.redis_store import TIMEOUT, guard
from forceid.hosting.store import Table, UnavailableError, store
from forceid.studies.parallel import Task, TaskFunction

JOBS, TASKS = "forceid", "forceid.tasks"
"""The queues."""

task_packages = {"forceid.studies"}
"""Where a task's function may come from. A message can name nothing else."""

_WORKER_SILENCE = 15.0
_LOOK_UP_EVERY = 2.0


@cache
def celery_app() -> Celery:
    limits, (url, tls) = settings(), redis_address()
    app = Celery("forceid", broker=url, backend=url)
    app.conf.update(
        broker_use_ssl=tls or None,
        redis_backend_use_ssl=tls or None,
        task_default_queue=JOBS,
        task_publish_retry_policy={"max_retries": 1},
        # A job's state is wanted only when its process dies; its answer goes through the store.
        task_ignore_result=True,
        task_store_errors_even_if_ignored=True,
        # A task's result may have to wait for an earlier one for as long as their job lasts.
        result_expires=int(max(limits.job_seconds, limits.abandoned_seconds)),
        result_backend_transport_options={"retry_policy": {"max_retries": 1}},
        redis_socket_timeout=TIMEOUT,
        redis_socket_connect_timeout=TIMEOUT,
        broker_transport_options={
            "socket_timeout": TIMEOUT,
            "socket_connect_timeout": TIMEOUT,
            "visibility_timeout": limits.resend_seconds,
            "unacked_restore_interval": 1,
            "unacked_restore_throttle": 1,
            # A worker that is killed holding this lock must not keep the others from resending.
            "unacked_mutex_expire": TIMEOUT,
        },
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        # A busy worker must not sit on a message that a free one could start.
        worker_disable_prefetch=True,
        # That limit is enough. This one counts unacknowledged messages, and would silence a worker
        # for good once Redis had been away while it tried to acknowledge them.
        worker_prefetch_multiplier=0,
        worker_cancel_long_running_tasks_on_connection_loss=True,
        worker_enable_remote_control=False,
    )
    # A task gives the same result each time, so Celery may send it again if its worker is lost.
    app.task(
        name="forceid.task",
        queue=TASKS,
        ignore_result=False,
        acks_late=True,
        # One that keeps killing its process, as for lack of memory, fails in the end.
        retry_on_worker_lost=True,
        max_retries=2,
        default_retry_delay=0,
        expires=limits.job_seconds,
        time_limit=limits.job_seconds,
    )(_run_task)
    return app


def announce(worker: str, processes: int) -> None:
    """Enter a worker among those that are alive."""

    def enter(workers: Table) -> None:
        workers[worker] = [processes, now]
        for gone in [name for name, (_, at) in workers.items() if at < now - _WORKER_SILENCE]:
            del workers[gone]

    with suppress(UnavailableError):
        now = store().now()
        store().edit("workers", enter)


def capacity() -> int:
    """The processes of all the workers that have been heard from lately."""
    since = store().now() - _WORKER_SILENCE
    workers = json.loads(store().get("workers") or "{}")
    return sum(processes for processes, at in workers.values() if at > since)


def require_workers() -> None:
    if not capacity():
        raise UnavailableError("No compute worker is answering. Try again in a minute.")


def map_on_workers(function: TaskFunction, tasks: Iterable[Task]) -> Iterator[Task]:
    """Send the tasks in groups of one a process, and keep a few groups ahead of the results.

    All at once, a long study would fill Redis with results and keep later jobs waiting behind it.
    """
    run, remaining = celery_app().tasks["forceid.task"], enumerate(tasks)
    names = (function.__module__, function.__name__)
    marker = f"awaited:{secrets.token_hex(16)}"
    sent: deque[tuple[int, Task, AsyncResult]] = deque()
    _await_from(marker, 0)
    try:
        while True:
            size = max(capacity(), 1)
            while len(sent) <= 2 * size and (some := list(islice(remaining, size))):
                with guard():
                    results = group(run.s(marker, *names, *one) for one in some).apply_async()
                sent += [(*one, result) for one, result in zip(some, results.results, strict=True)]
            if not sent:
                return
            number, task, result = sent[0]
            value = _value_of(result, marker, number)
            _forget(sent.popleft()[2])
            # A task that failed is run here, so that the job meets its error at first hand.
            yield function(task) if value is None else value
    finally:
        with suppress(UnavailableError):
            store().delete(marker)
        for *_, result in sent:
            _forget(result)


def _await_from(marker: str, number: int) -> None:
    """Workers skip earlier tasks, which Celery may resend, and all once the job has gone."""
    store().set(marker, b"%d" % number, _WORKER_SILENCE)


def _value_of(result: AsyncResult, marker: str, number: int) -> Task | None:
    began = time.monotonic()
    while True:
        _await_from(marker, number)
        with guard(), suppress(StillWaiting):
            value = result.get(_LOOK_UP_EVERY, propagate=False, disable_sync_subtasks=False)
            return value if isinstance(value, dict) else None
        # Not sooner, since a Redis that has just restarted has yet to hear from the workers.
        if time.monotonic() - began > _WORKER_SILENCE:
            require_workers()


def _forget(result: AsyncResult) -> None:
    with suppress(UnavailableError), guard():
        result.forget()


def _run_task(marker: str, module: str, name: str, number: int, task: Task) -> Task | None:
    """None for a failure, whose text may quote the user and so must not reach Celery's log."""
    if any(f"{module}.".startswith(f"{package}.") for package in task_packages):
        with suppress(Exception):
            awaited = store().get(marker)
            if awaited is not None and int(awaited) <= number:
                return getattr(sys.modules[module], name)(task)
    return None

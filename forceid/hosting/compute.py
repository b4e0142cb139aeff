"""`forceid worker`: two Celery workers that start and stop together, one for each queue."""

import logging
import multiprocessing
import os
import secrets
import signal
import sys
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any, cast

import billiard
from celery import signals
from redis import RedisError

from forceid.core.discovery import modules_of
from forceid.core.errors import InputError
from forceid.hosting import cluster, logs
from forceid.hosting.redis_store import log_outage
from forceid.hosting.store import UnavailableError, store
from forceid.hosting.warmup import warm_up
from forceid.studies.parallel import cores

log = logging.getLogger("forceid.jobs")

_NICENESS = 10
_KINDS = {cluster.JOBS: "jobs", cluster.TASKS: "tasks"}


def run_worker(processes: int | None) -> None:
    """Take jobs until a signal comes, then finish them, unless a second one follows.

    The dashboard must be imported, since it registers the jobs.
    """
    if sys.platform == "win32":
        raise InputError("Celery's workers do not run on Windows. Start them on Linux or macOS.")
    store().check()
    name, processes = secrets.token_hex(8), processes or cores()
    modules_of("forceid.studies")
    warm_up()
    os.nice(_NICENESS)
    workers = [
        multiprocessing.get_context("fork").Process(
            target=_take_from, args=(queue, name, processes, os.getpid())
        )
        for queue in (cluster.JOBS, cluster.TASKS)
    ]
    for worker in workers:
        worker.start()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            wait([worker.sentinel for worker in workers])
            raise InputError("A Celery worker has stopped by itself, and the other with it.")
        # In this order, so that the jobs that are left to finish still get their tasks done.
        for worker in workers:
            worker.terminate()
            worker.join()
        cluster.announce(name, 0)
    finally:
        for worker in workers:
            with suppress(ProcessLookupError):
                os.killpg(cast(int, worker.pid), signal.SIGKILL)


def _take_from(queue: str, name: str, processes: int, parent: int) -> None:
    def on_heartbeat(**_: Any) -> None:
        if os.getppid() != parent:
            os.killpg(0, signal.SIGKILL)
        if queue == cluster.TASKS:
            cluster.announce(name, processes)

    def on_ready(**_: Any) -> None:
        on_heartbeat()
        log.info("Ready for %s with %d processes", _KINDS[queue], processes)

    # A group of its own keeps Ctrl+C from stopping the two workers out of order.
    os.setpgid(0, 0)
    # Celery takes over the warnings after its own set-up, and again in each of its processes.
    for moment in (signals.setup_logging, signals.worker_ready, signals.worker_process_init):
        moment.connect(_configure_logs)
    signals.heartbeat_sent.connect(on_heartbeat, weak=False)
    signals.worker_ready.connect(on_ready, weak=False)
    flags = ["--queues", queue, "--hostname", f"{queue}-{name}@%h", "--concurrency", str(processes)]
    cluster.celery_app().worker_main(
        ["--quiet", "worker", *flags, "--without-gossip", "--without-mingle"]
    )


def _configure_logs(**_: Any) -> None:
    logs.configure()
    billiard.get_logger().propagate = True
    for handler in logging.getLogger().handlers:
        handler.addFilter(_unless_redis_is_down)


def _unless_redis_is_down(record: logging.LogRecord) -> bool:
    """Celery then logs a traceback at every attempt, and the store says why in one line."""
    if not record.name.startswith("forceid."):
        if record.exc_info and isinstance(error := record.exc_info[1], RedisError):
            log_outage(error)
            return False
        try:
            store().now()
        except UnavailableError:
            return False
    return True

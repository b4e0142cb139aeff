"""Starts jobs through Dash's job managers: as processes here, or on Celery's workers."""

import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from typing import Any, Protocol

import psutil
from dash import CeleryManager

from forceid.hosting import job_queue
from forceid.hosting.job import Work, execute
from forceid.hosting.job_queue import Ticket
from forceid.hosting.store import DiskStore, store
from forceid.hosting.web import starter

# Seconds that a job waits while there is no worker at all, as when Redis has just restarted.
_WORKER_WAIT = 20


class Launcher(Protocol):
    manager: Any

    def register(self, name: str, work: Work) -> None: ...

    def prepare(self) -> None:
        """Do ahead of time whatever makes the first job start quickly."""

    def launch(self, ticket: Ticket, request: dict[str, Any]) -> None:
        """Start the job, and attach to its ticket the manager's handle for it."""

    def alive(self, ticket: Ticket) -> bool: ...


def make_launcher() -> Launcher:
    return LocalLauncher() if isinstance(store(), DiskStore) else CeleryLauncher()


class LocalLauncher:
    """Each job is a process: forked by the starter or, on Windows, spawned from here."""

    def __init__(self) -> None:
        self.manager = starter.make_manager()
        self._work: dict[str, Work] = {}
        self._starter: starter.Starter | None = None
        self._lock = threading.Lock()

    def register(self, name: str, work: Work) -> None:
        self._work[name] = work

    def prepare(self) -> None:
        with self._lock:
            if self._starter is None and sys.platform != "win32":
                self._starter = self._new_starter()

    def launch(self, ticket: Ticket, request: dict[str, Any]) -> None:
        self.prepare()
        order = self._work[ticket.name], ticket, request
        with self._lock:
            if self._starter is None:
                return starter.start(self.manager, *order)
            try:
                self._starter.ask(*order)
            except BrokenPipeError:
                self._starter = self._new_starter()
                self._starter.ask(*order)

    def alive(self, ticket: Ticket) -> bool:
        with suppress(psutil.NoSuchProcess):
            return self.manager.job_running(ticket.handle)
        return False

    def _new_starter(self) -> starter.Starter:
        return starter.Starter(sorted({work.__module__ for work in self._work.values()}))


class CeleryLauncher:
    def __init__(self) -> None:
        from forceid.hosting import cluster, redis_store

        self.manager = CeleryManager(cluster.celery_app())
        self._functions: dict[str, Any] = {}
        self._cluster = cluster
        self._guard = redis_store.guard

    def register(self, name: str, work: Work) -> None:
        def run(ticket: dict[str, Any], request: dict[str, Any]) -> None:
            execute(work, self._cluster.map_on_workers, Ticket(**ticket), request)

        self._functions[name] = self.manager.make_job_fn(run, False, name)
        self._cluster.task_packages.add(work.__module__)

    def prepare(self) -> None:
        """The workers warm themselves up."""

    def launch(self, ticket: Ticket, request: dict[str, Any]) -> None:
        key, function = f"forceid:job:{ticket.id}", self._functions[ticket.name]
        with self._guard():
            handle = self.manager.call_job_fn(key, function, [asdict(ticket), request], {})
        job_queue.attach(ticket.id, handle)

    def alive(self, ticket: Ticket) -> bool:
        if ticket.heard is None and store().now() - (ticket.launched or 0) > _WORKER_WAIT:
            self._cluster.require_workers()
        with self._guard():
            return bool(self.manager.job_running(ticket.handle))

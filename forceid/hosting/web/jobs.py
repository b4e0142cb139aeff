"""Runs slow work as a job: the routes that assets/jobs.js calls.

The browser polls these routes instead of holding a background callback open, because Dash keeps
back every callback that depends on a pending one, and gives a job up at its first failed poll.
"""

import json
from typing import Any

from flask import Flask, Response, abort, current_app, jsonify, request

from forceid.core.errors import InputError
from forceid.hosting import browser, job_queue, settings
from forceid.hosting.job import Work, answer_key
from forceid.hosting.store import UnavailableError, store
from forceid.hosting.web.launchers import Launcher

_LOST = "The run was stopped on the server before it finished. Run it again."


def add_job(server: Flask, name: str, work: Work) -> None:
    """Run `work(request, job)` for each request that is posted to /jobs/NAME."""
    server.extensions["forceid"].launcher.register(name, work)
    server.extensions["forceid-jobs"].add(name)


def install(server: Flask, launcher: Launcher) -> None:
    server.extensions["forceid-jobs"] = set()

    @server.post("/jobs/<name>")
    def start_job(name: str) -> Response:
        if name not in current_app.extensions["forceid-jobs"]:
            abort(404, "There is no such kind of job.")
        _parse(request.get_data())
        job = job_queue.join(name, browser.current.get())
        store().set(f"request:{job}", request.get_data(), settings().abandoned_seconds)
        return _status(launcher, job)

    @server.get("/jobs/<name>/<job>")
    def job_status(name: str, job: str) -> Response:
        return _status(launcher, job)

    @server.delete("/jobs/<name>/<job>")
    def end_job(name: str, job: str) -> Response:
        job_queue.cancel(job, browser.current.get())
        store().delete(answer_key(job, browser.current.get()))
        return jsonify(id=job)


def _parse(body: bytes) -> dict[str, Any]:
    try:
        values = json.loads(body)
    except (ValueError, RecursionError):
        values = None
    if not isinstance(values, dict):
        raise InputError("A job's request must be a JSON object.")
    return values


def _status(launcher: Launcher, job: str) -> Response:
    """Either {"id", "position", "started", "done", "total"} or, at the end, the answer."""
    place = job_queue.ask(job, browser.current.get())
    try:
        if place is not None and _advance(launcher, place):
            ticket = place.ticket
            return jsonify(
                id=job,
                position=place.position,
                started=ticket.heard is not None,
                done=ticket.done,
                total=ticket.total,
            )
    except Exception:
        job_queue.leave(job)
        raise
    if place is not None:
        job_queue.leave(job)
    answer = store().get(answer_key(job, browser.current.get()))
    if answer is None:
        return jsonify(error=_LOST, key=None)
    return Response(answer, mimetype="application/json")


def _advance(launcher: Launcher, place: job_queue.Place) -> bool:
    """Launch the job if its turn has come. False once it has no process."""
    ticket, key = place.ticket, f"request:{place.ticket.id}"
    if place.position:
        store().renew(key, settings().abandoned_seconds)
        return True
    if place.launch:
        body = store().get(key)
        if body is None:
            raise UnavailableError(_LOST)
        store().delete(key)
        launcher.launch(ticket, _parse(body))
        return True
    if ticket.handle is None:
        # Another web worker is launching it, or died doing so.
        return (
            ticket.heard is not None or store().now() - (ticket.launched or 0) < job_queue.SILENCE
        )
    return launcher.alive(ticket)

"""Runs slow work as a job: the routes that assets/jobs.js calls, and a panel's wiring.

The browser polls these routes instead of holding a background callback open, because Dash keeps
back every callback that depends on a pending one, and gives a job up at its first failed poll.
"""

import json
from typing import Any

from dash import Dash, Input, Output
from flask import Flask, Response, abort, current_app, jsonify, request

from callbacks.hosting.launchers import Launcher
from forceid.errors import InputError
from forceid.hosting import browser, line, settings
from forceid.hosting.job import Work, answer_key
from forceid.hosting.store import UnavailableError, store

_LOST = "The run was stopped on the server before it finished. Run it again."


def register_job(app: Dash, name: str, work: Work) -> None:
    """Run `work(request, job)` whenever `job_panel(name)`'s request store is given a dict."""
    app.server.extensions["forceid"].launcher.register(name, work)
    app.server.extensions["forceid-jobs"].add(name)
    app.clientside_callback(
        f"(request) => window.forceidJobs.changed({json.dumps(name)}, request)",
        Output(f"{name}-job", "title"),
        Input(f"{name}-request", "data"),
        Input(f"{name}-cancel", "n_clicks"),
        prevent_initial_call=False,
    )


def install(server: Flask, launcher: Launcher) -> None:
    server.extensions["forceid-jobs"] = set()

    @server.post("/jobs/<name>")
    def start_job(name: str) -> Response:
        if name not in current_app.extensions["forceid-jobs"]:
            abort(404, "There is no such kind of job.")
        _parse(request.get_data())
        job = line.join(name, browser.current.get())
        store().set(f"request:{job}", request.get_data(), settings().abandoned_seconds)
        return _status(launcher, job)

    @server.get("/jobs/<name>/<job>")
    def job_status(name: str, job: str) -> Response:
        return _status(launcher, job)

    @server.delete("/jobs/<name>/<job>")
    def end_job(name: str, job: str) -> Response:
        line.cancel(job, browser.current.get())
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
    place = line.ask(job, browser.current.get())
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
        line.leave(job)
        raise
    if place is not None:
        line.leave(job)
    answer = store().get(answer_key(job, browser.current.get()))
    if answer is None:
        return jsonify(error=_LOST, key=None)
    return Response(answer, mimetype="application/json")


def _advance(launcher: Launcher, place: line.Place) -> bool:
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
        line.attach(ticket.id, launcher.launch(ticket, _parse(body)))
        return True
    if ticket.handle is None:
        # Another web worker is launching it, or died doing so.
        return ticket.heard is not None or store().now() - (ticket.launched or 0) < line.SILENCE
    return launcher.alive(ticket)

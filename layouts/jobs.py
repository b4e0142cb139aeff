"""The panel of a slow run. assets/jobs.js fills it in."""

from dash import dcc, html

_HIDDEN = {"display": "none"}


def job_panel(name: str) -> html.Div:
    """Write a dict to the store `{name}-request` to start the job, and None to cancel it.

    The store `{name}-answer` then gets {"request", "value"} or {"request", "error", "key"}.
    """
    return html.Div(
        [
            dcc.Store(id=f"{name}-request"),
            dcc.Store(id=f"{name}-answer"),
            html.Span(id=f"{name}-status", className="job-status", role="status"),
            html.Progress(id=f"{name}-bar", className="job-bar", max="1", title="Progress"),
            html.Button("Cancel", id=f"{name}-cancel", className="button", type="button"),
            html.Span(id=f"{name}-error", className="job-error", role="alert", style=_HIDDEN),
        ],
        id=f"{name}-job",
        className="job",
        style=_HIDDEN,
    )

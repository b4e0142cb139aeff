"""The Workbench's draft → its form, its runs and its files."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, no_update
from dash.exceptions import PreventUpdate

from callbacks import workbench_files, workbench_view
from callbacks.forms import (
    connect_form,
    connect_link,
    redraw,
    show_answer,
    status,
)
from callbacks.hosting import register_job
from callbacks.workbench_view import Bench
from forceid.errors import InputError
from forceid.hosting import settings
from forceid.presets import catalogue
from forceid.scenario import Scenario
from forceid.scenario.documents import to_link
from forceid.scenario.drafts import outline
from layouts.scenario_form import Regions
from layouts.workbench import FORM, REGIONS, regions

_VIEW = {
    "plot": "figure",
    "frames": "data",
    "tiles": "children",
    "alerts": "children",
    "report": "children",
    "details": "children",
}


def register(app: Dash) -> None:
    connect_form(app, FORM)
    connect_link(app, FORM, _draft_from)
    register_job(app, "workbench", workbench_view.work)
    app.clientside_callback(ClientsideFunction("player", "load"), Input("workbench-frames", "data"))
    app.callback(
        {
            "view": [Output(f"workbench-{name}", prop) for name, prop in _VIEW.items()],
            "form": [Output(f"workbench-{name}", "children") for name in REGIONS],
            "shapes": Output("workbench-shapes", "data"),
            "status": Output("workbench-faults", "data"),
            "request": Output("workbench-request", "data"),
        },
        {
            "draft": Input("workbench-draft", "data"),
            "drawn": State("workbench-shapes", "data"),
            "running": State("workbench-request", "data"),
        },
    )(show)
    show_answer(app, "workbench", _VIEW)
    workbench_files.register(app)


def _draft_from(document: dict[str, Any] | None) -> dict[str, Any]:
    first = next(iter(catalogue().values())).scenario
    return (Bench(first) if document is None else Bench.from_draft(document)).to_draft()


def show(draft: Any, drawn: Any, running: Any) -> dict[str, Any]:
    """An invalid draft redraws the form and flags its faults; the last good plot stays."""
    if not isinstance(draft, dict):
        raise PreventUpdate
    view: list[Any] = [no_update] * len(_VIEW)
    request: Any = None if running else no_update
    bench = None
    try:
        bench = Bench.from_draft(draft)
        state = status(FORM, link=to_link(bench.to_draft()))
        if bench.work() > settings().inline_work:
            request = bench.to_draft()
        else:
            shown = workbench_view.render(bench)
            view = [shown[name] for name in _VIEW]
    except InputError as error:
        state = status(FORM, error.under("scenario."))
    pins = len(draft["pins"]) if isinstance(draft.get("pins"), list) else 0

    def outlined() -> Regions:
        scenario = bench.scenario if bench else outline(Scenario, draft.get("scenario"))
        return regions(scenario, bench is not None, pins)

    form, shapes = redraw(outlined, REGIONS, drawn)
    return {"view": view, "form": form, "shapes": shapes, "status": state, "request": request}

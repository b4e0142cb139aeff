"""Builds a page when assets/router.js reports its first visit."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, dcc

from layouts import data, learn, sensitivity, uncertainty, workbench

_LAYOUTS: dict[str, Callable[[], Any]] = {
    "workbench": workbench.layout,
    "sensitivity": sensitivity.layout,
    "uncertainty": uncertainty.layout,
    "data": data.layout,
    "learn": learn.layout,
}


def register(app: Dash) -> None:
    app.clientside_callback(ClientsideFunction("router", "start"), Input("presets", "data"))
    for page, layout in _LAYOUTS.items():
        app.callback(
            Output(f"page-{page}", "children"),
            Input(f"{page}-visit", "data"),
            prevent_initial_call=True,
        )(partial(_build, page, layout))


def _build(page: str, layout: Callable[[], list[Any]], visit: Any) -> list[Any]:
    return [*layout(), dcc.Store(id=f"{page}-link", data=visit)]

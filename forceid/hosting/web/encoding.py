"""Writes a callback's answer as JSON, in half the time that Dash takes.

Dash uses Plotly's encoder, which escapes every slash for use inside HTML, and parses and rewrites
the whole text if it holds the letters NaN, as the base64 of a plot's arrays often does.
"""

import json
from typing import Any

from dash import _callback
from plotly.io.json import to_json_plotly
from plotly.utils import PlotlyJSONEncoder

_STRICT = json.JSONEncoder(
    separators=(",", ":"), allow_nan=False, default=PlotlyJSONEncoder().default
)


def install() -> None:
    """Dash has no setting for this. One that stops using the name still works, only slower."""
    _callback.to_json = to_json


def to_json(value: Any) -> str:
    """The same data as Plotly's encoder gives: a number that is not finite becomes null."""
    try:
        return _STRICT.encode(value)
    except ValueError:
        return to_json_plotly(value)

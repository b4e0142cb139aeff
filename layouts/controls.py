"""Controls, derived from the settings' own declarations.

A form edits a draft: plain data in the store `{form}-draft`, which may be invalid for a while.
Each field names its key in the draft, and assets/forms.js keeps the two in step. The controls are
the browser's own, drawn by assets/paint.js, so they belong in a form's regions and nowhere else.
"""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from dash import dcc, html

from forceid.scenario.keys import Setting
from layouts.parts import attributes, rich


def form_stores(form: str, kept: Literal["memory", "session"] = "memory") -> list[dcc.Store]:
    """A page with no share link needs its draft `kept` for the session to survive a reload."""
    others = (dcc.Store(id=f"{form}-{name}") for name in ("action", "update", "shapes", "toast"))
    return [dcc.Store(id=f"{form}-draft", storage_type=kept), *others]


def action(
    text: Any, change: dict[str, Any], className: str = "button", **more: Any
) -> html.Button:
    """A button that changes its form's draft; assets/forms.js lists the kinds of change."""
    return html.Button(text, className=className, **attributes(change=json.dumps(change)), **more)


def segments(label: str, choices: Iterable[tuple[Any, dict[str, Any], bool]]) -> html.Div:
    """A row of buttons, each a text, a change, and whether it is the current one."""
    buttons = [
        action(text, change, "segment", **attributes(aria_pressed=str(current).lower()))
        for text, change, current in choices
    ]
    return html.Div(buttons, className="segments", role="group", **attributes(aria_label=label))


def controls(settings: Sequence[Setting]) -> html.Div:
    """A grid of controls. A list's items become boxes that can be added and removed."""
    inside = tuple(f"{s.key}." for s in settings if s.spec.widget == "list")
    shown = [
        _list(setting, settings) if setting.spec.widget == "list" else control(setting)
        for setting in settings
        if not setting.key.startswith(inside)
    ]
    return html.Div(shown, className="fields")


def control(setting: Setting) -> html.Div:
    spec, key, value = setting.spec, setting.key, setting.value
    if spec.widget == "switch":
        box = html.Label([_native("input", "switch", value, type="checkbox"), spec.label])
        return _field(key, [box], spec.help, "wide switch")
    if spec.widget == "choice":
        part = "subject" if _is_subject(setting) else "choice"
        return dropdown(key, spec.label, spec.options, value, spec.help, part)
    symbol = [html.Span(rich(spec.symbol), className="symbol")] if spec.symbol else []
    text = _native(
        "input",
        "text",
        value,
        type="text",
        placeholder=spec.unset,
        autocomplete="off",
        spellcheck="false",
    )
    entry = html.Span([text, html.Span(spec.unit, className="unit")], className="entry")
    labelled = html.Label([html.Span([spec.label, " ", *symbol], className="label"), entry])
    if spec.usual is None:
        return _field(key, [labelled], spec.help, "wide" if spec.widget == "text" else "")
    return _field(key, [labelled, _slider(setting)], spec.help, "wide sliding")


def dropdown(
    key: str,
    label: str,
    options: Mapping[str, str],
    value: Any,
    help: str = "",
    part: str = "choice",
) -> html.Div:
    """As a "preset" or a "subject", the choice replaces the whole group that its key is in."""
    listed = [html.Option(text, value=option) for option, text in options.items()]
    box = _native("select", part, value, children=listed, **attributes(aria_label=label))
    return _field(key, [html.Label([html.Span(label, className="label"), box])], help, "choice")


def checklist(key: str, label: str, options: Mapping[str, str], help: str = "") -> html.Div:
    chips = [
        html.Label([_native("input", "set", None, type="checkbox", value=option), text])
        for option, text in options.items()
    ]
    group = html.Div(chips, className="chips", role="group", **attributes(aria_label=label))
    return _field(key, [html.Span(label, className="label"), group], help, "wide")


def _native(tag: str, part: str, initial: Any, **props: Any) -> Any:
    """`part` tells assets/forms.js how to read it, and `initial` stands in for the draft."""
    return {"type": tag, "props": props | attributes(part=part, initial=json.dumps(initial))}


def _field(key: str, children: list[Any], help: str, className: str = "") -> html.Div:
    hint = [html.P(rich(help), className="help")] if help else []
    return html.Div(
        [*children, *hint], className=f"field {className}".strip(), **attributes(key=key)
    )


def _slider(setting: Setting) -> Any:
    spec = setting.spec
    assert spec.usual is not None
    low, high = map(math.log10, spec.usual) if spec.log else spec.usual
    step = 0.1 if spec.log else 10.0 ** math.floor(math.log10((high - low) / 50))
    scale = {"type": "range", "min": low, "max": high, "step": step}
    return _native(
        "input",
        "log" if spec.log else "slider",
        setting.value,
        **scale,
        **attributes(aria_label=spec.label),
    )


def _list(setting: Setting, settings: Sequence[Setting]) -> html.Div:
    spec, key, count = setting.spec, setting.key, len(setting.value)
    boxes = []
    for i in range(count):
        name = f"{spec.label} {i + 1}"
        remove = action(
            "",
            {"remove": key, "index": i},
            "button quiet icon-close",
            disabled=count <= spec.low,
            **attributes(aria_label=f"Remove {name.lower()}"),
        )
        fields = controls([s for s in settings if s.key.startswith(f"{key}.{i}.")])
        boxes.append(html.Fieldset([html.Legend(name), remove, fields], className="item"))
    add = action(
        f"Add {spec.label.lower()}",
        {"append": key, "item": _next_item(setting, settings)},
        "button icon-add",
        disabled=count >= spec.high,
    )
    return _field(key, [*boxes, add], spec.help, "wide list")


def _next_item(listed: Setting, settings: Sequence[Setting]) -> dict[str, str] | None:
    """Items that each have a subject must differ in it. None repeats the last item."""
    subjects = [s for s in settings if s.key.startswith(f"{listed.key}.") and _is_subject(s)]
    taken = {subject.value for subject in subjects}
    free = [key for subject in subjects for key in subject.spec.options if key not in taken]
    return {"key": free[0]} if free else None


def _is_subject(setting: Setting) -> bool:
    """Choosing what a list item is about makes the item's other values meaningless."""
    return setting.key.endswith(".key")

"""Controls, derived from the settings' own declarations.

A form edits a draft: plain data in the store `{form}-draft`, which may be invalid for a while.
Each control's id names its key in the draft, and assets/forms.js keeps the two in step.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dash import dcc, html

from forceid.scenario.keys import Setting
from layouts.parts import attributes, rich, sends

_SEARCHABLE_FROM = 9


def form_stores(form: str) -> list[dcc.Store]:
    names = ("draft", "action", "faults", "shapes", "refresh", "toast")
    return [dcc.Store(id=f"{form}-{name}") for name in names]


def control_id(form: str, key: str, part: str) -> dict[str, str]:
    return {"form": form, "key": key, "part": part}


def _dom_id(form: str, key: str, part: str) -> str:
    return f'{{"form":"{form}","key":"{key}","part":"{part}"}}'


def action(
    form: str, text: Any, change: dict[str, Any], className: str = "button", **more: Any
) -> html.Button:
    """A button that changes the draft; assets/forms.js lists the kinds of change."""
    return html.Button(text, className=className, **sends(f"{form}-action", change), **more)


def segments(
    form: str, label: str, choices: Iterable[tuple[Any, dict[str, Any], bool]]
) -> html.Div:
    """A row of buttons, each a text, a change, and whether it is the current one."""
    buttons = [
        action(form, text, change, "segment", **attributes(aria_pressed=str(current).lower()))
        for text, change, current in choices
    ]
    return html.Div(buttons, className="segments", role="group", **attributes(aria_label=label))


def controls(form: str, settings: Sequence[Setting], skip: Iterable[str] = ()) -> html.Div:
    """A grid of controls. A list's items become boxes that can be added and removed."""
    shown: list[Any] = []
    inside = tuple(f"{s.key}." for s in settings if s.spec.widget == "list")
    for setting in settings:
        if setting.spec.widget == "list":
            shown.append(_list(form, setting, settings))
        elif not setting.key.startswith(inside) and setting.key not in skip:
            shown.append(control(form, setting))
    return html.Div(shown, className="fields")


def control(form: str, setting: Setting, part: str = "choice") -> html.Div:
    spec, key = setting.spec, setting.key
    if spec.widget == "switch":
        box = dcc.Checklist(
            {"on": spec.label}, ["on"] if setting.value else [], id=control_id(form, key, "switch")
        )
        return _field(key, [box], spec.help, "wide switch")
    if spec.widget == "choice":
        value = f"{setting.value:g}" if isinstance(setting.value, float) else setting.value
        return dropdown(form, key, spec.label, spec.options, value, spec.help, part)
    symbol = [html.Span(rich(spec.symbol), className="symbol")] if spec.symbol else []
    label = html.Label([spec.label, " ", *symbol], htmlFor=_dom_id(form, key, "text"))
    text = dcc.Input(
        id=control_id(form, key, "text"),
        value=written(setting.value),
        placeholder=spec.unset,
        debounce=True,
        autoComplete="off",
        spellCheck=False,
    )
    entry = html.Div([text, html.Span(spec.unit, className="unit")], className="entry")
    if spec.usual is None:
        return _field(key, [label, entry], spec.help, "wide" if spec.widget == "text" else "")
    return _field(key, [label, entry, _slider(form, setting)], spec.help, "wide sliding")


def dropdown(
    form: str,
    key: str,
    label: str,
    options: Mapping[str, str],
    value: Any,
    help: str = "",
    part: str = "choice",
) -> html.Div:
    box = dcc.Dropdown(
        [{"label": text, "value": option} for option, text in options.items()],
        value,
        id=control_id(form, key, part),
        clearable=False,
        searchable=len(options) >= _SEARCHABLE_FROM and part != "preset",
        maxHeight=380,
    )
    return _field(key, [html.Label(label, htmlFor=_dom_id(form, key, part)), box], help, "choice")


def checklist(
    form: str,
    key: str,
    label: str,
    options: Mapping[str, str],
    values: Sequence[str],
    help: str = "",
) -> html.Div:
    boxes = dcc.Checklist(
        [{"label": text, "value": option} for option, text in options.items()],
        list(values),
        id=control_id(form, key, "set"),
        className="chips",
    )
    return _field(key, [html.Span(label, className="label"), boxes], help, "wide")


def written(value: Any) -> str:
    """A number as people type it: 500000, 0.01 and 1e-12. assets/forms.js writes the same."""
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if value == 0 or 1e-4 <= abs(value) < 1e6:
        return f"{value:.8g}"
    mantissa, exponent = f"{value:.7e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


def _field(key: str, children: list[Any], help: str, className: str = "") -> html.Div:
    hint = [html.P(rich(help), className="help")] if help else []
    return html.Div(
        [*children, *hint], className=f"field {className}".strip(), **attributes(key=key)
    )


def _slider(form: str, setting: Setting) -> dcc.Slider:
    spec = setting.spec
    assert spec.usual is not None
    (low, high), value = spec.usual, setting.value or 0
    step = 10.0 ** math.floor(math.log10((high - low) / 50))
    if spec.log:
        low, high, value = (math.log10(max(v, low)) for v in (low, high, value))
        step = 0.1
    return dcc.Slider(
        low,
        high,
        step,
        value=min(max(value, low), high),
        id=control_id(form, setting.key, "log" if spec.log else "slider"),
        marks=None,
        allow_direct_input=False,
        tooltip={"placement": "top", "transform": "powerOfTen" if spec.log else "plain"},
    )


def _list(form: str, setting: Setting, settings: Sequence[Setting]) -> html.Div:
    spec, key, count = setting.spec, setting.key, len(setting.value)
    boxes = []
    for i in range(count):
        name = f"{spec.label} {i + 1}"
        remove = action(
            form,
            "",
            {"remove": key, "index": i},
            "button quiet icon-close",
            disabled=count <= spec.low,
            **attributes(aria_label=f"Remove {name.lower()}"),
        )
        inner = [s for s in settings if s.key.startswith(f"{key}.{i}.")]
        fields = html.Div([control(form, s, _part(s)) for s in inner], className="fields")
        boxes.append(html.Fieldset([html.Legend(name), remove, fields], className="item"))
    add = action(
        form,
        f"Add {spec.label.lower()}",
        {"append": key, "item": _next_item(setting, settings)},
        "button icon-add",
        disabled=count >= spec.high,
    )
    return _field(key, [*boxes, add], spec.help, "wide list")


def _next_item(listed: Setting, settings: Sequence[Setting]) -> dict[str, str] | None:
    """Items that each have a subject must differ in it. None repeats the last item."""
    subjects = [s for s in settings if s.key.startswith(f"{listed.key}.") and _part(s) == "subject"]
    taken = {subject.value for subject in subjects}
    free = [key for subject in subjects for key in subject.spec.options if key not in taken]
    return {"key": free[0]} if free else None


def _part(setting: Setting) -> str:
    """Choosing what a list item is about makes the item's other values meaningless."""
    return "subject" if setting.key.endswith(".key") else "choice"

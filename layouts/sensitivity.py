"""The Sensitivity page: sweeps over one or two settings, and a ranking of them all."""

from typing import Any

from dash import dcc, html

from forceid.scenario import Scenario
from forceid.scenario.keys import settings_of
from forceid.studies.comparison import rivals
from forceid.studies.published_sweeps import published_sweeps
from forceid.studies.ranking import LOG_FACTOR, STEP
from forceid.studies.sweep_plan import SweepPlan
from forceid.studies.sweeps import SweepResult
from layouts import parts
from layouts.controls import action, checklist, form_stores
from layouts.jobs import job_panel
from layouts.parts import card, notice, panel, rich, sends
from layouts.scenario_form import Regions, base_scenario, region

FORM = "sensitivity"
_REGIONS = ("base", "axes", "methods", "scoring")


def layout() -> list[Any]:
    slots = {name: html.Div(id=f"{FORM}-{name}") for name in _REGIONS}
    side = [
        html.Div(slots["base"], className="side-head"),
        panel("Vary", slots["axes"], open=True),
        panel("Methods and scoring", slots["methods"], slots["scoring"], open=True),
    ]
    export = parts.menu(
        "Export",
        [
            html.Button("Errors as CSV", **sends("sensitivity-save", "csv")),
            *parts.picture_entries("sensitivity-plot"),
        ],
    )
    again = html.Button("Run again", id="sensitivity-again", className="button")
    nudges = (
        f"Each setting alone is moved by {STEP:.0%} or, for a variance, by a factor of "
        f"{LOG_FACTOR:g}. Settings at zero are left out. Click a bar to open that run."
    ).replace("%", " %")
    main = [
        html.Div(className="fault-banner", role="alert"),
        card(_studies(), title="One-click studies"),
        job_panel("sensitivity"),
        card(
            html.Div([html.H2(id="sensitivity-title"), again, export], className="toolbar"),
            parts.graph("sensitivity-plot", height=430),
            html.Div(id="sensitivity-caption"),
            className="clickable",
        ),
        job_panel("ranking"),
        card(
            html.P(nudges, className="caption"),
            parts.graph("ranking-plot", height=370),
            html.Div(id="ranking-caption"),
            title="What moves the error most",
            className="clickable",
        ),
    ]
    stores = (
        "sensitivity-save",
        "sensitivity-table",
        "sensitivity-shown",
        "sensitivity-go",
        "sensitivity-take",
        "sensitivity-wanted",
        "ranking-wanted",
        "ranking-shown",
    )
    return [
        parts.two_columns(side, main, FORM),
        dcc.Download(id="sensitivity-download"),
        *(dcc.Store(id=name) for name in stores),
        *form_stores(FORM),
    ]


def _studies() -> html.Div:
    groups = [
        html.Div(
            [
                html.Span(group, className="caption"),
                html.Div(
                    [
                        action(html.Span(rich(title)), {"replace": plan.model_dump(mode="json")})
                        for title, plan in plans.items()
                    ]
                ),
            ]
        )
        for group, plans in published_sweeps().items()
    ]
    return html.Div(groups, className="studies")


def regions(plan: SweepPlan) -> Regions:
    settings = [s for s in settings_of(plan) if not s.key.startswith("scenario.")]
    axes = [s for s in settings if s.key.startswith("axes")]
    help = f"With none chosen, the scenario's own runs: {plan.scenario.method.label}."
    return {
        "base": (plan.scenario, lambda: base_scenario(FORM, plan.scenario, None)),
        "axes": region(axes),
        "methods": (help, lambda: checklist("methods", "Methods", rivals(), help)),
        "scoring": region([s for s in settings if s not in axes]),
    }


def title(plan: SweepPlan) -> str:
    names = " and ".join(scale.setting.title.lower() for scale in plan.scales)
    return f"{plan.scenario.structure.title}: error against {names}"


def caption(result: SweepResult) -> list[Any]:
    plan, failures = result._plan, [t["failure"] for t in result._trials if "failure" in t]
    text = f"{plan.runs:,} runs. Click a point to open that run in the Workbench."
    if plan.seeds > 1 and len(plan.axes) == 1:
        text += f" Lines are the mean of {plan.seeds} seeds; bands span them."
    elif plan.seeds > 1:
        text += f" Colour is the mean of {plan.seeds} seeds; a click opens the first."
    if any(axis.key.startswith("truth.") for axis in plan.axes):
        text += " A model error needs the realistic truth, so these runs use it."
    shown: list[Any] = [html.P(text, className="caption")]
    if failures:
        shown.append(notice(failures[0], "warning", f"{len(failures):,} of the runs failed"))
    return shown


def ranking_caption(scenario: Scenario) -> html.P:
    words = f"For the {scenario.structure.title.lower()} scenario with {scenario.method.label}."
    return html.P(words, className="caption")

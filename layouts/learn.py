"""The Learn page: the lessons, and the papers' cases beside our results."""

from typing import Any

from dash import dcc, html

from forceid.lessons import lessons
from forceid.lessons.base import Lesson
from forceid.structures import structure_types
from forceid.studies.moments_result import PUBLISHED_ERRORS, PUBLISHED_SAMPLES
from forceid.studies.reproduction import PAPERS, Case, cases
from forceid.studies.trials import Trial
from layouts import parts
from layouts.controls import action, controls, form_stores
from layouts.jobs import job_panel
from layouts.parts import attributes, card, notice, percent, rich
from layouts.shell import address, link, workbench_address

FORM = "learn"
_REGIONS = ("contents", "text", "quiz", "controls")
TOPICS = {f"papers-{kind}": kind for kind in PAPERS}


def layout() -> list[Any]:
    slots = {name: html.Div(id=f"{FORM}-{name}") for name in _REGIONS}
    live = card(
        slots["controls"],
        html.Div(className="fault-banner", hidden=True),
        parts.graph("learn-plot"),
        html.P(id="learn-sentence", className="reading", role="status"),
        html.Div(id="learn-onward", className="toolbar"),
        className="live",
    )
    lesson = html.Div(
        [card(slots["text"], slots["quiz"], className="prose"), live], id="learn-lesson"
    )
    papers = html.Div(
        [job_panel("papers"), html.Div(id="papers-table")], id="learn-papers", hidden=True
    )
    return [
        parts.two_columns([slots["contents"]], [lesson, papers], FORM),
        dcc.Store(id="papers-wanted"),
        *form_stores(FORM),
    ]


def contents(current: str) -> html.Nav:
    def entry(name: str, text: str) -> html.A:
        return link(text, address("learn", name), "current" if name == current else "")

    return html.Nav(
        [
            html.H2("Lessons"),
            *(
                entry(name, f"{lesson.number}. {lesson.title}")
                for name, lesson in lessons().items()
            ),
            html.H2("The papers, reproduced"),
            *(entry(name, structure_types()[kind].title) for name, kind in TOPICS.items()),
        ],
        className="contents",
        **attributes(aria_label="Lessons and papers"),
    )


def text(lesson: Lesson) -> list[Any]:
    return [html.H1(lesson.title), _typeset(lesson.text, f"{lesson.name}-text")]


def _typeset(markdown: str, name: str) -> dcc.Markdown:
    """Without an id of its own, new text would keep the formulas of the text before it."""
    return dcc.Markdown(markdown, mathjax=True, id=f"learn-{name}")


def quiz(lesson: Lesson, answer: int | None) -> html.Div:
    buttons = [
        action(words, {"set": {"answer": i}}, **attributes(aria_pressed=str(i == answer).lower()))
        for i, words in enumerate(lesson.answers)
    ]
    shown = [
        html.H2("Predict first"),
        html.P(lesson.question),
        html.Div(buttons, className="answers"),
    ]
    if answer is not None:
        right = lesson.answers[lesson.correct]
        verdict = (
            "Right." if answer == lesson.correct else f"Not quite: {right[0].lower()}{right[1:]}."
        )
        explained = _typeset(
            f"**{verdict}** {lesson.explanation.strip()}", f"{lesson.name}-{answer}"
        )
        shown.append(html.Div(explained, role="status"))
    return html.Div(shown, className="quiz")


def lesson_controls(lesson: Lesson) -> html.Div:
    return controls([setting.under("scenario.") for setting in lesson.settings(lesson.scenario)])


def onward(lesson: Lesson, workbench: str) -> list[Any]:
    following = [*list(lessons())[lesson.number :], next(iter(TOPICS))][0]
    words = "Next lesson" if following in lessons() else "On to the papers"
    return [
        html.Div(link("Open in the Workbench", workbench, "button")),
        link(words, address("learn", following), "button primary"),
    ]


def paper_heading(paper: str) -> list[Any]:
    words = (
        "Errors are PRD on one draw of the noise, with the aligned PRD in brackets where the "
        "method has a delay. Each case opens in the Workbench with Auto beside it."
    )
    return [html.H1(PAPERS[paper]), html.P(words, className="caption")]


def paper_table(paper: str, trials: list[tuple[Trial, Trial]]) -> html.Section:
    listed = cases(paper)
    rows = [
        [
            link(rich(case.title), workbench_address(case.scenario, ["auto"])),
            case.figure,
            _published(case),
            *map(_error, pair),
        ]
        for case, pair in zip(listed, trials, strict=True)
    ]
    header = ["Case", "In the paper", "Published", "Ours, same method", "Auto"]
    notes = [
        notice(note, "info" if reproduced else "warning")
        for note, reproduced in {c.note: c.reproduced for c in listed if c.note}.items()
    ]
    more = _moments_table() if paper == "axles" else []
    return card(
        *paper_heading(paper), parts.table(header, rows, "papers"), *notes, *more, className="paper"
    )


def _published(case: Case) -> Any:
    words = "no number" if case.published is None else f"{case.published:.2f} %"
    if case.reproduced:
        return html.Span(words, className="" if case.published else "caption")
    return html.Span(
        f"{words}, not reproduced" if case.published else "not reproduced", className="mismatch"
    )


def _error(trial: Trial) -> Any:
    if "failure" in trial:
        return html.Span("fails", className="mismatch", title=trial["failure"])
    plain, aligned = (
        percent(trial["errors"][name]) for name in ("prd_percent", "prd_aligned_percent")
    )
    return plain if plain == aligned else [plain, html.Span(f" ({aligned})", className="caption")]


def _moments_table() -> list[Any]:
    rows = [
        [name.capitalize(), *(f"{e} %" for e in errors)]
        for name, errors in PUBLISHED_ERRORS.items()
    ]
    words = (
        f"Its Figs. 3 to 8 and Table 1 compare I2PEM with {PUBLISHED_SAMPLES:,} Monte Carlo runs. "
        "That takes a minute or so; "
    )
    onward = link(
        "the Uncertainty page runs it and sets our errors beside these", address("uncertainty")
    )
    return [
        html.H2("Statistical moments"),
        html.P([words, onward, "."]),
        parts.table(["Published error", "First moment", "Second", "Third"], rows),
    ]

"""Every published case, run with the paper's method and with Auto on the same record."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from forceid.presets import catalogue, preset
from forceid.scenario import Scenario
from forceid.studies.parallel import Mapper, Progress
from forceid.studies.trials import Trial, run_trials

PAPERS = {
    "beam": "Chen and Lee: moving tank and missile impact forces on a bridge",
    "truss": "Lee and Chen: blast loads on the Medium Girder Bridge",
    "bar": "Lee, Chen and Tai: an intelligent fuzzy input estimator",
    "vehicle": "Wang et al.: bridge roughness from a two-axle vehicle",
    "axles": "Rao, Zhang and Lei: statistical moments of moving loads",
}
_Q_W, _R_V = "noise.process_variance", "noise.measurement_variance"


@dataclass(frozen=True)
class Case:
    figure: str
    title: str
    scenario: Scenario
    published: float | None = None
    reproduced: bool = True
    note: str = ""


def _variation(figure: int, title: str, name: str, changes: dict[str, Any]) -> Case:
    return Case(f"Fig. {figure}", title, preset(name).updated(changes))


def _variations() -> list[Case]:
    """The figures that change one setting of a preset, and our own bridge correction."""
    blast = "truss-blast"
    return [
        *(
            _variation(
                9, f"Noisier sensors, γ = {g}", "beam-weighting", {"method": f"constant:{g}"}
            )
            for g in (0.05, 0.9)
        ),
        *(
            _variation(4, f"Δt = {step} s", blast, {"time_step": step, _Q_W: 1e2})
            for step in (0.1, 0.01, 0.001, 0.0005)
        ),
        *(_variation(5, f"Q_w = {q:g}", blast, {_Q_W: q}) for q in (1e-3, 1e-1, 1e1)),
        *(_variation(6, f"R_v = {r:g}", blast, {_R_V: r}) for r in (1e-13, 1e-14, 1e-15)),
        *(
            _variation(7, f"γ = {g}", blast, {"method": f"constant:{g}", _Q_W: 1e2})
            for g in (0.9, 0.5, 0.1)
        ),
        *(
            Case(
                "not published",
                f"Class {c.upper()}, fitted bridge",
                preset(f"vehicle-class-{c}").updated({"structure.correction": "fitted"}),
            )
            for c in "ac"
        ),
        _variation(6, "10 Hz, adaptive γ", "bar-10hz", {"method": "adaptive"}),
        _variation(7, "10 Hz, γ = 0.1", "bar-10hz", {"method": "constant:0.1"}),
        _variation(8, "10 Hz, γ = 0.95", "bar-10hz", {"method": "constant:0.95"}),
    ]


@cache
def cases(paper: str) -> list[Case]:
    presets = [
        Case(
            p.source.rpartition(", ")[2], p.title, p.scenario, p.published_prd, p.reproduced, p.note
        )
        for p in catalogue().values()
    ]
    return [case for case in presets + _variations() if case.scenario.structure.kind == paper]


def _scenarios(paper: str) -> list[Scenario]:
    return [
        s
        for case in cases(paper)
        for s in (case.scenario, case.scenario.updated({"method": "auto"}))
    ]


def reproduction_work(paper: str) -> float:
    return sum(scenario.work() for scenario in _scenarios(paper))


def reproduce(
    paper: str, progress: Progress | None = None, mapper: Mapper | None = None
) -> list[tuple[Trial, Trial]]:
    """For each of the paper's cases, the trial of its own method and that of Auto."""
    first, *_ = scenarios = _scenarios(paper)
    trials = run_trials(first, [scenario.to_dict() for scenario in scenarios], progress, mapper)
    return list(zip(trials[::2], trials[1::2], strict=True))

"""Road roughness from a vehicle: accuracy, and the cost of a run."""

from collections.abc import Iterator

import numpy as np

import forceid
from benchmarks.measure import best_time, table
from forceid import pipeline
from forceid.core import metrics

SEEDS = range(5)


def _scenario(road: str, **changes: object) -> forceid.Scenario:
    return forceid.preset(f"vehicle-class-{road}").updated(changes)


def _runs(road: str, correction: str, method: str) -> list[forceid.Result]:
    changes = {"structure.correction": correction, "method": method}
    return [forceid.run(_scenario(road, seed=seed, **changes)) for seed in SEEDS]


def _median(values: list[float | None]) -> float:
    return float(np.median(np.array(values, dtype=float)))


def _error(result: forceid.Result, key: str) -> float:
    found, true = (
        next(float(q.value) for q in quantities if q.key == key)
        for quantities in (result.quantities, result.true_quantities)
    )
    return 100 * abs(found / true - 1)


def _rows() -> Iterator[list[object]]:
    for road in "ac":
        for correction in ("none", "residual", "fitted"):
            for method in ("kfui", "auto"):
                runs = _runs(road, correction, method)
                prd = _median([run.inputs[0].prd_percent for run in runs])
                fitted = correction == "fitted"
                yield [
                    road.upper(),
                    correction,
                    runs[0].method.label,
                    prd,
                    _median([run.inputs[0].coverage_percent for run in runs]),
                    *(
                        _median([_error(run, key) for run in runs]) if fitted else None
                        for key in ("bending_stiffness", "bridge_frequency")
                    ),
                ]


def vibration_floor(seed: int) -> float | None:
    """The PRD on class C that is left by perfect sensors and the true static deflection."""
    scenario = _scenario("c", seed=seed)
    moving = pipeline.simulate(scenario).simulation
    flat = {"spacing": 100.0, "elevations": [0.0, 0.0]}
    smooth = pipeline.simulate(scenario.updated({"structure.profile": flat})).simulation
    window = forceid.run(scenario)._findings.window
    road = moving.inputs[window, 0]
    vibration = (moving.curves["deflection"] - smooth.curves["deflection"])[window]
    return metrics.prd(road, road + vibration)


def _milliseconds(correction: str) -> float:
    scenario = _scenario("a").updated({"structure.correction": correction})
    return 1000 * best_time(lambda: forceid.run(scenario))


def report() -> str:
    header = ["Class", "Correction", "Method", "PRD %", "Band covers %"]
    header += ["EI error %", "f₁ error %"]
    floor = _median([vibration_floor(seed) for seed in SEEDS])
    return (
        "## Road roughness from a vehicle\n\n"
        "The profile over the span at 2 % noise: medians over the roads of seeds 0 to 4.\n\n"
        f"{table(header, _rows())}\n\n"
        "The contact residual removes only the bridge's static deflection. On class C the "
        f"vibration that the road excites in the bridge is by itself a PRD of {floor:.2g} %.\n\n"
        f"A whole KF-UI run of {_scenario('a').samples:,} samples takes "
        f"{_milliseconds('residual'):.0f} ms, or {_milliseconds('fitted'):.0f} ms with the "
        "fitted bridge."
    )


if __name__ == "__main__":
    print(report())

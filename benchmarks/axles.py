"""How well each axle's load is found, and its weight when the stated timing is wrong."""

from functools import partial
from itertools import product

import numpy as np

import forceid
from benchmarks.measure import table
from forceid.core.metrics import prd
from forceid.presets.base import sensors
from forceid.structures.axles import Axles
from tests.oracles import traffic
from tests.oracles.axles import respond

SEEDS = range(5)
ENDS = 20
WEIGHED, SEARCHED = range(200, 205), range(100, 110)
"""Seeds that played no part in developing what they measure."""
UNSET = {"speed": 15, "direction": "rightward", "first_position": None, "last_position": None}


def _errors(method: str, truth: str, seed: int) -> list[list[float | None]]:
    changes = {"method": method, "truth.kind": truth, "seed": seed}
    result = forceid.run(forceid.preset("axles").updated(changes))
    weights = {quantity.key: float(quantity.value) for quantity in result.true_quantities}
    found = {quantity.key: quantity.value for quantity in result.quantities}
    rows = []
    for axle in result.inputs:
        assert axle.true is not None
        key = f"{axle.name}_weight"
        inner = prd(axle.true[ENDS:-ENDS], axle.estimate[ENDS:-ENDS])
        weight = 100 * abs(float(found[key]) / weights[key] - 1)
        rows.append([axle.prd_percent, inner, weight, axle.coverage_percent])
    return rows


def _preset(seed: int) -> traffic.Case:
    scenario = forceid.preset("axles").updated({"structure.first_position": 3})
    clean, loads = respond(scenario.structure, scenario.sensors, scenario.time)
    noise = 0.02 * np.sqrt(np.mean(clean**2, axis=0))
    readings = clean + noise * np.random.default_rng(seed).standard_normal(clean.shape)
    return traffic.Case(scenario, readings, loads)


def _misstated(case: traffic.Case, seed: int, speed: float, start: float) -> forceid.Scenario:
    """Too much on even seeds, and too little on odd ones."""
    bridge, sign = case.scenario.to_dict()["structure"], (-1) ** seed
    return case.stating(
        speed=bridge["speed"] * (1 + sign * speed),
        first_position=bridge["first_position"] + sign * start,
    )


def _weighed(case: traffic.Case, stated: forceid.Scenario) -> list[float]:
    """The worst axle's PRD, that where observable, and its weight's error; then of all weights."""
    rate = 1 / stated.time_step
    result = forceid.estimate(
        stated, case.readings, rate, measured_force=case.loads, tolerance="none"
    )
    weights = [axle["weight"] for axle in case.scenario.to_dict()["structure"]["axles"]]
    pairs = list(zip(result.quantities, [*weights, sum(weights)], strict=False))
    errors = [100 * abs(float(found.value) / true - 1) for found, true in pairs]
    seen = [
        prd(true[axle.observable], axle.estimate[axle.observable]) or 0.0
        for axle, true in zip(result.inputs, case.loads.T, strict=True)
    ]
    held = [(found.low or 0) <= true <= (found.high or 0) for found, true in pairs]
    whole = max(axle.prd_percent or 0.0 for axle in result.inputs)
    return [whole, max(seen), max(errors[:-1]), errors[-1], sum(held), len(held)]


def _weighing() -> str:
    rows = []
    for name, make, speed, start in (
        ("Preset, timing right", _preset, 0, 0),
        ("Preset, speed 3 % off", _preset, 0.03, 0),
        ("Preset, start 0.3 m off", _preset, 0, 0.3),
        ("Lorry, both off", traffic.lorry, 0.03, 0.3),
        ("Train, speed 2 % off", traffic.train, 0.02, 0),
    ):
        cases = {seed: make(seed) for seed in WEIGHED}
        runs = np.array([_weighed(c, _misstated(c, s, speed, start)) for s, c in cases.items()])
        cells = [f"{np.median(errors):.2g}, {errors.max():.2g}" for errors in runs.T[:4]]
        rows.append([name, len(runs), *cells, "{:.0f} of {:.0f}".format(*runs.sum(axis=0)[4:])])
    header = ["Case", "Seeds", "PRD, %", "Where observable, %", "Axle's weight, %", "Gross, %"]
    return table([*header, "Intervals that hold"], rows)


def _searches() -> str:
    def mended(case: traffic.Case, stated: forceid.Scenario) -> tuple[bool, float]:
        record, time = forceid.Record(stated.time_step, case.readings), case.scenario.time
        found, mending = stated.structure.mended(stated.sensors, record)
        real = case.scenario.structure
        assert isinstance(found, Axles)
        assert isinstance(real, Axles)
        return bool(mending.flaws), np.abs(found.positions(time) - real.positions(time)).max()

    rows = []
    for name, make in (
        ("Lorry", traffic.lorry),
        (
            "Lorry, one strain gauge",
            partial(traffic.lorry, changes={"sensors": sensors("strain@6")}),
        ),
        ("Lorry, bridge 8 % stiffer", partial(traffic.lorry, youngs_modulus=5.4e10)),
        ("Train", traffic.train),
    ):
        cases = [make(seed) for seed in SEARCHED]
        alarms = sum(mended(case, case.scenario)[0] for case in cases)
        off = 1e3 * np.array([mended(case, case.stating(**UNSET))[1] for case in cases])
        rows.append([name, f"{alarms} of {len(cases)}", f"{np.median(off):.0f}, {off.max():.0f}"])
    return table(["Case", "Timing right: false alarms", "None given: axles misplaced by, mm"], rows)


def report() -> str:
    rows = []
    for method, truth in product(("kfui", "auto"), ("matched", "realistic")):
        means = np.mean(np.array([_errors(method, truth, seed) for seed in SEEDS]), axis=0)
        for name, (whole, inner, weight, covered) in zip(("front", "rear"), means, strict=True):
            rows.append([f"`{method}`", truth, name, whole, inner, weight, covered])
    header = ["Method", "Truth", "Axle", "PRD, %", "Without the ends, %"]
    return "\n\n".join(
        [
            "## Moving axles",
            f"The `axles` preset, mean of {len(SEEDS)} seeds. The ends are the first and last "
            f"{ENDS} samples, where an axle is at a support.",
            table([*header, "Static weight error, %", "Band covers, %"], rows),
            "With a wrong timing, `auto` on records from an independent sine series with 2 % "
            "noise. Lorries of two axles bounce by up to 10 % and cross the preset's bridge from "
            "either side. Trains of eight axles bounce by up to 5 % and cross a 4 m span with "
            "three strain gauges. Each cell has the median and the worst of the seeds, for the "
            "worst axle. The intervals are without tolerances.",
            _weighing(),
            _searches(),
        ]
    )


if __name__ == "__main__":
    print(report())

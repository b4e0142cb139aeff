"""The compiled KF-UI against the printed equations in NumPy."""

from dataclasses import replace

import numpy as np

import forceid
from benchmarks.measure import table, times_in_turn
from forceid.estimators.inversion import invert
from forceid.pipeline import simulate
from tests.oracles.kfui import kfui


def report() -> str:
    # The printed equations divide by zero when an axle stands on a support, and have no static
    # start, so both filters get a crossing of the same length that keeps clear of the supports.
    clear = {"first_position": 3.3, "last_position": 14.7, "speed": 14.25}
    scenario = forceid.preset("axles").updated({f"structure.{k}": v for k, v in clear.items()})
    experiment = simulate(scenario)
    tuning = scenario.assumed.tuning(0.0, experiment.sensor_variances)
    tuning = replace(tuning, start="unknown", state_variance=1e-22)
    system, record = experiment.system, experiment.record

    def compiled() -> np.ndarray:
        return invert(system, record, scenario.method, tuning).inputs

    def printed() -> np.ndarray:
        return kfui(system, record, tuning)[0]

    difference = np.linalg.norm(compiled() - printed()) / np.linalg.norm(printed())
    ours, theirs = times_in_turn(compiled, printed, rounds=15)
    return "\n\n".join(
        [
            "## KF-UI speed",
            f"One identification of two axles: {record.samples} samples, {system.states} states "
            f"and {len(system.outputs)} sensors, discretisation included; best of 15 "
            "turns.",
            table(
                ["Compiled, ms", "NumPy, ms", "Times faster", "Relative difference"],
                [[1e3 * ours, 1e3 * theirs, theirs / ours, float(difference)]],
            ),
        ]
    )


if __name__ == "__main__":
    print(report())

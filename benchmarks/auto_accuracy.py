"""Auto against each paper's method on the same records, and its band against the truth."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import forceid
from benchmarks.measure import table
from forceid import pipeline
from forceid.core.system import Array
from forceid.presets import catalogue

SEEDS = range(5)
_REALISTIC = {"truth.kind": "realistic", "noise.process_variance": 0}
REALISTIC = {
    "beam-one-impact": _REALISTIC | {"sensors": [{"kind": "displacement", "where": 15}]},
    "axles": _REALISTIC,
}


def scores(name: str, changes: Mapping[str, Any], seeds: range = SEEDS) -> Array:
    """The paper's PRD, Auto's PRD and its coverage: each input's mean over the seeds."""
    rows = []
    for seed in seeds:
        scenario = forceid.preset(name).updated({**changes, "seed": seed})
        experiment = pipeline.simulate(scenario)
        paper = pipeline.evaluate(scenario, experiment).inputs
        auto = pipeline.evaluate(scenario.updated({"method": "auto"}), experiment).inputs
        errors = [[found.prd_percent for found in inputs] for inputs in (paper, auto)]
        rows.append([*errors, [found.coverage_percent for found in auto]])
    return np.mean(np.array(rows, dtype=float), axis=0)


def _cells(values: Array) -> list[str]:
    return [", ".join(f"{value:.3g}" for value in row) for row in values]


def report() -> str:
    header = ["Case", "Paper's method, PRD %", "Auto, PRD %", "Auto's band covers, %"]
    rows = [[name, *_cells(scores(name, {}))] for name in catalogue()]
    rows += [[f"{name}, realistic", *_cells(scores(name, REALISTIC[name]))] for name in REALISTIC]
    return "\n\n".join(
        [
            "## Auto: accuracy",
            "Means over seeds 0 to 4, one figure for each unknown. Both methods get the same "
            "records, and Auto is told nothing about the noise. The realistic cases have no "
            "process noise and no error in stiffness, mass or damping; the beam has mid-span "
            "displacement alone. Their bands have the default tolerances. A matched case tells "
            "Auto that its force is held between samples.",
            table(header, rows),
        ]
    )


if __name__ == "__main__":
    print(report())

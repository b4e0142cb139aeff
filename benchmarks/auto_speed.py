"""Auto's filter and smoother against statsmodels and FilterPy, and its growth with the record."""

import tracemalloc
from functools import partial
from unittest import mock

import forceid
from benchmarks.auto_rivals import Contest, difference
from benchmarks.chains import CHAINS, Chain
from benchmarks.measure import table, times_in_turn
from forceid import pipeline
from forceid.core.metrics import prd

_CASES = {
    "beam-one-impact": {"duration": 100.0},
    "vehicle-class-a": {},
    "axles": {},
    # With the preset's own precise sensors, statsmodels loses every digit.
    "truss-blast": {"duration": 30.0, "noise.level": 1.0},
}
_AGREEMENT = 1e-4


def _against_libraries(name: str) -> list[object]:
    contest = Contest.of(forceid.preset(name).updated(_CASES[name]))
    ours, theirs = (
        [partial(f, smooth) for smooth in (False, True)]
        for f in (contest.ours, contest.statsmodels)
    )
    gap = max(difference(a(), b()) for a, b in zip(ours, theirs, strict=True))
    gap = max(gap, difference(ours[0](), contest.filterpy()))
    if not gap < _AGREEMENT:
        raise AssertionError(f"On {name} the results differ by {gap:.1e}.")
    filtering, smoothing, their_filtering, their_smoothing, filterpy = times_in_turn(
        *ours, *theirs, contest.filterpy
    )
    (samples, sensors), states = contest.z.shape, contest.model.states
    return [
        name + (", time-varying" if len(contest.model.varying) else ""),
        f"{states}, {sensors}, {samples:,}",
        1e6 * filtering / samples,
        their_filtering / filtering,
        filterpy / filtering,
        1e6 * smoothing / samples,
        their_smoothing / smoothing,
        f"{gap:.0e}",
    ]


def _whole_run() -> list[object]:
    scenario = forceid.preset("beam-one-impact").updated({"method": "auto"})
    run, rival = times_in_turn(
        partial(forceid.run, scenario), Contest.of(scenario).filterpy, rounds=10
    )
    return ["A whole run of beam-one-impact, in FilterPy filter passes", run / rival]


def _whole_estimate(chain: Chain) -> list[object]:
    """The share outside the method is the same call with its answer ready-made."""
    result = chain.estimate()

    def without_method() -> None:
        with mock.patch.object(type(result.method), "estimate", return_value=result.estimate):
            chain.estimate()

    ours, outside = times_in_turn(chain.estimate, without_method, rounds=3)
    (rival,) = times_in_turn(chain.statsmodels, rounds=1 + 200 // chain.states**2)
    return [
        f"{chain.states}, {chain.samples:,}",
        "impact" if chain.impact else "random",
        1e3 * ours,
        1e3 * outside,
        1e3 * rival,
        rival / ours,
        prd(chain.record[0], result.inputs[0].estimate),
    ]


def _growth() -> list[list[object]]:
    runs = []
    for duration in (1e3, 1e4):
        changes = {"method": "auto", "duration": duration}
        scenario = forceid.preset("beam-one-impact").updated(changes)
        runs.append(partial(pipeline.evaluate, scenario, pipeline.simulate(scenario)))
    short, long = times_in_turn(*runs, rounds=3)
    tracemalloc.start()
    samples = runs[1]().record.samples
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [
        ["Time for 1,000,000 samples over time for 100,000", long / short],
        ["Numbers held a sample at 1,000,000 samples", peak / 8 / samples],
    ]


def report() -> str:
    header = ["Model", "States, sensors, samples", "Filter, µs a sample", "× statsmodels"]
    header += ["× FilterPy", "Smoother, µs a sample", "× statsmodels", "Largest gap"]
    whole = ["States, samples", "Force", "Whole estimate, ms", "Of that outside Auto, ms"]
    whole += ["statsmodels, ms", "× statsmodels", "PRD, %"]
    return "\n\n".join(
        [
            "## Auto: speed",
            "Each library gets the same modal model with a random walk for each force, and returns "
            "the force's mean and variance. statsmodels runs with `tolerance=0` and smooths the "
            "state alone. The figures are the best of five processor times, and the gap is the "
            "largest relative difference between the results. The truss has 1 % noise.",
            table(header, map(_against_libraries, _CASES)),
            table(["Tuning included", "Figure"], [_whole_run(), *_growth()]),
            "A whole `forceid.estimate` of a chain of masses with three sensors and 1 % noise "
            "includes the tuning, the search for flaws, the band and the checks. statsmodels makes "
            "one pass of its smoother, with a random walk for the force and the true noise levels. "
            "A model of 100 states is too large to be searched for flaws.",
            table(whole, map(_whole_estimate, CHAINS)),
        ]
    )


if __name__ == "__main__":
    print(report())

"""Point estimates against Monte Carlo on the paper's random bridge."""

from collections.abc import Mapping

import forceid
from benchmarks.measure import table
from forceid.studies.moments import moments
from forceid.studies.moments_result import PUBLISHED_ERRORS, PUBLISHED_SAMPLES
from forceid.studies.parallel import Mapper, map_on_threads
from forceid.studies.schemes import SCHEMES


def report(mapper: Mapper = map_on_threads) -> str:
    scenario = forceid.preset("axles")
    results = {s: moments(scenario, s, samples=PUBLISHED_SAMPLES, mapper=mapper) for s in SCHEMES}
    reference = results["monte-carlo"]
    columns: dict[str, Mapping[str, tuple[float | None, ...]]] = {
        "The paper's I2PEM, %": PUBLISHED_ERRORS,
        "I2PEM, %": results["i2pem"].errors_against(reference),
        "2PEM, %": results["2pem"].errors_against(reference),
        "Monte Carlo's own, %": reference.sampling_errors() or {},
    }
    errors = [
        [name, j + 1, *(column[name][j] for column in columns.values())]
        for name in reference.names
        for j in range(3)
    ]
    costs = [[SCHEMES[s], f"{r.runs:,}", r.seconds] for s, r in results.items()]
    return "\n\n".join(
        [
            "## Moments on a random bridge",
            "The `axles` preset with the default fields: the error of each raw moment against "
            f"{PUBLISHED_SAMPLES:,} Monte Carlo runs (Rao, eq. 46) over every sample. The last "
            "column is the error that exact moments would show, since Monte Carlo is a sample.",
            table(["Axle", "Moment", *columns], errors),
            table(["Scheme", "Runs", "Seconds"], costs),
        ]
    )


if __name__ == "__main__":
    print(report())

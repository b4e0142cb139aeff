"""A method on random cases, against a Tikhonov inverse that is tuned on the true force."""

import argparse
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

import forceid
from benchmarks.measure import table
from tests.oracles import judge

# For reporting only: develop on seeds 0 to 999.
SEEDS = range(80_000, 80_304)
STRETCH = 5
# Longer originals would take hours.
LONGEST_STRETCHED = 4000
TRUE_BAND = (88.0, 99.5)
# With fewer samples, coverage cannot lie between 99.5 and 100 %: a single miss is too much.
ENOUGH_ACTING = 200
LARGE_ERROR = 25.0
WORST_RATIO = 2.5
WORST_GROWTH = 1.2


@dataclass(frozen=True)
class Score:
    error: float
    coverage: float
    passed: bool
    seconds: float
    failure: str = ""


@dataclass(frozen=True)
class Outcome:
    seed: int
    family: str
    description: str
    acting: int
    rival: float
    score: Score
    stretched: Score | None

    @property
    def ratio(self) -> float:
        return judge.ratio(self.score.error, self.rival)

    @property
    def growth(self) -> float | None:
        return judge.ratio(self.stretched.error, self.score.error) if self.stretched else None

    def line(self) -> str:
        found = self.score
        parts = [
            f"{self.seed:5d} error {found.error:7.3g} %  rival {self.rival:7.3g} %",
            f"ratio {self.ratio:6.2f}  covers {found.coverage:5.1f} %",
            f"{'passed' if found.passed else 'warned'} {found.seconds:6.1f} s",
            f"longer ×{self.growth:.2f}" if self.stretched else "",
            self.description,
            found.failure or (self.stretched.failure if self.stretched else ""),
        ]
        return "  ".join(filter(None, parts))


def score(case: judge.Case, method: str) -> Score:
    """A refusal, a crash or an estimate with gaps counts as an infinite error."""
    start = time.process_time()
    try:
        result = forceid.estimate(
            case.model,
            case.measurements,
            case.sample_rate,
            case.sensors,
            method=method,
            as_given=True,
            tolerance="none",
        )
    except Exception as failure:
        seconds = time.process_time() - start
        return Score(np.inf, 0.0, False, seconds, f"{type(failure).__name__}: {failure}")
    seconds = time.process_time() - start
    estimate = np.column_stack([found.estimate for found in result.inputs])
    # A method without a band covers nothing.
    none = np.full(case.samples, np.nan)
    std = np.column_stack([none if found.std is None else found.std for found in result.inputs])
    error = judge.error(case, estimate) if np.isfinite(estimate).all() else np.inf
    passed = all(check.passed for check in result.diagnostics)
    return Score(error, judge.coverage(case, estimate, std), passed, seconds)


def outcomes(seeds: Iterable[int], method: str, stretch: bool) -> Iterator[Outcome]:
    for seed in seeds:
        case = judge.case(seed)
        longer = stretch and case.samples <= LONGEST_STRETCHED
        yield Outcome(
            seed,
            case.family,
            case.describe(),
            int(judge.acting(case).sum()),
            judge.error(case, judge.tikhonov(case)),
            score(case, method),
            score(judge.case(seed, stretch=STRETCH), method) if longer else None,
        )


def _errors(name: str, group: Sequence[Outcome]) -> list[object]:
    worst = max(group, key=lambda found: found.ratio)
    medians = np.median([(o.score.error, o.rival, o.ratio) for o in group], axis=0)
    above = sum(found.ratio > WORST_RATIO for found in group)
    return [name, len(group), *medians, worst.ratio, worst.seed, above]


def _bands(name: str, group: Sequence[Outcome]) -> list[object]:
    covered = np.array([found.score.coverage for found in group])
    below, above = covered < TRUE_BAND[0], covered > TRUE_BAND[1]
    shares = 100 * np.mean([~below & ~above, below, above], axis=1)
    return [name, len(group), covered.mean(), np.median(covered), *shares]


def _growth(name: str, group: Sequence[Outcome]) -> list[object]:
    growths = [(found.growth, found.seed) for found in group if found.growth is not None]
    if not growths:
        return [name, 0, None, None, None, None]
    values = np.array([growth for growth, _ in growths])
    return [name, len(values), np.median(values), *max(growths), np.sum(values > WORST_GROWTH)]


def _seeds(group: Sequence[Outcome]) -> str:
    return f"{len(group)} (seeds {', '.join(str(o.seed) for o in group)})" if group else "none"


def summary(found: Sequence[Outcome]) -> str:
    families = {name: [o for o in found if o.family == name] for name in judge.FAMILIES}
    groups = [(name, group) for name, group in {**families, "all": found}.items() if group]
    lasting = [o for o in found if o.acting >= ENOUGH_ACTING]
    bands = [*groups, (f"acting on ≥ {ENOUGH_ACTING} samples", lasting)] if lasting else groups
    large = [o for o in found if o.score.error > LARGE_ERROR]
    low, high = TRUE_BAND
    errors = ["Median PRD, %", "Tikhonov's", "Median ratio", "Worst", "Its seed"]
    shares = [f"Cases in {low:g}–{high:g} %, %", "Below, %", "Above, %"]
    parts = [
        "Error over Tikhonov's, with errors under 0.5 % counted as 0.5.",
        table(
            ["Force", "Cases", *errors, f"Above {WORST_RATIO:g}"],
            [_errors(*group) for group in groups],
        ),
        f"Cases with an error above {LARGE_ERROR:g} %: {len(large)}. Of these, with all checks "
        f"passed: {_seeds([o for o in large if o.score.passed])}. "
        f"Cases without an estimate: {_seeds([o for o in found if np.isinf(o.score.error)])}.",
        "The 95 % band, over the samples where the force acts. A true band covers 95 % on average. "
        "In one record the errors are correlated, so it often covers all samples or far fewer.",
        table(["Force", "Cases", "Mean, %", "Median, %", *shares], [_bands(*g) for g in bands]),
    ]
    if any(o.stretched for o in found):
        growth = ["Median ratio", "Worst", "Its seed", f"Above {WORST_GROWTH:g}"]
        parts += [
            f"Error on a record {STRETCH} times longer over that on the original, for originals of "
            f"up to {LONGEST_STRETCHED:,} samples.",
            table(["Force", "Cases", *growth], [_growth(*group) for group in groups]),
        ]
    return "\n\n".join(parts)


def report() -> str:
    return "\n\n".join(
        [
            "## Auto: random cases",
            f"Seeds {SEEDS[0]:,} to {SEEDS[-1]:,} of a generator that shares no code with the "
            "library; Auto was developed on other seeds. It draws chains, frames, beams and free "
            "bodies with one to three forces, any mix of sensors, 0.003 to 10 % noise and 500 to "
            "500,000 samples, starting at rest or in motion. The models are exact, so nothing is "
            "mended and no tolerance is stated. The rival is a "
            "frequency-domain Tikhonov inverse that knows the noise, and whose weight, order and "
            "remedy for leakage are picked with the true force in hand.",
            summary(list(outcomes(SEEDS, "auto", stretch=True))),
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("last", type=int, help="the last seed, included")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--most-samples", type=int, metavar="N", help="skip longer cases")
    parser.add_argument("--stretch", action="store_true", help="also run five times longer records")
    options = parser.parse_args()
    most = options.most_samples or np.inf
    seeds = [s for s in range(options.first, options.last + 1) if judge.length(s) <= most]
    if not seeds:
        parser.error("No case is left. Widen the seeds or raise --most-samples.")
    found = []
    for outcome in outcomes(seeds, options.method, options.stretch):
        print(outcome.line(), flush=True)
        found.append(outcome)
    print("\n" + summary(found))


if __name__ == "__main__":
    main()

"""Auto on random cases whose test has flaws: what is named, what is mended, what is in the band."""

import argparse
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import forceid
from benchmarks.measure import table
from tests.oracles import judge
from tests.oracles.judge.flaws import CODES, MENDABLE, flawed

# For reporting only: develop on seeds 0 to 999.
FIRST_SEED = 22_000
COUNTS = {"clean": 40, "one": 60, "three": 10, "spare": 12, "place": 12, "extra_force": 4}
TITLES = {
    "clean": "No flaw",
    "one": "One flaw",
    "three": "Three flaws",
    "spare": "One flaw, one spare sensor",
    "place": "Force elsewhere",
    "extra_force": "A second force",
}
GOOD_ERROR, GOOD_COVERAGE = 10.0, 85.0
TIMED = 10


@dataclass(frozen=True)
class Outcome:
    seed: int
    flaws: tuple[str, ...]
    codes: tuple[str, ...]
    named: tuple[bool, ...]
    error: float
    coverage: float
    width: float
    seconds: float
    description: str

    @property
    def is_overdone(self) -> bool:
        return bool(set(self.codes) - {CODES[flaw] for flaw in self.flaws})

    def line(self) -> str:
        return (
            f"{self.seed} {'+'.join(self.flaws)} → {'+'.join(self.codes)}: error {self.error:.3g} "
            f"%, covers {self.coverage:.0f} %, std {self.width:.3g} %, {self.seconds:.1f} s; "
            f"{self.description}"
        )


def outcome(seed: int, flaws: tuple[str, ...], spare: int | None = None, **more: Any) -> Outcome:
    spoilt = flawed(seed, flaws, spare)
    case, start = spoilt.case, time.process_time()
    result = forceid.estimate(case.model, case.measurements, case.sample_rate, case.sensors, **more)
    seconds = time.process_time() - start
    estimate = np.column_stack([found.estimate for found in result.inputs])
    std = np.column_stack([found.std for found in result.inputs if found.std is not None])
    acting = judge.acting(case)
    found = [check for check in result.diagnostics if check.code]

    def is_named(flaw: str) -> bool:
        checks, culprits = [c for c in found if c.code == CODES[flaw]], spoilt.culprits[flaw]
        if flaw in ("place", "extra_force"):
            return any(f"at {culprits[0]}{end}" in c.text for c in checks for end in ",.")
        if len(culprits) in (0, len(case.sensors)):
            return bool(checks)
        return any(set(culprits) <= set(check.sensors) for check in checks)

    return Outcome(
        seed,
        flaws,
        tuple(str(check.code) for check in found),
        tuple(map(is_named, flaws)),
        judge.error(case, estimate),
        judge.coverage(case, estimate, std),
        float(100 * np.linalg.norm(std[acting]) / np.linalg.norm(case.force[acting])),
        seconds,
        case.describe(),
    )


def outcomes(group: str, first: int, count: int) -> Iterator[Outcome]:
    kinds = list(MENDABLE)
    for n, seed in enumerate(range(first, first + count)):
        # The force's family goes round with the seed too, so each round of flaws starts one later.
        flaws: tuple[str, ...] = (kinds[(n + n // len(kinds)) % len(kinds)],)
        if group == "three":
            flaws = tuple(np.random.default_rng(seed).choice(kinds, 3, replace=False).tolist())
        elif group not in ("one", "spare"):
            flaws = () if group == "clean" else (group,)
        yield outcome(seed, flaws, 1 if group == "spare" else None)


def _row(name: str, group: Sequence[Outcome]) -> list[object]:
    errors = np.array([found.error for found in group])
    named = [flag for found in group for flag in found.named]
    return [
        name,
        len(group),
        float(np.median(errors)),
        float(errors.max()),
        int(np.sum(errors <= GOOD_ERROR)),
        sum(found.coverage >= GOOD_COVERAGE for found in group),
        float(min(found.coverage for found in group)),
        float(np.median([found.width for found in group])),
        f"{sum(named)} of {len(named)}" if named else None,
        sum(found.is_overdone for found in group),
    ]


def _clean(groups: dict[str, list[Outcome]]) -> str:
    """A record in which nothing is found is not touched, so only the others are run again."""
    clean = groups["clean"]
    again = [found for n, found in enumerate(clean) if found.codes or n < TIMED]
    plain = [outcome(found.seed, (), as_given=True, tolerance="none") for found in again]
    growth = max(a.error / b.error for a, b in zip(again, plain, strict=True))
    # The first run of a process also loads the compiled kernels.
    costs = [a.seconds / b.seconds for a, b in zip(again[1:TIMED], plain[1:], strict=False)]
    usual = np.median([found.seconds for found in clean[1:]])
    mending = np.array([found.seconds for found in groups["one"]])
    own = mending / [outcome(found.seed, ()).seconds for found in groups["one"]]
    return (
        f"On clean cases the error is at worst {growth:.2f} times that with `--as-given`. "
        f"Examining {len(costs)} of them took {np.median(costs):.2f} times as long as the "
        f"bare estimate at the median, and {max(costs):.2f} times at worst. A case with one flaw "
        f"took {np.median(own):.1f} times as long as the same case without it at the median, and "
        f"{own.max():.1f} times at worst; against the median clean case, "
        f"{np.median(mending) / usual:.1f} and {mending.max() / usual:.0f} times."
    )


def _poor(group: Sequence[Outcome]) -> str:
    poor = [found for found in group if found.error > GOOD_ERROR]
    twins = [outcome(found.seed, (), as_given=True, tolerance="none") for found in poor]
    pairs = [
        f"{a.seed} ({a.flaws[0]}) {a.error:.3g} and {b.error:.3g}"
        for a, b in zip(poor, twins, strict=True)
    ]
    return (
        f"The PRD of each case with one flaw above {GOOD_ERROR:g} %, and of the same case without "
        f"its flaw: {'; '.join(pairs) or 'none'}."
    )


def summary(groups: dict[str, list[Outcome]]) -> str:
    heads = ["Cases", "Median PRD, %", "Worst", f"PRD ≤ {GOOD_ERROR:g} %"]
    heads += [f"Band covers ≥ {GOOD_COVERAGE:g} %", "Least cover, %", "Median std, % of force"]
    heads += ["Flaws named", "Cases with a false finding"]
    kinds = {flaw: [o for o in groups["one"] if o.flaws == (flaw,)] for flaw in MENDABLE}
    return "\n\n".join(
        [
            table(["Test", *heads], [_row(TITLES[name], group) for name, group in groups.items()]),
            "A flaw counts as named only with its sensor or place. A force is never moved or "
            "added, so those errors stay.",
            _poor(groups["one"]),
            _clean(groups),
            table(["One flaw", *heads], [_row(*pair) for pair in kinds.items() if pair[1]]),
        ]
    )


def report() -> str:
    groups, first = {}, FIRST_SEED
    for name, count in COUNTS.items():
        groups[name], first = list(outcomes(name, first, count)), first + count
    return "\n\n".join(
        [
            "## Flawed tests",
            f"Seeds {FIRST_SEED:,} to {first - 1:,}; the search was developed on others. The "
            "structures and forces are those of Auto's random cases, with three or four more "
            "sensors than forces, 2 % noise and 1,000 to 3,000 samples. The flaws: stiffness 5 ± "
            "3 % off; damping × 1.8; all gains ± 4 %; hum at a tenth of each signal; two channels"
            " swapped; or one channel 1.5 samples late, reversed, scaled by 1/9.8, 2 or 1,000, "
            "clipped at 60 % of its peak, with eight spikes, drifting by 0.6 of its RMS, or with "
            "10 % of red noise. The band has the default tolerances.",
            summary(groups),
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("group", choices=COUNTS)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int)
    options, found = parser.parse_args(), []
    for one in outcomes(options.group, options.first, options.count):
        print(one.line(), flush=True)
        found.append(one)
    print(*_row(TITLES[options.group], found))


if __name__ == "__main__":
    main()

"""Chooses the poles and how many: add the peaks that the misfit shows, drop what is not needed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.linalg import solve_toeplitz
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from forceid.core import progress
from forceid.core.system import Array, Complex
from forceid.identification.excitation import Excitation
from forceid.identification.least_squares import (
    Group,
    Records,
    Solution,
    limited,
    longest,
    refine,
    solve,
)
from forceid.identification.regression import Regression
from forceid.models.pole_residue import PoleResidue

MAX_POLES = 120
_ROUNDS = 14
_TOLERANCE = 0.05
"""A misfit below this share of the response is not worth another pole."""
_FLOOR = 0.01
"""Nor is one below this share of the typical response, however precise the record."""
_WEAK_FORCE = 0.2
"""Unless the structure was seen at rest, a line with less than this share of the typical force
may show only ambient vibration, and fades out."""
_DISTINCT_LINES = 4096
"""More lines average out more noise, but only repeat a misfit: they must not buy more poles."""
NEIGHBOURS = 31
"""Lines that give the noise around one, to about a quarter of its power."""
_MOST_DELAY = 56
"""In samples, either way: with the spare taps, about all that a model file may hold."""
_SPARE_TAPS = 4
"""To each side of the delays, for the modes above the band and the spread of the filters."""
_UNMEASURED = 10.0
"""Beyond its measured lines, an FRF is held within about this many times its size at their edge."""


@dataclass(frozen=True, eq=False)
class FittedRecord:
    """The spectra behind a fit, on the `known` lines: a row a line, a column a force or sensor."""

    excitation: Excitation
    known: slice
    angles: Array
    force_spectra: Complex
    spectra: Complex
    residuals: Complex


@dataclass(frozen=True, eq=False)
class FittedFrf:
    response: PoleResidue
    records: list[FittedRecord]


def identify(excitations: Sequence[Excitation]) -> FittedFrf:
    """One model for all records. Each force, numbered from 0, must act in at least one."""
    sizes = np.max([excitation.responses.std(axis=0) for excitation in excitations], axis=0)
    peaks = np.zeros(1 + max(max(excitation.places) for excitation in excitations))
    for excitation in excitations:
        np.maximum.at(peaks, list(excitation.places), np.abs(excitation.forces).max(axis=0))
    lead, lag = np.max([_tap_counts(e.forces, e.responses) for e in excitations], axis=0).tolist()
    records, solution = _grown([_regression(e, peaks, sizes, lead, lag) for e in excitations])
    progress.report(1, 1)
    order, gain = np.argsort(np.angle(solution.poles)), sizes[:, None] / peaks
    residues, taps = solution.residues_and_taps()
    fitted = [
        FittedRecord(
            excitation,
            record.known,
            np.angle(record.z[record.known]),
            record.force_spectra.T[record.known] * peaks[list(record.places)],
            record.spectra.T[record.known] * sizes,
            misfit.T[record.known] * sizes,
        )
        for excitation, record, misfit in zip(
            excitations, records, solution.residuals(), strict=True
        )
    ]
    response = PoleResidue(solution.poles[order], residues[order] * gain, taps * gain, lead)
    return FittedFrf(response, fitted)


def _regression(
    excitation: Excitation, peaks: Array, sizes: Array, lead: int, lag: int
) -> Regression:
    """The line at 0 Hz is left out: it alone holds the sensors' offsets."""
    lines = slice(1, (len(excitation.forces) + 1) // 2)
    spectra = np.ascontiguousarray(np.fft.rfft((excitation.responses / sizes).T)[:, lines])
    return Regression(
        np.ascontiguousarray((excitation.forces / peaks[list(excitation.places)]).T),
        excitation.places,
        spectra,
        np.ones(spectra.shape),
        lead,
        lag,
        None if excitation.motion is None else excitation.motion / sizes,
        excitation.steady_lines,
    )


def _grown(records: Records) -> tuple[Records, Solution]:
    """Each round seeks poles against the broad level of the misfit, and judges them by the local.

    A mode that is not yet fitted raises the local level and would hide in it. Once it is fitted
    that level falls, while under a pole that only chases hum or ambient vibration it stays high.
    Once a round gains nothing, the search goes on with `capped` weights for as long as that gains.
    Measured FRFs are averaged, and so clean that they need this from the start.
    """
    solution = solve(records, np.zeros(0, complex))
    price = _price(records, solution)
    capped = not records[0].has_ends
    for count in range(_ROUNDS):
        progress.report(count, _ROUNDS)
        weighted, grown, has_gained = _round(records, solution, price, capped)
        if has_gained or not capped:
            records, solution = weighted, grown
        if not has_gained:
            if capped:
                break
            capped = True
    solution = refine(records, solution, 8, 0.1 * price)
    return records, _pruned(records, solution, price)


def _round(
    records: Records, solution: Solution, price: float, capped: bool
) -> tuple[Records, Solution, bool]:
    before = solution.poles
    records, solution = _reweighted(records, solution, broadly=True)
    added = _candidates(records, solution, price, capped)[: MAX_POLES - len(before)]
    solution = refine(records, solve(records, np.concatenate([before, added])), 4, price)
    records, solution = _reweighted(records, solution, broadly=False)
    solution = _pruned(records, solution, price)
    growth = max(len(solution.poles) - len(before), 0)
    return records, solution, solve(records, before).cost - solution.cost >= price * (growth + 2)


def _tap_counts(forces: Array, responses: Array) -> tuple[int, int]:
    """How many taps before and after the force span the start of every impulse response.

    Waves take time to travel, and one recorder's channels can be tens of samples apart. Among
    several forces, a sensor's start is that of the force it feels most.
    """
    if forces.shape[1] > 1:
        responses = np.transpose([_without_ringing(column) for column in responses.T])
    padded, most = 2 * len(forces), min(_MOST_DELAY, len(forces) // 16)
    spectra, sizes = np.fft.rfft(responses.T, padded), []
    for force in forces.T / np.linalg.norm(forces, axis=0)[:, None]:
        spectrum = np.fft.rfft(force, padded)
        impulses = np.fft.irfft(spectra * spectrum.conj() / (np.abs(spectrum) ** 2 + 0.03))
        sizes.append(np.abs(impulses[:, np.arange(-most, most + 1)]))
    size = np.max(sizes, axis=0)
    starts = np.argmax(size > 0.3 * size.max(axis=1, keepdims=True), axis=1) - most
    return _SPARE_TAPS - min(int(starts.min()) + 1, 0), _SPARE_TAPS + max(int(starts.max()), 0)


def _without_ringing(response: Array) -> Array:
    """Its prediction errors: they start when it does, and one force's do not bury another's."""
    order, size = min(2 * _MOST_DELAY, len(response) // 16), 2 * len(response)
    spectrum = fft.rfft(response, size)
    moments = fft.irfft(np.abs(spectrum) ** 2)[: order + 1]
    moments[0] *= 1 + _FLOOR**2
    predictor = np.append(1.0, -solve_toeplitz(moments[:-1], moments[1:]))
    return fft.irfft(spectrum * fft.rfft(predictor, size))[: len(response)]


def _reweighted(records: Records, solution: Solution, broadly: bool) -> tuple[Records, Solution]:
    misfits, weighted = solution.residuals(), list(records)
    for group in solution.groups:
        lines = sum(len(records[i].z) for i in group.members) / len(group.places)
        for i in group.members:
            width = max(len(records[i].z) // NEIGHBOURS * broadly, NEIGHBOURS)
            variance = _variance(records[i], misfits[i], width, max(lines / _DISTINCT_LINES, 1.0))
            weighted[i] = replace(records[i], weights=np.sqrt(2 / variance))
    return weighted, solve(weighted, solution.poles)


def _variance(record: Regression, misfit: Complex, width: int, repeats: float) -> Array:
    """Of each line: the misfit around it, which in the end is the noise there.

    The geometric mean lets a peak that is still unfitted stand out from its surroundings.
    """
    known = record.known
    size = np.abs(record.spectra[:, known]) ** 2
    least = 1e-12 * size.mean(axis=1, keepdims=True)
    logarithm = uniform_filter1d(np.log(np.abs(misfit[:, known]) ** 2 + least), width)
    tolerated = _TOLERANCE**2 * size + _FLOOR**2 * np.median(size, axis=1, keepdims=True)
    variance = np.exp(logarithm + np.euler_gamma) + repeats * tolerated
    if record.moving:
        power = np.sum(np.abs(record.force_spectra) ** 2, axis=0)
        drive = uniform_filter1d(power, NEIGHBOURS)
        variance *= 1 + _WEAK_FORCE**2 * np.median(drive) / np.maximum(drive, 1e-12 * drive.max())
    beyond = ((0, 0), (known.start, len(record.z) - known.stop))
    everywhere = _UNMEASURED**2 * np.pad(size + variance, beyond, "mean", stat_length=NEIGHBOURS)
    everywhere[:, known] = variance
    return everywhere


def _price(records: Records, solution: Solution) -> float:
    """What a pole must lower the cost by: the Bayesian information criterion."""
    values = 2 + 2 * len(records[0].spectra) * sum(group.blocks for group in solution.groups)
    return float(values * np.log(2 * max(len(record.z) for record in records)))


def _candidates(records: Records, solution: Solution, price: float, capped: bool) -> Complex:
    """The poles that would each, alone, explain most of the misfit; the best first."""
    samples = longest(records)
    decays = np.geomspace(1 / samples, 0.5, 10)
    grid = fft.next_fast_len(samples, real=True)
    misfits = list(zip(records, solution.residuals(), strict=True))
    gains = np.zeros((len(decays), grid + 1))
    for place in {place for record in records for place in record.places}:
        gains += _gains([m for m in misfits if place in m[0].places], place, decays, grid, capped)
    best, width = gains.max(axis=0), gains.argmax(axis=0)
    peaks = np.flatnonzero((best == maximum_filter1d(best, 5)) & (best > 0.5 * price))
    chosen: list[complex] = []
    for peak in peaks[np.argsort(-best[peaks])]:
        new = complex(-decays[width[peak]], np.pi * peak / grid)
        if all(abs(new.imag - old.imag) > -2 * (new.real + old.real) for old in chosen):
            chosen.append(new)
    return limited(np.exp(np.array(chosen[:30], complex)), samples)


def _gains(
    misfits: list[tuple[Regression, Complex]], place: int, decays: Array, grid: int, capped: bool
) -> Array:
    """The drop in cost from one more pole under one force, in the records where that acts.

    It has a row a decay, and `grid` + 1 angles from 0 to Nyquist. It is |⟨f, e⟩|² / ⟨f, f⟩ for the
    pole's regressor f and the misfit e, and both are transforms of a correlation under the pole's
    envelope. Lines that are known far better than usual hold the skirts of f against it, although
    the taps could cancel those. That hides weak modes, unless their weight in f is `capped`.
    """
    matches, powers = np.zeros((len(misfits[0][1]), grid)), []
    for record, misfit in misfits:
        drive = record.drives[record.places.index(place)]
        seen = record.weights * drive
        if capped:
            precision = np.abs(uniform_filter1d(np.abs(seen) ** 2, NEIGHBOURS))
            usual = np.median(precision[:, record.known], axis=1, keepdims=True) + 1e-300
            seen /= np.sqrt(1 + precision / usual)
        matches[:, : record.samples] += record.correlation(seen.conj() * record.weights * misfit)
        powers.append(record.correlation(np.abs(seen) ** 2))
    gains, lags = np.zeros((len(decays), grid + 1)), np.arange(grid)
    for gain, decay in zip(gains, decays, strict=True):
        envelope, overlaps = np.exp(-np.minimum(decay * lags, 100)), np.zeros_like(matches)
        for power in powers:
            left = np.arange(power.shape[1], 0, -1)
            overlaps[:, : len(left)] += power * (np.expm1(-2 * decay * left) / np.expm1(-2 * decay))
        overlaps[:, 0] /= 2
        for match, overlap in zip(matches, overlaps, strict=True):
            norm = fft.rfft(overlap * envelope, 2 * grid).real
            product = np.abs(fft.rfft(match * envelope, 2 * grid)) ** 2
            gain += product / np.maximum(norm, 1e-12 * norm.max())
    return gains


def _pruned(records: Records, solution: Solution, price: float) -> Solution:
    """Drop, one at a time, the pole whose loss costs least, while that is below its price.

    Only the forced response counts: hum or drift passes for a starting motion, and is no mode.
    After an early impact, though, a starting motion can stand in for a true mode's ringing. So
    where the forced response is the better of the two, it is credited with all it explains alone.
    """
    n = len(solution.poles)
    groups = [
        replace(group, coefficients=group.coefficients.copy(), inverses=group.inverses.copy())
        for group in solution.groups
    ]
    kept = list(range(n))
    while kept:
        forced, free, both = np.sum([_losses(group, kept, n) for group in groups], axis=0)
        losses = np.where(forced > free, np.maximum(forced, both - free), forced)
        if losses.min() > price:
            break
        weakest = kept.pop(int(losses.argmin()))
        for group in groups:
            dropped = weakest + n * np.arange(2 * group.blocks)
            rows = group.inverses[:, dropped]
            update = np.linalg.solve(rows[:, :, dropped], rows)
            group.coefficients[:] -= np.einsum("sd,sdc->sc", group.coefficients[:, dropped], update)
            group.inverses[:] -= group.inverses[:, :, dropped] @ update
    return solution if len(kept) == n else solve(records, solution.poles[kept])


def _losses(group: Group, kept: list[int], poles: int) -> list[Array]:
    """The rise in cost without each pole's forced response, its starting motion, and both."""
    columns = np.array(kept)[:, None] + poles * np.arange(2 * group.blocks)
    losses = []
    for own in (*np.split(columns, [2 * len(group.places)], axis=1), columns):
        blocks, values = (
            group.inverses[:, own[:, :, None], own[:, None]],
            group.coefficients[:, own],
        )
        losses.append(np.sum(values * np.linalg.solve(blocks, values[..., None])[..., 0], (0, 2)))
    return losses

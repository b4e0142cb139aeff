"""A second opinion on a mend, from the Kalman filter's exact likelihood.

The search works on a few lines of the spectrum, where a tone's leakage or an alias can pass for a
flaw. Mending a flaw that is not there can ruin a force that was right.
"""

from dataclasses import dataclass, replace

import numpy as np

from forceid.core.estimate import Estimate
from forceid.core.record import Record
from forceid.core.system import Array, LinearSystem
from forceid.diagnostics import Diagnostic
from forceid.estimators.auto import Auto
from forceid.estimators.inversion import invert
from forceid.flaws.examination import Examination
from forceid.flaws.explanation import in_words

_LEAST_GAIN = 20.0
"""In log-likelihood. Two of Auto's own searches can end about this far apart."""


@dataclass(frozen=True, eq=False)
class Opinion:
    """A mend that is neither confirmed nor refuted leaves a doubt, and a variance of the forces.

    `given` is Auto's estimate from the record as it was given, if that was made on the way.
    """

    is_confirmed: bool
    doubts: tuple[Diagnostic, ...] = ()
    variance: Array | float = 0.0
    given: Estimate | None = None


def second_opinion(
    system: LinearSystem, record: Record, found: Examination, mended: Estimate | None
) -> Opinion:
    """Whether Auto finds the mended record likelier than the given one with the same gaps.

    `mended` is Auto's estimate from the mended record, if there is one already.
    """
    after = found.record.measurements
    before = np.where(np.isnan(after), np.nan, record.measurements)
    if found.system is system and np.array_equal(before, after, equal_nan=True):
        return Opinion(True)
    after = np.where(np.isnan(before), np.nan, after)
    if mended is None or np.isnan(after).sum() > np.isnan(found.record.measurements).sum():
        mended = invert(found.system, replace(found.record, measurements=after), Auto(), None)
    given = invert(system, replace(record, measurements=before), Auto(), None)
    opinion = _compared(system, found, (given, mended), (before, after))
    is_whole = np.array_equal(before, record.measurements, equal_nan=True)
    return replace(opinion, given=given) if is_whole else opinion


def _compared(
    system: LinearSystem,
    found: Examination,
    estimates: tuple[Estimate, Estimate],
    readings: tuple[Array, Array],
) -> Opinion:
    (given, mended), (before, after) = estimates, readings
    assert mended.log_likelihood is not None and given.log_likelihood is not None
    counts = np.sum(before == before, axis=0)
    likelier = mended.log_likelihood - given.log_likelihood
    quieter = float(counts @ np.log(_noise(system, given) / _noise(system, mended)))
    least = _LEAST_GAIN
    if any(flaw.code == "scale" for flaw in found.flaws):
        # A density is per unit of its readings, so rescaling a channel changes it.
        new, old = (np.nansum(values**2, axis=0) for values in (after, before))
        read = (old > 0) & (new > 0)
        least -= float(counts[read] @ np.log(new[read] / old[read])) / 2
    if likelier <= least:
        return Opinion(False)
    # A likelier force is not enough, since its prior is a guess: the sensors must agree better too.
    return Opinion(True) if quieter > least else _undecided(found, given, mended)


def _undecided(found: Examination, given: Estimate, mended: Estimate) -> Opinion:
    """Either force is taken to be as likely as the other."""
    change = mended.inputs - given.inputs
    if given.input_std is not None and np.linalg.norm(change) <= np.linalg.norm(given.input_std):
        return Opinion(False)
    flaws = [flaw for flaw in found.flaws if flaw.code != "unexplained"]
    names = tuple(dict.fromkeys(name for flaw in flaws for name in flaw.sensors))
    hints = in_words([f"“{flaw.title}”" for flaw in flaws])
    percent = 100 * np.linalg.norm(change) / np.linalg.norm(given.inputs)
    text = (
        f"The record hints at {hints}. A mend makes the force likelier, but the sensors agree no "
        f"better, so nothing was changed. It would move the force by {percent:,.0f} %. Check "
        f"{in_words(names) if names else 'the model'}."
    )
    doubt = Diagnostic(False, "A flaw that the record cannot settle", text, "unexplained", names)
    return Opinion(False, (doubt,), change**2 / 2)


def _noise(system: LinearSystem, estimate: Estimate) -> Array:
    """The standard deviation that Auto found for each sensor, and 1 for one that it left out."""
    found = {choice.key: choice.value for choice in estimate.choices}
    return np.array([found.get(f"noise_std.{sensor.name}", 1.0) for sensor in system.outputs])

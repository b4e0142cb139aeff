"""One record examined: what was found, the mended record and system, and the wider band."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import hypot

import numpy as np
from scipy.special import expit

from forceid.core.errors import InputError
from forceid.core.estimate import Quantity
from forceid.core.record import Record
from forceid.core.system import Array, LinearSystem
from forceid.diagnostics import Diagnostic
from forceid.flaws.band import Spread, spread_of
from forceid.flaws.explanation import in_words
from forceid.flaws.explanations.place import Place
from forceid.flaws.fit import Fit, rig_under
from forceid.flaws.levels import LEAST_MISFIT
from forceid.flaws.locating import Location, locations
from forceid.flaws.mending import mended_system, mended_values
from forceid.flaws.rig import Rig
from forceid.flaws.search import STEPS, Verdict, search
from forceid.flaws.setting import first_fit, obstacle, usable_channels, with_outputs
from forceid.flaws.tolerances import NO_TOLERANCES, Tolerances
from forceid.flaws.validation import LeftOut, left_out
from forceid.models.base import Model

_UNEXPLAINED = 0.03
"""A channel's misfit below this share of its RMS is within any tolerance."""
_READINGS = 20
"""So many readings, beyond those lost to aliasing, must show a misfit."""
_LISTED_MODES = 3


@dataclass(frozen=True, eq=False)
class Examination:
    """`system` and `record` are the mended ones, and the given objects where nothing was found."""

    system: LinearSystem
    record: Record
    tolerances: Tolerances
    flaws: tuple[Diagnostic, ...] = ()
    quantities: tuple[Quantity, ...] = ()
    validation: tuple[LeftOut, ...] = ()
    places: tuple[Location, ...] = ()
    _verdict: Verdict | None = None
    _used: Fit | None = None
    _given: LinearSystem | None = None
    _unmended: Callable[[], "Examination"] | None = None

    def as_given(self) -> "Examination":
        """The same test with nothing mended, from the fit that the search began with."""
        return self._unmended() if self._unmended else self

    def spread(self, forces: Array, predicted: Array) -> Spread | None:
        """For the estimated forces, and for the responses at the system's last outputs."""
        if not (self.tolerances or self.flaws):
            return None
        if self._verdict is None or self._used is None or self._given is None:
            common = hypot(self.tolerances.stiffness, self.tolerances.mass, self.tolerances.gain)
            model = (common / 100 * np.hstack([forces, predicted])) ** 2
            return Spread(np.zeros_like(model[:1]), model)
        outputs = len(self._given.outputs)
        rows = [self._given.outputs.index(sensor) for sensor in self._used.setting.sensors]
        wide = with_outputs(self._given, np.r_[rows, outputs - predicted.shape[1] : outputs])
        rig = rig_under(Rig.of(wide, self.record.time_step, len(forces)), self._used.explanations)
        with np.errstate(all="ignore"):
            misfits = any(flaw.code == "unexplained" for flaw in self.flaws)
            spread = spread_of(self._used, rig, forces, self.tolerances, misfits)
            spread.model[:, : forces.shape[1]] += _alternatives(self._verdict, forces)
        return spread


def examine(
    model: Model | None,
    system: LinearSystem,
    record: Record,
    tolerances: Tolerances,
    *,
    as_given: bool,
    locate: bool,
) -> Examination:
    """Looks for flaws unless `as_given`, and ranks the forces' places if asked to `locate`."""
    is_structure = system.mechanics is not None and not system.is_time_varying
    if not is_structure or system.known_inputs or any(c.kind != "force" for c in system.inputs):
        _refuse_to_locate(locate, "the model is not a structure with forces at fixed places")
        # Moving forces scale with the stiffness, the mass and the gains, as any others do.
        is_moving = system.is_time_varying and all(c.kind == "force" for c in system.inputs)
        return Examination(system, record, tolerances if is_moving else NO_TOLERANCES)
    plain = Examination(system, record, tolerances)
    if as_given and not tolerances and not locate:
        return plain
    rows = usable_channels(record)
    has_spare = len(rows) > len(system.inputs)
    _refuse_to_locate(locate and not has_spare, "that needs more sensors than forces")
    if not has_spare and not tolerances:
        return plain
    with np.errstate(all="ignore"):
        reason = obstacle(system, record, rows)
        fit = None if reason else first_fit(model, system, record, rows)
        if fit is None or not np.isfinite(fit.log_posterior):
            reason = reason or "the model gives this record no likelihood"
            _refuse_to_locate(locate, reason)
            note = Quantity("examination", "Search for flaws", f"not made: {reason}")
            return replace(plain, quantities=(note,) * (has_spare and not as_given))
        _refuse_to_locate(locate and not any(fit.setting.stated), "the model lists no places")
        verdict = search(fit) if has_spare and not as_given else Verdict(fit)
        conclude = partial(_concluded, replace(plain, _given=system), rows=rows, locate=locate)
        # As `as_given` does, where nothing else calls for a fit.
        unmended = partial(conclude, Verdict(fit)) if tolerances or locate else lambda: plain
        return replace(conclude(verdict), _unmended=unmended)


def _refuse_to_locate(refuse: bool, reason: str) -> None:
    if refuse:
        raise InputError(f"The force cannot be located: {reason}.", "locate")


@np.errstate(all="ignore")
def _concluded(plain: Examination, verdict: Verdict, rows: np.ndarray, locate: bool) -> Examination:
    fit = used = verdict.fit
    record, mended = plain.record, [e for e in fit.explanations if e.is_mended]
    if len(mended) < len(fit.explanations):
        used = fit.under(mended, afresh=True).settled(STEPS, move=False)
    if mended:
        values = record.measurements.copy()
        values[:, rows] = mended_values(fit, fit.lines.values)
        record = replace(record, measurements=values)
    has_spare = len(rows) > len(plain.system.inputs)
    is_moved = any(isinstance(e, Place) for e in fit.explanations)
    return replace(
        plain,
        system=mended_system(fit, plain.system),
        record=record,
        flaws=(*_findings(verdict), *(_unexplained(fit) if has_spare else ())),
        quantities=_frequencies(fit),
        validation=left_out(used, record.measurements[:, rows]) if has_spare else (),
        places=locations(fit) if locate or is_moved else (),
        _verdict=verdict,
        _used=used,
    )


def _findings(verdict: Verdict) -> list[Diagnostic]:
    """What could not be mended comes first, then what the evidence asks for most."""
    pairs = zip(verdict.fit.explanations, verdict.gains, strict=True)
    findings = []
    for explanation, _ in sorted(pairs, key=lambda pair: (pair[0].is_mended, -pair[1])):
        found = explanation.diagnostic(verdict.fit)
        for doubt in (d for d in verdict.doubts if d.chosen.key == explanation.key):
            text = (
                f"The record cannot tell this from another cause: {doubt.rival.claim(doubt.other)}."
            )
            named = doubt.rival.names(doubt.other) if doubt.rival.code == found.code else ()
            sensors = tuple(dict.fromkeys(found.sensors + named))
            found = replace(found, text=f"{found.text} {text}", sensors=sensors)
        findings.append(found)
    return findings


def _unexplained(fit: Fit) -> tuple[Diagnostic, ...]:
    covariance, lines = fit.covariance, fit.lines
    shares = np.sqrt((fit.levels.misfit - LEAST_MISFIT) * lines.signal.sum(axis=0))
    shares /= np.sqrt((lines.signal + lines.quiet).sum(axis=0))
    excess = covariance.unexplained_readings[shares > _UNEXPLAINED].sum()
    if excess < _READINGS + covariance.aliased_readings:
        return ()
    worst = [j for j in np.argsort(-shares) if shares[j] > max(_UNEXPLAINED, shares.max() / 3)]
    names = tuple(fit.setting.sensors[j].name for j in worst)
    text = (
        f"No force makes {in_words(names)} agree with the other sensors: {100 * shares.max():,.0f} "
        f"% of {names[0]} is left over. The band was widened for it. Check the sensors' places and "
        "units, and whether the model lacks a mode or the structure is not linear."
    )
    return (Diagnostic(False, "The sensors and the model disagree", text, "unexplained", names),)


def _frequencies(fit: Fit) -> tuple[Quantity, ...]:
    given = fit.setting.rig
    if fit.rig.stiffness is given.stiffness:
        return ()
    hertz = np.array([given.body.frequencies, fit.rig.body.frequencies]).T
    elastic = hertz[np.diag(given.stiffness) > 0] / (2 * np.pi * fit.setting.time_step)
    return tuple(
        Quantity(f"frequency_{n}_{when}", f"Natural frequency {n}, {when}", float(value), "Hz")
        for n, pair in enumerate(elastic[:_LISTED_MODES], 1)
        for when, value in zip(("given", "updated"), pair, strict=True)
    )


def _alternatives(verdict: Verdict, forces: Array) -> Array:
    """The mean square of how far the forces would move under what was not adopted."""
    mean = forces.mean(axis=0)
    varying, total = forces - mean, np.zeros_like(forces)

    def likeliest(fit: Fit) -> Array:
        return fit.residuals.in_time(fit.residuals.forces[:, : len(mean)])

    changes = [
        (expit(d.other.evidence - d.fit.evidence), likeliest(d.other) - likeliest(d.fit))
        for d in verdict.doubts
    ]
    if not all(e.is_mended for e in verdict.fit.explanations):
        changes.append((1.0, likeliest(verdict.fit) - varying))
    for probability, change in changes:
        # The fits know no mean. It is taken to change in the same proportion as the rest.
        share = np.sum(change * varying, axis=0) / (np.sum(varying**2, axis=0) + 1e-300)
        total += probability * (change + share * mean) ** 2
    return total

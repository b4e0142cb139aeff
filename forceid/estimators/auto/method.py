"""From a system and a record to an estimate."""

from dataclasses import replace
from typing import Literal

import numpy as np

from forceid import progress
from forceid.errors import InputError
from forceid.estimators.auto.fitting import Fit, Problem, at_levels
from forceid.estimators.auto.modal import in_modal_coordinates
from forceid.estimators.auto.model import Plant, first_state, join
from forceid.estimators.auto.selection import select
from forceid.estimators.auto.smoother import Smoother
from forceid.estimators.base import Estimate, Method, Quantity, Tuning
from forceid.fields import switch
from forceid.record import Record
from forceid.system import Array, Hold, LinearSystem, SampledSystem

_PRIORS = (
    "white",
    "random walk",
    "integrated random walk",
    "twice-integrated random walk",
    "thrice-integrated random walk",
)
_HOLDS = {"zero": "constant over each step", "first": "linear over each step"}
_STARTS = {
    "unloaded": "at rest, unloaded",
    "rest": "at rest, suddenly loaded",
    "static": "in static equilibrium",
    "moving": "already moving",
}
TUNING_SAMPLES = 4000
# In a longer record the prior slowly forgets, or a force that no sensor pins down would drift.
_MEMORY_SAMPLES = 20_000


class Auto(Method):
    kind: Literal["auto"] = "auto"
    online: bool = switch(
        False,
        "Online filter",
        "Estimate each force from the samples up to then. The tuning still uses the whole record.",
    )

    title = "Auto"
    summary = "Uses the whole record. Tunes itself from the measurements and gives a 95 % band."
    order = 5

    @property
    def label(self) -> str:
        return "Auto, online" if self.online else self.title

    def work(self, states: int, inputs: int, outputs: int) -> float:
        n = states + 3 * inputs
        return 100 * (2.0 * n * n * (outputs + 3 * inputs + 2) + 2000)

    def estimate(self, system: LinearSystem, record: Record, tuning: Tuning | None) -> Estimate:
        z, peaks, warnings = _usable(system, record.measurements)
        modal, known, m = in_modal_coordinates(system), record.known(), len(system.inputs)
        holds: tuple[Hold, ...] = ("zero", "first") if system.time_step is None else ("zero",)
        plant = Plant({hold: modal.sampled(record.time_step, hold) for hold in holds}, m, peaks)
        with progress.stage(0.0, 0.5):
            best = _tune(plant, z, known)
        total = _white_part_is_force(best)
        lagged = self.online and not system.D[:, :, :m].any()
        model = at_levels(join(plant, best.form, total=total, lagged=lagged), best.levels)
        start = first_state(plant, best.form, model, known)
        with progress.stage(0.5, 1.0):
            smoother = Smoother(model, start, z, known, filter_only=self.online)
            track = smoother.track if self.online else smoother.smooth()
        p = z.shape[1]
        return Estimate(
            track.outputs[:, p:],
            track.outputs[:, :p],
            track.innovations,
            track.whitened,
            np.sqrt(track.variances[:, p:]),
            delay=int(lagged),
            choices=_choices(system, best),
            warnings=warnings,
        )


def _usable(system: LinearSystem, z: Array) -> tuple[Array, Array, tuple[str, ...]]:
    """The measurements without dead channels, each channel's peak, and what was left out."""
    low, high = np.fmin.reduce(z), np.fmax.reduce(z)
    blank = np.isnan(low)
    if blank.all():
        raise InputError("Every sample of the record is missing. Auto needs some measurements.")
    stuck = (low == high) & (low < high).any()
    warnings = tuple(
        f"{channel.name} {'is blank' if blank[j] else 'never changes'}, so it was left out."
        for j, channel in enumerate(system.outputs)
        if blank[j] or stuck[j]
    )
    peaks = np.fmax(np.abs(low), np.abs(high))
    return np.where(stuck, np.nan, z) if stuck.any() else z, np.where(peaks > 0, peaks, 1), warnings


def _tune(plant: Plant, z: Array, known: Array) -> Fit:
    memory = 1.0 if len(z) <= _MEMORY_SAMPLES else 1 - 1 / _MEMORY_SAMPLES
    window = slice(0, TUNING_SAMPLES)
    return select(_part(plant, z, known, window), memory)


def _part(plant: Plant, z: Array, known: Array, window: slice) -> Problem:
    def cut(sampled: SampledSystem) -> SampledSystem:
        return SampledSystem(*(s[window] if len(s) > 1 else s for s in vars(sampled).values()))

    holds = {hold: cut(sampled) for hold, sampled in plant.holds.items()}
    return Problem(replace(plant, holds=holds), z[window], known[window])


def _white_part_is_force(best: Fit) -> bool:
    return False


def _choices(system: LinearSystem, best: Fit) -> tuple[Quantity, ...]:
    form, std = best.form, best.std.tolist()
    choices = [
        Quantity("prior", "Prior on the force", _PRIORS[form.order]),
        Quantity("hold", "Force between samples", _HOLDS[form.hold]),
        Quantity("start", "Start", _STARTS[form.start]),
    ]
    groups = [("scale", "Prior's scale", system.inputs)]
    if form.order:
        groups.append(("input_noise_std", "White input noise", system.inputs))
    groups.append(("noise_std", "Noise", system.outputs))
    for key, label, channels in groups:
        choices += [
            Quantity(f"{key}.{c.name}", f"{label}, {c.name}", std.pop(0), c.unit) for c in channels
        ]
    return tuple(choices)

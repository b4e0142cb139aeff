"""From a model and a record to what the comparison starts from."""

from dataclasses import replace

import numpy as np

from forceid.core import limits
from forceid.core.errors import InputError
from forceid.core.record import Record
from forceid.core.system import Array, LinearSystem
from forceid.flaws.explanation import Setting
from forceid.flaws.fit import Fit
from forceid.flaws.lines import Lines
from forceid.flaws.rig import Rig
from forceid.flaws.search import converged
from forceid.models.base import Model

_FULLEST = 0.7
"""A channel with a smaller share of its samples is not examined."""
MOST_SENSORS, MOST_MODES = 16, 40
"""Beyond these, a search would take many times as long as the estimate."""
FEWEST_SAMPLES = 128
_MOST_VALUES = 20_000_000
"""Samples × sensors²: Σ⁻¹ is kept for every line."""


def usable_channels(record: Record) -> np.ndarray:
    """The numbers of the channels that move and have few gaps."""
    z = np.asfortranarray(record.measurements)
    moves = np.fmax.reduce(z, axis=0) > np.fmin.reduce(z, axis=0)
    return np.flatnonzero(moves & (np.count_nonzero(z == z, axis=0) >= _FULLEST * len(z)))


def obstacle(system: LinearSystem, record: Record, rows: np.ndarray) -> str:
    """Why the record cannot be examined on these channels, or "" if it can."""
    # Each state takes a reading's worth of the record, to fit how it starts.
    fewest = max(FEWEST_SAMPLES, 4 * system.states)
    reasons = {
        "too few sensors work": len(rows) < len(system.inputs),
        f"there are more than {MOST_SENSORS} sensors": len(rows) > MOST_SENSORS,
        f"the model has more than {MOST_MODES} modes": system.states > 2 * MOST_MODES,
        f"the record has fewer than {fewest} samples": record.samples < fewest,
        "the record is too long; crop it": record.samples * len(rows) ** 2 > _MOST_VALUES,
    }
    return next((reason for reason, holds in reasons.items() if holds), "")


def with_outputs(system: LinearSystem, rows: np.ndarray) -> LinearSystem:
    mechanics = system.mechanics
    if mechanics is not None:
        omitted = None if mechanics.omitted is None else mechanics.omitted[rows]
        mechanics = replace(mechanics, pickups=mechanics.pickups[rows], omitted=omitted)
    return replace(
        system,
        C=system.C[:, rows],
        D=system.D[:, rows],
        outputs=tuple(system.outputs[j] for j in rows),
        mechanics=mechanics,
    )


def first_fit(model: Model | None, system: LinearSystem, record: Record, rows: np.ndarray) -> Fit:
    """The test as given, on these channels."""
    system, values = with_outputs(system, rows), record.measurements[:, rows]
    rig, missing = Rig.of(system, record.time_step, record.samples), np.isnan(values)
    places = _places(model, record, rig) if model and len(rows) > len(system.inputs) else {}
    stated = tuple(_place_of(loads, places) for loads in rig.loads.T)
    assert system.mechanics is not None
    setting = Setting(
        rig,
        system.mechanics.stiffness,
        record.time_step,
        system.outputs,
        system.inputs,
        values.copy("K"),
        places,
        stated,
    )
    for column, gaps in zip(values.T, missing.T, strict=True):
        if gaps.any():
            column[gaps] = np.interp(np.flatnonzero(gaps), np.flatnonzero(~gaps), column[~gaps])
    return converged(Fit.first(setting, (), Lines.of(values)))


def _places(model: Model, record: Record, rig: Rig) -> dict[str, Array]:
    """By reciprocity, a force loads each mode as a displacement sensor there would read it."""
    names = model.places("displacement")
    if not isinstance(names, tuple) or not 1 < len(names) <= limits.MAX_SENSORS:
        return {}
    try:
        everywhere = model.with_sensors([f"displacement@{name}" for name in names])
        mechanics = everywhere.linear_system(record.time).mechanics
    except InputError:
        return {}
    if mechanics is None or mechanics.pickups.shape != (len(names), len(rig.shapes)):
        return {}
    loads = mechanics.pickups @ rig.shapes * record.time_step**2
    return {name: row for name, row in zip(names, loads, strict=True) if row.any()}


def _place_of(loads: Array, places: dict[str, Array]) -> str | None:
    for name, row in places.items():
        if min(np.abs(row - loads).max(), np.abs(row + loads).max()) < 1e-8 * np.abs(row).max():
            return name
    return None

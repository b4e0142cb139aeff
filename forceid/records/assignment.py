"""Estimates the force from a file's record, given the role of each column."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from forceid.errors import InputError
from forceid.estimators.base import Method
from forceid.records import estimation
from forceid.records.calibration import CalibratedModel
from forceid.records.models import (
    RESPONSE,
    Model,
    ModelSource,
    load_model,
    sensors_named,
    unknowns,
)
from forceid.records.recording import RecordedChannel, Recording
from forceid.records.roles import FORCE, Role, guess_roles, states_its_role
from forceid.records.table import listed, quoted
from forceid.result import Result
from forceid.scenario import Scenario
from forceid.sensors import SENSOR_UNITS
from forceid.system import Array

Roles = Mapping[str, Role | str]
_MECHANICAL_UNITS = {*SENSOR_UNITS.values(), "N", "s"}


@dataclass(frozen=True, eq=False)
class _Assignment:
    """`sensors` is None for a calibrated model, whose `columns` are then in its own order."""

    columns: list[RecordedChannel]
    sensors: list[str] | None
    forces: dict[str, Array]
    warnings: list[str]


def estimate_recording(
    recording: Recording,
    model: ModelSource,
    roles: Roles | None = None,
    *,
    method: str | Method = "auto",
    remove_offsets: bool = False,
) -> Result:
    """`estimate` on a file's columns.

    `roles` gives columns a `Role` or its text, such as "strain@7.5" or "force"; the others are
    ignored. Without it the roles are guessed, and a warning says how.
    """
    model = load_model(model)
    assigned = _assign(recording, model, roles)
    result = estimation.estimate(
        _where_it_starts(model, recording),
        np.column_stack([column.values for column in assigned.columns]),
        recording.sample_rate_hz,
        assigned.sensors,
        method=method,
        measured_force=assigned.forces or None,
        remove_offsets=remove_offsets,
        start_time=recording.start_time,
    )
    return replace(result, _notes=(*recording.warnings, *assigned.warnings, *result._notes))


def estimation_work(
    recording: Recording,
    model: ModelSource,
    roles: Roles | None = None,
    *,
    method: str | Method = "auto",
) -> float:
    """What `estimate_recording` would cost, counted as `Scenario.work` counts.

    It is quick, and raises the same errors about roles, sensors, the method and the size.
    """
    model = load_model(model)
    sensors = estimation.sensors_for(model, _assign(recording, model, roles).sensors)
    chosen = estimation.method_for(model, method)
    return estimation.work(model, sensors, recording.samples, recording.time_step, chosen)


def check_roles(recording: Recording, model: Model, roles: Roles) -> None:
    """Refuse roles that do not suit the model or the columns' units. It reads no values."""
    _assign(recording, model, roles)


def _assign(recording: Recording, model: Model, given: Roles | None) -> _Assignment:
    stated = guess_roles(recording, model) if given is None else given
    roles = [(recording.channel(name), Role.parse(role)) for name, role in stated.items()]
    sensors = [(channel, role) for channel, role in roles if role.is_sensor]
    warnings: list[str] = []
    if isinstance(model, CalibratedModel):
        columns, names = _calibrated_columns(sensors, model), None
        units = list(model.units)
    else:
        columns, names = (
            [channel for channel, _ in sensors],
            _sensor_names(sensors, model, recording),
        )
        units = [SENSOR_UNITS[role.kind] for _, role in sensors]
        guessed = [
            f"{quoted(c.name)} as {role}" for c, role in sensors if not states_its_role(c.name)
        ]
        if given is None and guessed:
            warnings.append(f"The sensors were guessed; check them: {', '.join(guessed)}.")
    forces = _forces([(channel, role) for channel, role in roles if role.kind == FORCE], model)
    force_unit = unknowns(model)[0].unit
    expected = [*zip(columns, units, strict=True), *((c, force_unit) for c in forces.values())]
    warnings += [text for channel, unit in expected if (text := _unit_doubt(channel, unit))]
    return _Assignment(columns, names, {name: c.values for name, c in forces.items()}, warnings)


def _sensor_names(
    sensors: list[tuple[RecordedChannel, Role]], model: Model, recording: Recording
) -> list[str]:
    assert not isinstance(model, CalibratedModel)
    if not sensors:
        names = listed([channel.name for channel in recording.channels])
        raise InputError(
            f"No column is known to be a sensor. Say what and where: {names}.", "roles"
        )
    for channel, role in sensors:
        if role.kind in SENSOR_UNITS and not role.where:
            raise InputError(
                f"Column {quoted(channel.name)} holds {role.kind}, but where is not known. "
                "Give its place.",
                "roles",
            )
        try:
            sensors_named(model, [str(role)])
        except InputError as error:
            raise InputError(f"Column {quoted(channel.name)}: {error}", "roles") from None
    return [str(role) for _, role in sensors]


def _calibrated_columns(
    sensors: list[tuple[RecordedChannel, Role]], model: CalibratedModel
) -> list[RecordedChannel]:
    found = {role.where: channel for channel, role in sensors if role.kind == RESPONSE}
    if len(sensors) != len(found) or set(found) != set(model.columns):
        missing = [column for column in model.columns if column not in found]
        lack = f"The record lacks {listed(missing)}. " if missing else ""
        raise InputError(
            f"{lack}The calibrated model needs one column for each of its responses; another "
            f"column stands in for one as {RESPONSE}@{model.columns[0]}.",
            "roles",
        )
    return [found[column] for column in model.columns]


def _forces(given: list[tuple[RecordedChannel, Role]], model: Model) -> dict[str, RecordedChannel]:
    """Columns that name no force take the model's in order, if they are as many."""
    names = [channel.name for channel in unknowns(model)]
    forces: dict[str, RecordedChannel] = {}
    for i, (channel, role) in enumerate(given):
        name = role.where or (names[i] if len(given) == len(names) else "")
        if name not in names or name in forces:
            raise InputError(
                f"Column {quoted(channel.name)} must be the measurement of one of the model's "
                f"forces, {listed(names)}, and the only one. Say which.",
                "force",
            )
        forces[name] = channel
    return forces


def _unit_doubt(channel: RecordedChannel, unit: str) -> str:
    if not unit or channel.unit in ("", unit):
        return ""
    stated = f"Column {quoted(channel.name)} is in {channel.unit_found}"
    if {channel.unit, unit} <= _MECHANICAL_UNITS:
        raise InputError(
            f"{stated}, but its role needs {unit} or the like. Change its role or its unit.",
            "units",
        )
    return f"{stated}, which cannot be converted, and was taken as {unit}. Check its scale."


def _where_it_starts(model: Model, recording: Recording) -> Model:
    """A vehicle's export covers only the span, and its column x_m says where it begins."""
    position = next((channel for channel in recording.channels if channel.name == "x_m"), None)
    if position is None or not isinstance(model, Scenario) or model.structure.kind != "vehicle":
        return model
    return model.updated({"structure.approach": max(-float(position.values[0]), 0.0)})

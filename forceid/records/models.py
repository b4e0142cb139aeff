"""The three kinds of model that a record can be inverted with, behind one set of questions."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from forceid import limits
from forceid.errors import InputError
from forceid.presets import catalogue, preset
from forceid.records.calibration import CalibratedModel
from forceid.records.matrix_model import MATRICES, MatrixModel
from forceid.records.table import quoted
from forceid.scenario import Scenario
from forceid.scenario.documents import check_nesting, parse_json
from forceid.sensors import SENSOR_UNITS, Sensor
from forceid.system import Array, Channel, LinearSystem

Model: TypeAlias = Scenario | MatrixModel | CalibratedModel
ModelSource: TypeAlias = Model | str | Path | bytes | Mapping[str, Any]

MAX_MODEL_BYTES = CalibratedModel.MAX_BYTES
RESPONSE = "response"
"""The one kind of sensor of a calibrated model; its places are the model's columns."""


def load_model(source: ModelSource) -> Model:
    """A preset by name, or a scenario, matrix model or calibrated model: a path, bytes or a dict.

    Text may name a file on this machine, so a server passes an upload as bytes.
    """
    if isinstance(source, Scenario | MatrixModel | CalibratedModel):
        return source
    if isinstance(source, str | Path):
        path = Path(source)
        is_file = isinstance(source, Path) or path.suffix.lower() == ".json" or path.is_file()
        if source in catalogue() or not is_file:
            return preset(str(source))
        with path.open("rb") as file:
            source = file.read(MAX_MODEL_BYTES + 1)
    if isinstance(source, bytes):
        source = parse_json(source, "The model file", MAX_MODEL_BYTES)
    if not isinstance(source, Mapping):
        raise InputError("The model must be a preset's name, a scenario, a file or a dict.")
    values = dict(source)
    check_nesting(values, "The model")
    if CalibratedModel.is_document(values):
        return CalibratedModel.from_dict(values)
    if "structure" in values:
        return Scenario.from_dict(values)
    if any(name in values for name in MATRICES):
        return MatrixModel.from_dict(values)
    raise InputError(
        'The model is none of a scenario (with "structure"), a matrix model (with "mass", '
        '"damping", "stiffness" and "forces") and a calibrated model.'
    )


def sensor_kinds(model: Model) -> tuple[str, ...]:
    if isinstance(model, Scenario):
        return model.structure.sensor_kinds
    if isinstance(model, MatrixModel):
        return ("displacement", "velocity", "acceleration")
    return (RESPONSE,)


def places(model: Model, kind: str) -> tuple[str, ...] | float:
    """Where one sensor of this kind can be: named places, or the span in metres."""
    if not isinstance(model, Scenario):
        return model.places if isinstance(model, MatrixModel) else model.columns
    found = model.structure.places(kind)
    return tuple(place for place in found if place != "all") if isinstance(found, tuple) else found


def unknowns(model: Model) -> tuple[Channel, ...]:
    """What an estimate reports, which a measured force may be scored against."""
    if isinstance(model, CalibratedModel):
        return model.system().inputs
    if isinstance(model, MatrixModel):
        return model.system([]).inputs
    if model.structure.input_unit == "m":
        return (Channel("roughness", "m", "elevation"),)
    return model.structure.system(model.sensors, model.time_step * np.arange(2.0)).inputs


def sensors_named(model: Scenario | MatrixModel, names: Sequence[str]) -> tuple[Sensor, ...]:
    """Sensors from names such as "displacement@15", each checked against the model."""
    if not 1 <= len(names) <= limits.MAX_SENSORS:
        raise InputError(f"There are {len(names)} sensors; give 1 to {limits.MAX_SENSORS}.")
    return tuple(_sensor(model, name) for name in names)


def _sensor(model: Scenario | MatrixModel, name: str) -> Sensor:
    kind, _, where = (part.strip() for part in str(name).partition("@"))
    if kind not in SENSOR_UNITS or not where:
        raise InputError(
            f"The sensor {quoted(name)} must have the form KIND@WHERE, with a kind from "
            f"{', '.join(sensor_kinds(model))}."
        )
    if where == "all":
        raise InputError(f"The sensor {quoted(name)} is one column, so it needs one place.")
    sensor = Sensor.model_validate({"kind": kind, "where": where})
    try:
        if isinstance(model, MatrixModel):
            model.check_sensor(sensor)
        else:
            model.structure.check_sensor(sensor, "")
    except InputError as error:
        raise InputError(str(error)) from None
    return sensor


def system_of(model: Model, sensors: Sequence[Sensor], time: Array) -> LinearSystem:
    if isinstance(model, Scenario):
        return model.structure.system(sensors, time)
    if isinstance(model, MatrixModel):
        return model.system(sensors)
    return model.system(float(time[1] - time[0]))

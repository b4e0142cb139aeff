"""A user's own mass, damping and stiffness matrices."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np

from forceid.core.errors import InputError, listed, quoted
from forceid.core.sensors import Sensor
from forceid.core.system import Array, Channel, LinearSystem
from forceid.models.base import Model, checked_sensors
from forceid.models.second_order import second_order_system

VERSION = 1
MAX_DEGREES = 150
MATRICES = ("mass", "damping", "stiffness")
_KEYS = ("version", *MATRICES, "forces")
_ROUNDING = 1e-5
"""Matrices are often printed with six digits."""


@dataclass(frozen=True, eq=False)
class MatrixModel(Model):
    """M q̈ + C q̇ + K q = f in SI units. `forces` numbers the loaded degrees of freedom from 1."""

    mass: Array
    damping: Array
    stiffness: Array
    forces: tuple[int, ...]
    placed: tuple[Sensor, ...] = ()

    kind = "matrices"
    sensor_kinds = ("displacement", "velocity", "acceleration")

    @staticmethod
    def is_document(values: Mapping[str, Any]) -> bool:
        return any(name in values for name in MATRICES)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        _check_keys(values)
        mass = _matrix("mass", values["mass"], None)
        damping, stiffness = (_matrix(name, values[name], len(mass)) for name in MATRICES[1:])
        if np.diag(mass).min() <= 0 or np.linalg.eigvalsh(_unit_diagonal(mass))[0] < 1e-12:
            raise InputError(
                "The mass matrix is not positive definite. Give every degree of freedom a mass "
                "above zero, or condense the massless ones out.",
                "mass",
            )
        for name, matrix in (("damping", damping), ("stiffness", stiffness)):
            if np.linalg.eigvalsh(_unit_diagonal(matrix))[0] < -_ROUNDING * len(mass):
                raise InputError(
                    f"The {name} matrix has a negative eigenvalue, so the model is unstable. "
                    "Check its signs.",
                    name,
                )
        return cls(mass, damping, stiffness, _forces(values["forces"], len(mass)))

    def to_dict(self) -> dict[str, Any]:
        matrices = {name: getattr(self, name).tolist() for name in MATRICES}
        return {"version": VERSION, **matrices, "forces": list(self.forces)}

    @property
    def unknowns(self) -> tuple[Channel, ...]:
        return tuple(Channel(f"F{degree}", "N", "force") for degree in self.forces)

    @property
    def sensors(self) -> tuple[str, ...]:
        return tuple(sensor.name for sensor in self.placed)

    def places(self, kind: str) -> tuple[str, ...]:
        return tuple(str(i + 1) for i in range(len(self.mass)))

    def may_rotate(self, place: str) -> bool:
        return True

    def with_sensors(self, names: Sequence[str]) -> Self:
        return replace(self, placed=checked_sensors(names, self.sensor_kinds, self._check_sensor))

    def with_settings(self, changes: Mapping[str, Any]) -> Self:
        if others := [key for key in changes if key != "forces"]:
            raise InputError(
                f'A matrix model has no setting {listed(others)}; --set changes only its "forces". '
                "Edit a model file itself."
            )
        given = changes.get("forces", self.forces)
        places = given.split(",") if isinstance(given, str) else given
        return replace(self, forces=_forces(places, len(self.mass)))

    def with_matrices(self, damping: Array, stiffness: Array) -> Self:
        return replace(self, damping=damping, stiffness=stiffness)

    def _check_sensor(self, sensor: Sensor) -> None:
        if sensor.kind == "strain":
            raise InputError(
                "A matrix model takes no strain sensor. "
                "Choose from displacement, velocity, acceleration."
            )
        if sensor.place not in self.places(sensor.kind):
            raise InputError(
                f"The model has no degree of freedom {quoted(sensor.place)}. "
                f"Choose from 1 to {len(self.mass)}."
            )

    def linear_system(self, time: Array) -> LinearSystem:
        unit = np.eye(len(self.mass))
        system = second_order_system(
            self.mass,
            self.damping,
            self.stiffness,
            unit[None, :, np.subtract(self.forces, 1)],
            self.unknowns,
            self.placed,
            unit[[int(sensor.place) - 1 for sensor in self.placed]],
        )
        return replace(system, whole_inputs=True)


def _check_keys(values: Mapping[str, Any]) -> None:
    version = values.get("version", VERSION)
    if _whole(version) != VERSION:
        raise InputError(
            f"The model has format version {quoted(version)}; this forceid reads version "
            f"{VERSION}. A newer forceid may open it.",
            "version",
        )
    if unknown := [key for key in values if key not in _KEYS]:
        raise InputError(f"A matrix model has no entry {listed(unknown)}. It has {listed(_KEYS)}.")
    if missing := [key for key in _KEYS[1:] if key not in values]:
        raise InputError(f"The matrix model lacks {listed(missing)}.", missing[0])


def _whole(value: Any) -> int | None:
    """2, 2.0 and "2" mean the same, and other programs write each of them."""
    if isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,9}(\.0*)?\s*", value):
        return int(float(value))
    is_number = isinstance(value, (float, Real)) and not isinstance(value, bool)
    return int(value) if is_number and abs(value) < 1e9 and value == int(value) else None


def _listed(values: Any) -> list[Any] | None:
    values = values.tolist() if isinstance(values, np.ndarray) else values
    return list(values) if isinstance(values, list | tuple) else None


def _matrix(name: str, values: Any, size: int | None) -> Array:
    rows = _listed(values)
    # MATLAB's jsonencode writes a 1 × 1 matrix as a bare number.
    if isinstance(single := rows[0] if rows and len(rows) == 1 else values, Real):
        rows = [[single]]
    rows = rows or []
    if not 1 <= len(rows) <= MAX_DEGREES or len(rows) != (size or len(rows)):
        allowed = f"{size}, like the mass matrix" if size else f"1 to {MAX_DEGREES}"
        raise InputError(f"The {name} matrix has {len(rows)} rows; it needs {allowed}.", name)
    for i, row in enumerate(map(_listed, rows), 1):
        if row is None or len(row) != len(rows):
            raise InputError(
                f"Row {i} of the {name} matrix must be a list of {len(rows)} numbers.", name
            )
        for j, value in enumerate(row, 1):
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if not (is_number and abs(value) < 1e30):
                raise InputError(
                    f"Row {i}, column {j} of the {name} matrix is {quoted(value)}; it must be a "
                    "number below 1e30.",
                    name,
                )
    matrix = np.array(rows, dtype=float)
    matrix[np.abs(matrix) < 1e-30] = 0.0
    scaled = _unit_diagonal(matrix)
    i, j = divmod(int(np.argmax(np.abs(scaled - scaled.T))), len(matrix))
    if abs(scaled[i, j] - scaled[j, i]) > _ROUNDING:
        raise InputError(
            f"The {name} matrix must be symmetric, but row {i + 1}, column {j + 1} is "
            f"{matrix[i, j]:g} and row {j + 1}, column {i + 1} is {matrix[j, i]:g}.",
            name,
        )
    return (matrix + matrix.T) / 2


def _unit_diagonal(matrix: Array) -> Array:
    """Scaled so that no check depends on the units of a degree of freedom."""
    size = np.abs(np.diag(matrix))
    scale = np.sqrt(np.where(size > 0, size, np.abs(matrix).max() or 1.0))
    return matrix / np.outer(scale, scale)


def _forces(values: Any, size: int) -> tuple[int, ...]:
    entries = _listed(values)
    # MATLAB's jsonencode writes a list of one as a bare number, and a column may come as rows.
    rows = [_listed(entry) or [entry] for entry in ([values] if entries is None else entries)]
    is_vector = len(rows) == 1 or all(len(row) == 1 for row in rows)
    forces = [_whole(force) or 0 for row in rows for force in row] if is_vector else []
    if not forces or len(set(forces) & set(range(1, size + 1))) < len(forces):
        raise InputError(
            f'The entry "forces" is {quoted(values)}; it must list the loaded degrees of freedom, '
            f"from 1 to {size}, each once.",
            "forces",
        )
    return tuple(forces)

"""A calibrated model: what it holds, and its file."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from forceid.errors import InputError
from forceid.estimators.base import Estimate, Method, Quantity, Tuning
from forceid.record import Record
from forceid.records.calibration import document, inversion
from forceid.records.calibration.quality import FrequencyResponse, resonances
from forceid.records.calibration.response import Response
from forceid.scenario.documents import parse_json
from forceid.sensors import SENSOR_UNITS
from forceid.system import Channel, LinearSystem


@dataclass(frozen=True)
class Mode:
    """A resonance: its undamped frequency in Hz, and its damping as a share of critical."""

    frequency: float
    damping: float


@dataclass(frozen=True)
class CalibratedModel:
    """How one force, at one place, moves each sensor. Build it with `calibrate` or `load`."""

    _document: document.Document

    MAX_BYTES: ClassVar[int] = document.MAX_BYTES

    def __repr__(self) -> str:
        return (
            f"<CalibratedModel: {self.force_name} → {', '.join(self.columns)}; "
            f"{len(self.modes)} modes up to {self.max_frequency:.4g} Hz>"
        )

    @staticmethod
    def is_document(values: Any) -> bool:
        """Whether parsed JSON claims to be a calibrated model, sound or not."""
        return document.is_document(values)

    @classmethod
    def from_dict(cls, values: Any) -> Self:
        return cls(document.validated(values))

    @classmethod
    def load(cls, path: str | Path) -> Self:
        with Path(path).open("rb") as file:
            text = file.read(cls.MAX_BYTES + 1)
        return cls.from_dict(parse_json(text, "The model file", cls.MAX_BYTES))

    def to_dict(self) -> dict[str, Any]:
        return self._document.model_dump(mode="json")

    def save(self, path: str | Path) -> None:
        Path(path).write_text(json.dumps(self.to_dict()) + "\n", encoding="utf-8")

    @property
    def columns(self) -> tuple[str, ...]:
        """The responses, named as the calibration record spells them."""
        return tuple(sensor.column for sensor in self._document.sensors)

    @property
    def units(self) -> tuple[str, ...]:
        return tuple(sensor.unit for sensor in self._document.sensors)

    @property
    def force_name(self) -> str:
        return self._document.force.name

    @property
    def force_unit(self) -> str:
        return self._document.force.unit

    @property
    def sample_rate(self) -> float:
        """The model's own rate in Hz, which follows its band and may be below the record's."""
        return self._document.sample_rate_hz

    @property
    def max_frequency(self) -> float:
        """The top of the band, in Hz, in which the model holds."""
        return self._document.max_frequency_hz

    @property
    def fit_percent(self) -> tuple[float, ...]:
        """100 (1 − ‖misfit‖ / ‖response‖) in the band, for each column. 100 is a perfect fit."""
        return tuple(sensor.fit_percent for sensor in self._document.sensors)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._document.warnings

    @property
    def modes(self) -> tuple[Mode, ...]:
        """The resonances in the band, ascending. Poles that only shape the curve are left out."""
        poles = np.log(resonances(self._response)) * self.sample_rate
        modes = (Mode(float(abs(s) / (2 * np.pi)), float(-s.real / abs(s))) for s in poles)
        within = (mode for mode in modes if mode.frequency <= self.max_frequency)
        return tuple(sorted(within, key=lambda mode: mode.frequency))

    @cached_property
    def frequency_responses(self) -> tuple[FrequencyResponse, ...]:
        """The measured and the fitted curve for each column."""
        curves = []
        for i, sensor in enumerate(self._document.sensors):
            frequency, real, imaginary = np.array(sensor.measured_response).T
            fitted = self._response.at(2 * np.pi * frequency / self.sample_rate)[:, i]
            curves.append(FrequencyResponse(frequency, real + 1j * imaginary, fitted))
        return tuple(curves)

    def system(self, time_step: float | None = None) -> LinearSystem:
        """The model, sampled at its own rate, with the responses a few samples late.

        Use `invert` to estimate a force: it allows for both. A record's `time_step`, if given, is
        checked against the band.
        """
        if time_step is not None and 1 / time_step < 1.998 * self.max_frequency:
            raise InputError(
                f"The record is sampled at {1 / time_step:g} Hz, too slowly for a model that "
                f"reaches {self.max_frequency:.4g} Hz. Calibrate again with a maximum frequency "
                f"of {0.4 / time_step:.4g} Hz or less."
            )
        kinds = {unit: kind for kind, unit in SENSOR_UNITS.items()}
        system = LinearSystem.constant(
            *self._response.matrices(),
            (Channel(self.force_name, self.force_unit, "force"),),
            tuple(
                Channel(column, unit, kinds.get(unit, "response"))
                for column, unit in zip(self.columns, self.units, strict=True)
            ),
            time_step=1 / self.sample_rate,
        )
        return replace(system, whole_inputs=True)

    def invert(self, record: Record, method: Method, tuning: Tuning | None = None) -> Estimate:
        """The force at each sample of a record of `columns`, at any rate that covers the band."""
        system = self.system(record.time_step)
        record.check_against(system)
        misfit = 1 - float(np.median(self.fit_percent)) / 100
        found = inversion.invert(system, self._response, misfit, record, method, tuning)
        band = Quantity("max_frequency", "Top of the calibrated band", self.max_frequency, "Hz")
        return replace(found, choices=(band, *found.choices))

    @cached_property
    def _response(self) -> Response:
        stored = self._document
        pairs = np.array([stored.poles, *(sensor.residues for sensor in stored.sensors)])
        values = pairs.reshape(1 + len(stored.sensors), -1, 2) @ np.array([1, 1j])
        taps = np.array([sensor.taps for sensor in stored.sensors])
        return Response(values[0], values[1:].T, taps.T, stored.lead)

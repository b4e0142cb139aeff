"""A simply supported beam under moving tanks and impacts (Chen and Lee)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from forceid.core.errors import InputError
from forceid.core.fields import Section, Spec, items, number
from forceid.core.sensors import Sensor
from forceid.core.system import Array, Channel, LinearSystem
from forceid.models.second_order import second_order_system
from forceid.structures.base import Structure
from forceid.structures.mechanics import NO_ERROR, simulate_fixed_loads
from forceid.structures.placing import widest_gap
from forceid.structures.simulation import Simulation, Truth
from forceid.structures.sketch import Element, Handle, Point, movable_sensor

REALISTIC_MODES = 7
_TIMES = (0.0, 1e4)
# Metres between tanks in a column: a tank's length, so that they are drawn apart.
_HEADWAY = 8.0


class Tank(Section):
    weight: float = number(
        5e5, "Weight", "F", "N", (0, 1e9), "The tank's static weight.", slider=(0, 1e6)
    )
    speed: float = number(
        5.0, "Speed", "v", "m/s", (0.01, 200), "Constant, left to right.", slider=(1, 20)
    )
    entry_time: float = number(
        0.3, "Enters", "t_i", "s", _TIMES, "When it reaches the span.", slider=(0, 10)
    )

    def place(self, time: Array) -> Array:
        return self.speed * (time - self.entry_time)

    def force(self, time: Array, span: float) -> Array:
        place = self.place(time)
        return np.where((place >= 0) & (place <= span), self.weight, 0.0)


class Impact(Section):
    amplitude: float = number(
        1e6, "Amplitude", "F", "N", (-1e10, 1e10), "The sine pulse's peak.", slider=(0, 3e6)
    )
    position: float = number(15.0, "Place", "x", "m", (0, 1000), "From the left support.")
    start_time: float = number(
        1.0, "Starts", "t_s", "s", _TIMES, "When the impact begins.", slider=(0, 10)
    )
    length: float = number(
        0.39, "Lasts", "T", "s", (1e-4, 100), "When the sine is cut off.", slider=(0.01, 1)
    )
    rate: float = number(
        8.0,
        "Rate",
        "ω",
        "rad/s",
        (0.01, 1e5),
        "The pulse is F sin ω(t − tₛ); π/T is a half sine.",
        slider=(1, 50),
    )

    def force(self, time: Array) -> Array:
        since = time - self.start_time
        # The margin keeps a sample that falls on the pulse's end, whatever its rounding.
        acting = (since >= 0) & (since <= self.length * (1 + 1e-9))
        return np.where(acting, self.amplitude * np.sin(self.rate * since), 0.0)


class Beam(Structure):
    """Estimators see the first mode, sin(πx/L), and the unknown is its modal force.

    Load and motion are positive downward; strain is positive for tension at the soffit.
    """

    kind: Literal["beam"] = "beam"
    span: float = number(30.0, "Span", "L", "m", (0.1, 1000), "Between the two supports.")
    bending_stiffness: float = number(
        1.27914e11, "Bending stiffness", "EI", "N·m²", (1e-2, 1e15), "Uniform over the span."
    )
    mass_per_length: float = number(
        1.2e4, "Mass per length", "ρ", "kg/m", (1e-3, 1e7), "Uniform over the span."
    )
    mass_damping: float = number(0.01, "Mass damping", "a", "1/s", (0, 100), "C = aM + bK.")
    stiffness_damping: float = number(0.001, "Stiffness damping", "b", "s", (0, 1), "C = aM + bK.")
    soffit_depth: float = number(
        1.0, "Soffit depth", "c", "m", (1e-4, 20), "From the neutral axis to a strain gauge."
    )
    tanks: tuple[Tank, ...] = items((Tank(),), "Tank", (0, 100), "Weights that cross the span.")
    impacts: tuple[Impact, ...] = items((Impact(),), "Impact", (0, 100), "Pulses at fixed places.")

    title = "Beam"
    order = 1
    input_title = "Modal force F, each load × sin(πx/L)"
    input_note = (
        "The plot shows the modal force: each load times sin(πx/L), at its place x. A tank's "
        "weight is constant, but it counts in full only at mid-span, and not at all on a support."
    )
    sensor_kinds = ("displacement", "velocity", "acceleration", "strain")

    @model_validator(mode="after")
    def _impacts_on_span(self) -> Self:
        for i, impact in enumerate(self.impacts):
            if impact.position > self.span:
                raise InputError(
                    f"Impact {i + 1} is at {impact.position:g} m, beyond the {self.span:g} m span. "
                    f"Choose a position from 0 to {self.span:g} m.",
                    f"impacts.{i}.position",
                )
        return self

    def adapt(self, name: str, spec: Spec) -> Spec:
        return spec.sliding(0, self.span) if name.endswith(".position") else spec

    def next_load(self, name: str, duration: float) -> Section:
        if name == "tanks":
            if not self.tanks:
                return Tank()
            last = max(self.tanks, key=lambda tank: tank.entry_time)
            entry = round(last.entry_time + _HEADWAY / last.speed, 2)
            if entry >= duration:
                entry = widest_gap((tank.entry_time for tank in self.tanks), duration)
            return last.model_copy(update={"entry_time": entry})
        apart = {
            "position": widest_gap((impact.position for impact in self.impacts), self.span),
            "start_time": widest_gap((impact.start_time for impact in self.impacts), duration),
        }
        return (self.impacts or (Impact(),))[-1].model_copy(update=apart)

    def places(self, kind: str) -> float:
        return self.span

    def size(self, sensors: Sequence[Sensor]) -> tuple[int, int, int]:
        return 2, 1, len(sensors)

    def system(self, sensors: Sequence[Sensor], time: Array) -> LinearSystem:
        """Each higher mode is taken to be loaded about as much as the first, at random."""
        system = self._modal_system(sensors, 1, NO_ERROR)
        assert system.mechanics is not None
        flexibilities = self._pickups(sensors, REALISTIC_MODES) / self._stiffnesses(REALISTIC_MODES)
        omitted = np.linalg.norm(flexibilities[:, 1:], axis=1, keepdims=True)
        return replace(system, mechanics=replace(system.mechanics, omitted=omitted))

    def simulate(
        self,
        sensors: Sequence[Sensor],
        time: Array,
        truth: Truth,
        process_std: float,
        rng: np.random.Generator,
    ) -> Simulation:
        modes = 1 if truth.kind == "matched" else REALISTIC_MODES
        system = self._modal_system(sensors, modes, truth.factors())
        noise = process_std * rng.standard_normal((len(time), 1))
        return simulate_fixed_loads(system, time, lambda t: self._forces(t, modes), truth, noise)

    def sketch(
        self, sensors: Sequence[Sensor], time: Array, simulation: Simulation, frames: np.ndarray
    ) -> list[Element]:
        modes = simulation.states.shape[1] // 2
        amplitudes, when = simulation.states[frames, :modes], time[frames]

        def on_deck(x: float | Array) -> Point:
            return Point(x, dy=-np.sum(self._shapes(x, modes) * amplitudes, axis=-1))

        along = np.linspace(0, self.span, 17)
        sags = self._shapes(along, modes) @ amplitudes.T
        deck = tuple(Point(x, dy=-sag) for x, sag in zip(along, sags, strict=True))
        drawing = [
            Element("deck", deck),
            Element("pin", deck[:1], "0"),
            Element("roller", deck[-1:], f"{self.span:g} m"),
            Element("input", (deck[8],), "Modal force"),
        ]
        for tank in self.tanks:
            x = tank.place(when)
            point = replace(on_deck(x), x=np.where((x >= 0) & (x <= self.span), x, np.nan))
            drawing.append(Element("tank", (point,), f"{tank.weight / 1e3:g} kN"))
        for i, impact in enumerate(self.impacts):
            label, at = f"impact at {impact.start_time:g} s", impact.position
            handle = Handle(f"structure.impacts.{i}.position", f"Impact {i + 1}", at, self.span)
            size = impact.force(when)
            drawing.append(Element("load", (on_deck(at),), label, size=size, handles=(handle,)))
        return drawing + [
            movable_sensor(sensor, i, on_deck(float(sensor.where)), self.span)
            for i, sensor in enumerate(sensors)
        ]

    def _wavenumbers(self, modes: int) -> Array:
        return np.pi * np.arange(1, modes + 1) / self.span

    def _shapes(self, x: float | Array, modes: int) -> Array:
        """sin(nπx/L), exactly zero on the supports."""
        shapes = np.sin(np.multiply.outer(x, self._wavenumbers(modes)))
        return shapes * (np.asarray(x) != self.span)[..., None]

    def _forces(self, time: Array, modes: int) -> Array:
        """Modal forces (Chen and Lee, eq. 6, 28 and 29)."""
        total = np.zeros((len(time), modes))
        for tank in self.tanks:
            total += tank.force(time, self.span)[:, None] * self._shapes(tank.place(time), modes)
        for impact in self.impacts:
            total += impact.force(time)[:, None] * self._shapes(impact.position, modes)
        return total

    def _stiffnesses(self, modes: int) -> Array:
        """EI (nπ/L)⁴ L/2 (Chen and Lee, eq. 5)."""
        return self.bending_stiffness * self._wavenumbers(modes) ** 4 * self.span / 2

    def _pickups(self, sensors: Sequence[Sensor], modes: int) -> Array:
        """What each sensor sees of each mode: its deflection or, for a gauge, its strain."""
        pickups = self._shapes(np.array([sensor.where for sensor in sensors], float), modes)
        for i, sensor in enumerate(sensors):
            if sensor.kind == "strain":
                pickups[i] *= self.soffit_depth * self._wavenumbers(modes) ** 2
        return pickups

    def _modal_system(
        self, sensors: Sequence[Sensor], modes: int, factors: tuple[float, float, float]
    ) -> LinearSystem:
        """Each mode's mass is ρL/2 (Chen and Lee, eq. 4)."""
        M = np.eye(modes) * self.mass_per_length * self.span / 2
        K = np.diag(self._stiffnesses(modes))
        C = self.mass_damping * M + self.stiffness_damping * K
        pickups = self._pickups(sensors, modes)
        inputs = tuple(Channel(f"F{n + 1}" if n else "F", "N", "force") for n in range(modes))
        mass, damping, stiffness = factors
        return second_order_system(
            mass * M, damping * C, stiffness * K, np.eye(modes)[None], inputs, sensors, pickups
        )

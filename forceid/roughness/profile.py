"""A road's elevation along its length."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forceid.errors import InputError
from forceid.system import Array

_LARGEST = 1e9


@dataclass(frozen=True, eq=False)
class Profile:
    """Elevations at increasing stations, in metres. The road is straight between them."""

    stations: Array
    elevations: Array

    @classmethod
    def checked(cls, stations: ArrayLike, elevations: ArrayLike) -> "Profile":
        """A profile from a user's numbers. A survey that counts its stations down is turned."""
        x, z = np.asarray(stations, dtype=float), np.asarray(elevations, dtype=float)
        if x.ndim != 1 or x.shape != z.shape or len(x) < 2:
            raise InputError(
                f"The profile has {x.size} stations and {z.size} elevations; it needs one "
                "elevation for each station, and at least two."
            )
        unusable = np.flatnonzero(~((np.abs(x) < _LARGEST) & (np.abs(z) < _LARGEST)))
        if len(unusable):
            i = unusable[0]
            raise InputError(
                f"Point {i + 1} of the profile is ({x[i]:g}, {z[i]:g}); both must be finite "
                "numbers of metres."
            )
        direction = 1 if x[-1] >= x[0] else -1
        backward = np.flatnonzero(direction * np.diff(x) <= 0)
        if len(backward):
            i = backward[0] + 1
            raise InputError(
                f"Point {i + 1} of the profile is at station {x[i]:.10g} m, after "
                f"{x[i - 1]:.10g} m. Stations must run one way, with no repeats."
            )
        return cls(x[::direction].copy(), z[::direction].copy())

    @property
    def length(self) -> float:
        return float(self.stations[-1] - self.stations[0])

    @property
    def spacing(self) -> float:
        """The mean distance between stations."""
        return self.length / (len(self.stations) - 1)

    def at(self, stations: Array) -> Array:
        return np.interp(stations, self.stations, self.elevations)

    def averaged(self, stations: Array, width: float) -> Array:
        """The mean elevation over `width` around each station, or less of it near an end."""
        x, z = self.stations, self.elevations - self.elevations[0]
        area = np.concatenate([[0.0], np.cumsum(np.diff(x) * (z[1:] + z[:-1]) / 2)])

        def area_to(ends: Array) -> Array:
            i = np.clip(np.searchsorted(x, ends) - 1, 0, len(x) - 2)
            return area[i] + (ends - x[i]) * (z[i] + np.interp(ends, x, z)) / 2

        # A window that stays centred leaves a steady grade as it is.
        half = np.minimum(width / 2, np.minimum(stations - x[0], x[-1] - stations))
        wide = half > 1e-3 * width
        mean = (area_to(stations + half) - area_to(stations - half)) / np.where(wide, 2 * half, 1)
        return np.where(wide, mean + self.elevations[0], self.at(stations))

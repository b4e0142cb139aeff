"""A two-axle vehicle that reads the road's roughness while it crosses a bridge (Wang et al.)."""

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from forceid.errors import InputError
from forceid.roughness.profile import Profile
from forceid.structures.vehicle.road import MeasuredRoad
from forceid.structures.vehicle.structure import Vehicle

if TYPE_CHECKING:
    from forceid.scenario import Scenario

__all__ = ["Vehicle", "with_profile"]


def with_profile(scenario: "Scenario", stations: ArrayLike, elevations: ArrayLike) -> "Scenario":
    """The scenario on a measured road, given in metres, which it then carries within itself."""
    if not isinstance(scenario.structure, Vehicle):
        raise InputError(
            f"A road profile drives the vehicle, not the {scenario.structure.title.lower()}. "
            "Start from a case such as vehicle-class-a."
        )
    stored = MeasuredRoad.values_for(Profile.checked(stations, elevations))
    return scenario.updated({"structure.profile": stored})

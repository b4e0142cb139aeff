"""Estimate the unknown forces on a structure from its measured response.

    result = forceid.run(forceid.preset("beam-one-impact"))
    result.plot()

The names in `__all__` are the public interface. Submodules are internal.
"""

from forceid.errors import InputError
from forceid.pipeline import run
from forceid.presets import preset
from forceid.record import Record
from forceid.records import estimate, estimate_recording, read_recording
from forceid.records.calibration import CalibratedModel, calibrate
from forceid.records.estimation import invert
from forceid.result import Result
from forceid.scenario import Scenario
from forceid.structures.vehicle import with_profile
from forceid.studies.moments import moments
from forceid.studies.random_fields import RandomFields
from forceid.studies.sweeps import sweep
from forceid.system import Channel, LinearSystem

__all__ = [
    "CalibratedModel",
    "Channel",
    "InputError",
    "LinearSystem",
    "RandomFields",
    "Record",
    "Result",
    "Scenario",
    "calibrate",
    "estimate",
    "estimate_recording",
    "invert",
    "moments",
    "preset",
    "read_recording",
    "run",
    "sweep",
    "with_profile",
]

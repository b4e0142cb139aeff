"""A model of a structure identified from one record with a measured force."""

from forceid.records.calibration.model import CalibratedModel, Mode
from forceid.records.calibration.procedure import calibrate, calibrate_recording
from forceid.records.calibration.quality import FrequencyResponse

__all__ = ["CalibratedModel", "FrequencyResponse", "Mode", "calibrate", "calibrate_recording"]

"""Measured records: reading files, choosing a model, and estimating the force from them."""

from forceid.records.assignment import estimate_recording, estimation_work
from forceid.records.estimation import estimate
from forceid.records.example import EXAMPLE_NAME, EXAMPLE_PRESET, example_csv
from forceid.records.matrix_model import MatrixModel
from forceid.records.models import Model, load_model, places, sensor_kinds, unknowns
from forceid.records.reading import read_recording, read_table
from forceid.records.recording import RecordedChannel, Recording
from forceid.records.roles import Role, guess_roles

__all__ = [
    "EXAMPLE_NAME",
    "EXAMPLE_PRESET",
    "MatrixModel",
    "Model",
    "RecordedChannel",
    "Recording",
    "Role",
    "estimate",
    "estimate_recording",
    "estimation_work",
    "example_csv",
    "guess_roles",
    "load_model",
    "places",
    "read_recording",
    "read_table",
    "sensor_kinds",
    "unknowns",
]

"""Measured records: reading files, choosing a model, and estimating the force from them."""

from forceid.records.reading import read_recording, read_table
from forceid.records.recording import RecordedChannel, Recording

__all__ = ["RecordedChannel", "Recording", "read_recording", "read_table"]

"""What serving needs apart from Dash: settings, shared state, jobs and the servers."""

from forceid.hosting.config import Settings, settings
from forceid.hosting.job import Job

__all__ = ["Job", "Settings", "settings"]

"""Hosts the dashboard: the Dash app with its server set up, jobs, and uploads."""

from callbacks.hosting.application import create_dash
from callbacks.hosting.jobs import register_job
from forceid.hosting import uploads

__all__ = ["create_dash", "register_job", "uploads"]

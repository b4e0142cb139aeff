"""What to simulate and how to estimate it."""

from forceid.scenario.model import Scenario

__all__ = ["Scenario"]

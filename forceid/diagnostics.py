"""Checks that need no truth, in plain words."""

from dataclasses import dataclass

from forceid.estimators.base import Estimate
from forceid.record import Record
from forceid.system import LinearSystem


@dataclass(frozen=True)
class Diagnostic:
    """The outcome of one check. `title` is a short verdict; `text` says why and what to do."""

    passed: bool
    title: str
    text: str


def diagnose(system: LinearSystem, record: Record, estimate: Estimate) -> tuple[Diagnostic, ...]:
    return tuple(
        Diagnostic(
            False,
            f"{channel.name} moves nothing",
            f"{channel.name} acts on a support, so no sensor can see it.",
        )
        for i, channel in enumerate(system.inputs)
        if not system.B[:, :, i].any() and not system.D[:, :, i].any()
    )

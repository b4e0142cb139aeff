"""What a check returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Diagnostic:
    """The outcome of one check. `title` is a short verdict; `text` says why and what to do."""

    passed: bool
    title: str
    text: str

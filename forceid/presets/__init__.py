"""The papers' cases. Each module here lists its own in `PRESETS`, its default first.

`ORDER` is a module's place in the list. None of them imports numerical code.
"""

import math
from functools import cache
from typing import TYPE_CHECKING

from forceid.core.discovery import modules_of
from forceid.core.errors import InputError
from forceid.presets.base import Preset

if TYPE_CHECKING:
    from forceid.scenario import Scenario


@cache
def catalogue() -> dict[str, Preset]:
    modules = sorted(modules_of(__name__), key=lambda module: getattr(module, "ORDER", math.inf))
    return {entry.name: entry for module in modules for entry in getattr(module, "PRESETS", ())}


@cache
def defaults() -> dict[str, "Scenario"]:
    """Each structure's first preset, by its kind. The dashboard opens on the first of them."""
    found: dict[str, Scenario] = {}
    for entry in catalogue().values():
        if entry.structure_kind not in found:
            found[entry.structure_kind] = entry.scenario
    return found


def preset(name: str) -> "Scenario":
    """A case from the papers.

    Args:
        name: Such as "beam-one-impact"; `forceid presets` lists them.

    Returns:
        Its scenario, to pass to `run` or `estimate`, or to change with `updated`.

    Raises:
        InputError: If there is no such case. The message lists those that there are.
    """
    if name not in catalogue():
        raise InputError(f"There is no preset {name[:60]!r}. Choose from {', '.join(catalogue())}.")
    return catalogue()[name].scenario


def published_case(scenario: "Scenario") -> Preset | None:
    """The preset that this scenario still is, if any."""
    entry = catalogue().get(scenario.case)
    return entry if entry is not None and entry.is_unchanged(scenario) else None

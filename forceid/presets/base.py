"""A named scenario, and what its paper reports for it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from forceid.scenario import Scenario


@dataclass(frozen=True)
class Preset:
    """`source` cites the paper and figure. `note` says where our result departs from it.

    `settings` are the scenario as plain data, so that listing the presets loads no numerical code.
    """

    settings: Mapping[str, Any]
    title: str
    source: str
    published_prd: float | None = None
    reproduced: bool = True
    note: str = ""

    @property
    def name(self) -> str:
        return str(self.settings["case"])

    @property
    def structure_kind(self) -> str:
        return str(self.settings["structure"]["kind"])

    @property
    def method_kind(self) -> str:
        return str(self.settings["method"])

    @cached_property
    def scenario(self) -> "Scenario":
        from forceid.scenario import Scenario

        return Scenario.from_dict(dict(self.settings))

    def is_unchanged(self, scenario: "Scenario") -> bool:
        """Whether the scenario is this case still. Another seed is another draw of the same."""
        return scenario.model_copy(update={"seed": self.scenario.seed}) == self.scenario


def sensors(*names: str) -> list[dict[str, Any]]:
    """Sensors from names such as "displacement@15"."""
    return [dict(zip(("kind", "where"), name.split("@"), strict=True)) for name in names]

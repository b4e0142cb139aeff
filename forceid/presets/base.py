"""A named scenario, and what its paper reports for it."""

from dataclasses import dataclass
from typing import Any

from forceid.scenario import Scenario


@dataclass(frozen=True)
class Preset:
    """`source` cites the paper and figure. `note` says where our result departs from it."""

    scenario: Scenario
    title: str
    source: str
    published_prd: float | None = None
    reproduced: bool = True
    note: str = ""

    @property
    def name(self) -> str:
        return self.scenario.case

    def is_unchanged(self, scenario: Scenario) -> bool:
        """Whether the scenario is this case still. Another seed is another draw of the same."""
        return scenario.model_copy(update={"seed": self.scenario.seed}) == self.scenario


def sensors(*names: str) -> list[dict[str, Any]]:
    """Sensors from names such as "displacement@15"."""
    return [dict(zip(("kind", "where"), name.split("@"), strict=True)) for name in names]

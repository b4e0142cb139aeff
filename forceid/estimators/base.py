"""What every estimator takes and gives."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from forceid.fields import Section
from forceid.record import Record
from forceid.system import Array, LinearSystem

HITS_PRIOR = "separate hits"
"""Among an estimate's choices, it says that the force was found to be brief blows."""


@dataclass(frozen=True)
class Quantity:
    """One labelled figure, such as a tuned noise level or a fitted stiffness. `unit` is SI."""

    key: str
    label: str
    value: float | str
    unit: str = ""


@dataclass(frozen=True, eq=False)
class Tuning:
    """What a hand-tuned filter is told.

    `measurement_variances` is the diagonal of R, `process_variance` is Q_w on each input, and
    `state_variance` and `input_variance` are the diagonals of P(0/0) and P_b(0).
    `model_variance` is the diagonal of Q, on the states. A "static" `start` replaces P(0/0): the
    first state is the static deflection under the first input, which is itself unknown.
    """

    measurement_variances: Array
    process_variance: float = 0.0
    state_variance: float = 1e4
    input_variance: float = 1e4
    model_variance: float = 0.0
    start: Literal["unknown", "static"] = "unknown"


@dataclass(frozen=True, eq=False)
class Estimate:
    """An estimator's output, a row a sample.

    `inputs[k]` estimates the input of sample k − `delay`. `responses` are the fitted outputs.
    `innovations` are the one-step prediction errors in the sensors' units, and `whitened` the
    same, decorrelated and divided by their predicted standard deviation; both are NaN in gaps.
    `traces` are the method's own histories, and `choices` what it picked for itself.
    """

    inputs: Array
    responses: Array
    innovations: Array
    whitened: Array
    input_std: Array | None = None
    delay: int = 0
    traces: Mapping[str, Array] = field(default_factory=dict)
    choices: tuple[Quantity, ...] = ()
    warnings: tuple[str, ...] = ()


class Method(Section):
    """An estimator and its settings. It sees a system and a record, never the true load."""

    kind: str

    title: ClassVar[str]
    summary: ClassVar[str]
    order: ClassVar[int]
    argument: ClassVar[str | None] = None
    """The setting that follows the colon in a name such as "constant:0.9"."""
    assumes: ClassVar[frozenset[str]] = frozenset()
    """The settings of the scenario's `assumed` section that the method reads."""

    @property
    def label(self) -> str:
        return self.title

    @abstractmethod
    def estimate(self, system: LinearSystem, record: Record, tuning: Tuning | None) -> Estimate:
        """`tuning` is None only for a method that assumes nothing."""

    def work(self, states: int, inputs: int, outputs: int) -> float:
        """Roughly the multiplications that one sample costs."""
        return 4.0 * (states + inputs) ** 2 * (states + outputs) + 200

    def sample_work(self, states: int, inputs: int, outputs: int) -> float:
        """`work`, and what checking and plotting each reading adds under any method."""
        return self.work(states, inputs, outputs) + 600 * outputs

"""Lee and Chen: the equations measure every state, while the abstract speaks of two nodes."""

from forceid.presets.base import Preset, sensors
from forceid.scenario import Scenario


def _scenario(name: str, *measured: str) -> Scenario:
    return Scenario.from_dict(
        {
            "case": name,
            "duration": 7.0,
            "structure": {"kind": "truss"},
            "sensors": sensors(*measured),
            "noise": {"process_variance": 1e3, "measurement_variance": 1e-12},
            "assumed": {"state_variance": 1e8, "input_variance": 1e8},
            "method": "adaptive",
        }
    )


PRESETS = (
    Preset(
        _scenario("truss-blast", "displacement@all", "velocity@all"),
        "Two blasts, every state measured",
        "Lee and Chen, Figs. 2 and 3",
    ),
    Preset(
        _scenario("truss-two-sensors", "displacement@7y", "displacement@11y"),
        "Two blasts, two sensors",
        "Lee and Chen, abstract",
        reproduced=False,
        note="The abstract says that two nodes are measured. With only those, the paper's method "
        "fails; its equations measure all 50 states.",
    ),
)

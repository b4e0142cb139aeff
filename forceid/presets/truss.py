"""Lee and Chen: the equations measure every state, while the abstract speaks of two nodes."""

from typing import Any

from forceid.presets.base import Preset, sensors

ORDER = 2


def _settings(name: str, *measured: str) -> dict[str, Any]:
    return {
        "case": name,
        "duration": 7.0,
        "structure": {"kind": "truss"},
        "sensors": sensors(*measured),
        "noise": {"process_variance": 1e3, "measurement_variance": 1e-12},
        "assumed": {"state_variance": 1e8, "input_variance": 1e8},
        "method": "adaptive",
    }


PRESETS = (
    Preset(
        _settings("truss-blast", "displacement@all", "velocity@all"),
        "Two blasts, every state measured",
        "Lee and Chen, Figs. 2 and 3",
    ),
    Preset(
        _settings("truss-two-sensors", "displacement@7y", "displacement@11y"),
        "Two blasts, two sensors",
        "Lee and Chen, abstract",
        reproduced=False,
        note="The abstract says that two nodes are measured. With only those, the paper's method "
        "fails; its equations measure all 50 states.",
    ),
)

"""Rao, Zhang and Lei, section 2. Their nodes are numbered from 1 and stand 1.5 m apart."""

from forceid.presets.base import Preset, sensors

ORDER = 5

_ACCELEROMETERS = (f"acceleration@{1.5 * (node - 1)}" for node in (2, 4, 5, 6, 7, 9, 10))
_GAUGES = (f"strain@{1.5 * (node - 1)}" for node in (2, 5, 6, 10))

PRESETS = (
    Preset(
        {
            "case": "axles",
            "time_step": 0.001,
            "structure": {"kind": "axles"},
            "sensors": sensors(*_GAUGES, *_ACCELEROMETERS),
            "noise": {"level": 2.0},
            "assumed": {"start": "static"},
            "method": "kfui",
        },
        "Two axles on a 15 m span",
        "Rao, Zhang and Lei, section 2",
    ),
)

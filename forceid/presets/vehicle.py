"""Wang et al., Fig. 4 and 5."""

from forceid.presets.base import Preset, sensors

ORDER = 4

_NOTE = (
    "The filter is told the real sensor noise: with the paper's printed R = 0.001 I it all but "
    "ignores the displacements, and the profile drifts. The paper's correction removes only the "
    "static deflection, so the bridge's vibration remains as error on any class of road; the "
    "fitted bridge removes that too."
)


def _case(road_class: str, title: str, figure: int) -> Preset:
    settings = {
        "case": f"vehicle-class-{road_class.lower()}",
        "time_step": 0.001,
        "structure": {"kind": "vehicle", "road_class": road_class},
        "sensors": sensors(
            "acceleration@front", "displacement@front", "acceleration@rear", "displacement@rear"
        ),
        "noise": {"level": 2},
        # The paper's Q. The least-squares schemes need room for the road to move, in Q_w.
        "assumed": {"model_variance": 1e-8, "process_variance": 1e-4},
        "method": "kfui",
    }
    return Preset(settings, title, f"Wang et al., Fig. {figure}", note=_NOTE)


PRESETS = (_case("A", "Smooth road, class A", 4), _case("C", "Average road, class C", 5))

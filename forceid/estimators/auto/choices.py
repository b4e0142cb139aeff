"""What the search picked, in words and figures."""

import numpy as np

from forceid.core.estimate import RETURNS_TO_ZERO, Quantity
from forceid.estimators.auto.evidence import Hypothesis, Observations
from forceid.estimators.auto.prior import Prior

_COURSES = {
    "continuous": "smooth",
    "band-limited": "band-limited",
    "zero": "constant over each step",
    "first": "linear over each step",
}
_STARTS = {
    "unloaded": "at rest, unloaded",
    "sudden": "at rest, suddenly loaded",
    "static": "in static equilibrium",
    "steady": "already moving",
}


def describe(observations: Observations, chosen: Hypothesis) -> tuple[Quantity, ...]:
    plant, form, start = observations.plant, chosen.form, chosen.start
    inputs, outputs = plant.system.inputs, plant.system.outputs
    words = "; ".join(dict.fromkeys(map(_in_words, form.priors)))
    choices = [
        Quantity("prior", "Prior", words + ", varying scale" * chosen.varies),
        Quantity("hold", "Input between samples", _COURSES[form.course]),
        Quantity("start", "Start", _STARTS["steady" if start.moves else start.kind]),
    ]
    scales, white, noise = observations.split(np.exp(chosen.levels))
    scales = scales * np.exp(chosen.path).mean(axis=0)
    angles = np.geomspace(np.pi / plant.samples, np.pi, 2000)
    for channel, prior, scale in zip(inputs, form.priors, scales, strict=True):
        power = scale * prior.spectrum(angles) * np.gradient(angles) / np.pi
        median = angles[np.searchsorted(np.cumsum(power), power.sum() / 2)]
        name, frequency = channel.name, float(median / (2 * np.pi * plant.time_step))
        choices += [
            Quantity(
                f"scale.{name}", f"Prior's size, {name}", float(power.sum()) ** 0.5, channel.unit
            ),
            Quantity(f"frequency.{name}", f"Prior's median frequency, {name}", frequency, "Hz"),
        ]
    for key, label, channels, variances in (
        ("input_noise_std", "Process noise", inputs, white),
        ("noise_std", "Sensor noise", outputs, np.where(np.isfinite(plant.peaks), noise, np.nan)),
    ):
        choices += [
            Quantity(f"{key}.{channel.name}", f"{label}, {channel.name}", value**0.5, channel.unit)
            for channel, value in zip(channels, variances.tolist(), strict=False)
            if np.isfinite(value)
        ]
    return tuple(choices)


def _in_words(prior: Prior) -> str:
    if not prior.tied:
        return f"fitted spectrum of order {prior.order}"
    ending = "with lasting levels" if prior.lasts else RETURNS_TO_ZERO
    return f"Matérn of order {prior.order}, {ending}"

"""A record's Fourier transform, and the lines of it that the comparison uses."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np
from scipy.fft import rfft
from scipy.ndimage import uniform_filter1d

from forceid.core.system import Array, Complex
from forceid.signals.noise import median

MOST_LINES = 256
"""More lines would sharpen parameters that are already far surer than they need to be."""
EDGE = 2
"""So many samples at each end are left free: a delay or a force that is cut off upsets them."""
_TOP = 0.9
"""Of the Nyquist frequency. Above it, aliases rival the signal and a delay has no meaning."""
_PEAKS, _STANDS_OUT = 24, 4.0
_BANDS = 8
_LINES_AT_ONCE = 16_384
_CLEANEST = 1e-5
"""No channel is taken to have less noise than this share of its RMS."""
_CLEAR = 4.0
"""Power above so many times the noise's is signal."""


@dataclass(frozen=True, eq=False)
class Lines:
    """Y = rfft(values) / √N at the lines `numbers`. `values` (samples, sensors) has no gaps."""

    values: Array
    numbers: np.ndarray
    transform: Complex
    power: Array
    quiet: Array
    """Each channel's power where its spectrum is lowest, which bounds its white noise."""

    @classmethod
    def of(cls, values: Array, numbers: np.ndarray | None = None) -> Self:
        # A channel at a time in memory, as most sums here run along the lines.
        transform = rfft(values.T, norm="ortho").T
        power = np.abs(transform[1:]) ** 2
        bands = np.array_split(power, min(_BANDS, max(len(power) // 16, 1)))
        quiet = np.min([median(band) for band in bands], axis=0) / np.log(2)
        quiet = np.maximum(quiet, _CLEANEST**2 * power.mean(axis=0))
        numbers = _chosen(power / quiet) if numbers is None else numbers
        return cls(values, numbers, transform, smoothed(power, 3), quiet)

    def at(self, numbers: np.ndarray) -> Self:
        return replace(self, numbers=numbers)

    @cached_property
    def blocks(self) -> list[Self]:
        """Every line above 0 Hz, in parts that bound the memory."""
        numbers = np.arange(1, len(self.transform))
        return list(map(self.at, np.array_split(numbers, -(-len(numbers) // _LINES_AT_ONCE))))

    @cached_property
    def _kept(self) -> WeakKeyDictionary[object, dict[str, Complex]]:
        return WeakKeyDictionary()

    def kept(self, rig: object, name: str, make: Callable[[], Complex]) -> Complex:
        """What depends only on these lines and a rig, which many fits share, is made once."""
        known = self._kept.setdefault(rig, {})
        if name not in known:
            known[name] = make()
        return known[name]

    @property
    def samples(self) -> int:
        return len(self.values)

    @property
    def share(self) -> float:
        """Of all the lines."""
        return len(self.numbers) / len(self.power)

    @cached_property
    def s(self) -> Complex:
        return 2j * np.pi * self.numbers / self.samples

    @cached_property
    def z(self) -> Complex:
        return np.exp(self.s)

    @cached_property
    def readings(self) -> Complex:
        return self.transform[self.numbers]

    @cached_property
    def signal(self) -> Array:
        """The power that stands clear of the noise."""
        return np.maximum(self.power[self.numbers - 1] - _CLEAR * self.quiet, 0.0)

    @cached_property
    def trends(self) -> Complex:
        """The transforms of t / N, its square, and a cubic and a quartic, as (lines, 4)."""
        first = 0.5j / np.tan(self.s.imag / 2) - 0.5
        second = first - 2 * first * (first + 1) / self.samples
        cubic = self.samples / (self.numbers.astype(float) ** 2 * self.numbers)
        return np.transpose([first, second, 1j * cubic, cubic / self.numbers]) * self.samples**-0.5

    @cached_property
    def edges(self) -> Complex:
        """The transforms of each of the first and last samples, as (lines, samples)."""
        return np.transpose([self.z**-k for k in range(-EDGE, EDGE)])

    def on(self, sensors: tuple[int, ...], shapes: Complex) -> Complex:
        """Each of the (lines, shapes) on each of these sensors alone."""
        each = np.zeros((len(shapes), self.values.shape[1], len(sensors), shapes.shape[1]), complex)
        each[:, sensors, range(len(sensors))] = shapes[:, None]
        return each.reshape(*each.shape[:2], -1)


def smoothed(values: Array, width: int) -> Array:
    """A running mean by direct sums: running totals would lose the weak lines after a peak."""
    padded = np.pad(values, [(width // 2,) * 2] + [(0, 0)] * (values.ndim - 1), mode="edge")
    total = padded[: len(values)].copy("K")
    for i in range(1, width):
        total += padded[i : i + len(values)]
    return total / width


def _chosen(ratios: Array) -> np.ndarray:
    """Every narrow peak, and other lines as densely as the signal around them is strong.

    `ratios` are power over noise. Choosing lines by their own power would bias the fit.
    """
    ratios = ratios[: int(_TOP * len(ratios))]
    numbers = np.arange(1, len(ratios) + 1)
    if len(numbers) <= MOST_LINES:
        return numbers
    around = smoothed(ratios, 9)
    parts = (
        (2, np.mean(around / around.sum(axis=0), axis=1)),
        (2, np.log(np.maximum(around / _CLEAR, 1.0)).sum(axis=1)),
        (1, 1 / numbers),
        (1, np.ones(len(numbers))),
    )
    density = np.sum([weight * part / (part.sum() or 1.0) for weight, part in parts], axis=0)
    for _ in range(20):
        density = np.minimum(density * (MOST_LINES - _PEAKS) / density.sum(), 1.0)
    spread = np.diff(np.floor(np.cumsum(density) + 0.5), prepend=0) > 0
    levels = np.log1p(ratios)
    heights = np.max(levels - uniform_filter1d(levels, 33, axis=0), axis=1)
    peaks = np.argpartition(-heights, _PEAKS)[:_PEAKS]
    spread[peaks[heights[peaks] > np.log(_STANDS_OUT) + 1]] = True
    return numbers[spread]

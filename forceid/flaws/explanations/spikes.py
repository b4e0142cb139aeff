"""Single samples that no motion of the structure accounts for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter1d

from forceid.flaws.explanation import BadSamples
from forceid.flaws.fit import Fit
from forceid.flaws.lines import EDGE
from forceid.signals.noise import robust_std

_OUTLIER = 6.0
"""Standard deviations, which noise reaches once in 500 million samples."""
_ALONE = 3
"""A spike also disturbs the residuals of its neighbours, so only the largest of them counts."""
_ALIASED = 0.6
"""Where the motion jumps, aliasing can misplace a sample by half of the jump."""
_UNSTEADY = 20.0
"""The likelihood takes the force for steady noise, so any sharp event of its own gains some."""


@dataclass(frozen=True, eq=False)
class Spikes(BadSamples):
    code = "spikes"

    @classmethod
    def candidates(cls, fit: Fit) -> Iterator[Self]:
        residuals = fit.residuals
        scores = np.abs(residuals.in_time(residuals.weighted)) / residuals.diagonal.mean(0) ** 0.5
        outliers = scores > _OUTLIER * np.array([robust_std(column) for column in scores.T])
        if not outliers.any():
            return
        largest = maximum_filter1d(scores.max(axis=1), 2 * _ALONE + 1, mode="wrap")
        left, width = residuals.left_out, 2 * _ALONE + 1
        predicted = residuals.values - left
        swing = sum(maximum_filter1d(sign * predicted, width, axis=0) for sign in (1, -1))
        suspects = (np.abs(left) > _ALIASED * swing) & ~fit.gaps
        # The fit leaves the end samples free, so they have no residual of their own.
        suspects[:EDGE] = suspects[-EDGE:] = False
        known = {e.sensors: e.gaps for e in fit.explanations if isinstance(e, cls)}
        for j, column in enumerate(scores.T):
            found = (column == largest) & outliers[:, j] & suspects[:, j]
            if found.any():
                earlier = known.get((j,), np.zeros(0, int))
                yield cls((j,), samples=np.union1d(np.flatnonzero(found), earlier))

    def price(self, fit: Fit) -> float:
        """Each spike has a time and a size to pay for, in the share of the lines that is used."""
        return _UNSTEADY + len(self.samples) * (np.log(fit.lines.samples) + 3) * fit.lines.share

    def refined(self, fit: Fit) -> Fit:
        """Without the samples that only stood out through a spike nearby."""
        j, given = self.sensors[0], fit.setting.values
        misses = np.abs(given - fit.lines.values)[self.samples, j]
        sound = misses < _OUTLIER * np.sqrt(fit.levels.white[j])
        if sound.all() or not sound.any():
            return fit
        fewer = replace(self, samples=self.samples[~sound])
        return fit.under([fewer if e is self else e for e in fit.explanations], False).restored()

    def claim(self, fit: Fit) -> str:
        count = len(self.samples)
        return f"{self.names(fit)[0]} has {count:,} spike{'s' * (count > 1)}"

    def finding(self, fit: Fit) -> tuple[str, str]:
        text = "The other sensors show no such motion, so those samples were left out."
        return "A sensor has spikes", f"{text} Check its cable and connector."

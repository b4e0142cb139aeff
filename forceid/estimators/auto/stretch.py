"""The liveliest stretch of a long record, on which priors and courses are compared.

Each pass under a varying scale costs several under a constant one, and a contest takes about 20.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d
from scipy.optimize import isotonic_regression

from forceid.estimators.auto.augmented import Start
from forceid.estimators.auto.evidence import Hypothesis, Observations, Posterior
from forceid.estimators.auto.start import DIFFUSE
from forceid.estimators.auto.variation import first_step

_SAMPLES, _FREEDOM = 1500, 500
"""A stretch has at least so many samples, and so many degrees of freedom under the steady prior."""
_BLUR = 5.0
"""In degrees of freedom. A narrower peak in a first step is mostly noise."""


@dataclass(frozen=True, eq=False)
class Stretch:
    """The `rows` of the `whole` record."""

    whole: Observations
    rows: slice

    @classmethod
    def liveliest(cls, whole: Observations, steady: Posterior) -> Self | None:
        """The one whose middle stands out most from its usual level. None if that saves little."""
        samples = max(_SAMPLES, int(_FREEDOM / steady.fullness))
        if len(steady.inputs) < 3 * samples or whole.plant.system.is_time_varying:
            return None
        squares = steady.found[:, : whole.plant.m].sum(axis=1)
        local = uniform_filter1d(squares, samples // 50)
        # A gap must not pass for a quiet spell.
        low = np.quantile(local[~np.isnan(whole.measurements).all(axis=1)], 0.1)
        floor = max(low, 1e-12 * squares.max(), 1e-300)
        usual = np.exp(uniform_filter1d(np.log(np.maximum(local, floor)), samples))
        middle = (uniform_filter1d(squares, samples // 2, mode="constant") / usual).argmax()
        first = int(np.clip(middle - samples // 2, 0, len(squares) - samples))
        return cls(whole, slice(first, first + samples))

    @property
    def observations(self) -> Observations:
        return self.whole.part(self.rows.start, self.rows.stop - self.rows.start)

    def cut(self, known: Hypothesis) -> Hypothesis:
        """Within a record, the structure is already moving."""
        known = replace(known, path=known.path[self.rows]) if known.varies else known
        return replace(known, start=Start("static", DIFFUSE)) if self.rows.start else known

    def carried(self, winner: Posterior, leader: Hypothesis) -> Posterior:
        """The whole record under the winner's paths, or under a constant scale if that is likelier.

        The stretch shows which scale a first step from the constant one leads to in the end.
        The start and the noise under the constant one are those that the `leader` began with.
        """
        known = winner.hypothesis
        plain = self.whole.posterior(leader.with_priors_of(known))
        blur = _BLUR / plain.fullness
        steps = gaussian_filter1d(first_step(plain)[0], blur, axis=0)
        # Too large a scale costs little, and too small a one at a sharp corner a great deal.
        ceiling = maximum_filter1d(known.path, 1 + int(blur), axis=0)
        order = np.argsort(steps[self.rows], axis=None)
        seen, scales = steps[self.rows].flat[order], isotonic_regression(ceiling.flat[order]).x
        path = np.interp(steps, seen, scales) + np.maximum(steps - seen[-1], 0)
        path[self.rows] = known.path
        found = self.whole.posterior(replace(known, start=leader.start, path=path))
        return found if found.score > plain.score else plain

    def doubts(
        self, best: Posterior, winner: Posterior, losers: list[Posterior]
    ) -> list[Posterior]:
        """The whole record under the loser that adds most to the band, at its odds in the stretch.

        `best` is what the `winner` became on the whole record.
        """
        losers = [loser for loser in losers if loser.hypothesis.varies]
        if not losers:
            return []
        gaps = [winner.odds(each) * np.var(each.inputs - winner.inputs) for each in losers]
        loser, known = losers[np.argmax(gaps)], best.hypothesis
        path = known.path.copy()
        path[self.rows] = loser.hypothesis.path
        found = self.whole.posterior(replace(known.with_priors_of(loser.hypothesis), path=path))
        behind = (loser.score - winner.score) * best.freedom.sum() / winner.freedom.sum()
        return [replace(found, evidence=found.evidence - found.score + best.score + behind)]

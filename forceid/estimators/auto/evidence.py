"""The evidence p(measurements | hypothesis), and the step that raises it in each level.

Summed over the record, the smoother gives each disturbance's square A and the share B of its
variance that the data explain. Half of A − B is the slope of the log evidence in the log of that
variance, and multiplying the variance by A/B is MacKay's step towards the top.

One is added to A, as by a prior that is flat in the standard deviation. A level that the data
cannot tell from zero then rests where they begin to object, which keeps the band honest.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any, Self

import numpy as np

from forceid.core import progress
from forceid.core.system import Array
from forceid.estimators.auto.augmented import Form, Start, augment, first_state
from forceid.estimators.auto.plant import Plant
from forceid.kalman.smoother import Smoother
from forceid.kalman.state_space import StateSpace

TIE = 2.0
"""A difference in log evidence that one more setting would gain by chance."""
ROUGHLY = 0.5
"""For each degree of freedom of the force, about how far a prior's shape can sway the evidence."""
_SEARCH_TOLERANCE = 1e-3
_FLOOR = 1e-10
"""No sensor's noise falls below this share of its peak: rounding would pass for data."""
_NEGLIGIBLE = 0.01
"""For each degree of freedom: such a gain moves the estimate by a seventh of its uncertainty."""


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """`levels` are the log variances of each w, each n and each v.

    `path` adds to the levels of w at each sample. It has one row if the scale is constant.
    `wander` is the variance of each path's steps.
    """

    form: Form
    start: Start
    levels: Array
    path: Array
    wander: Array | None = None

    @property
    def varies(self) -> bool:
        return len(self.path) > 1

    def with_priors_of(self, other: Self) -> Self:
        """The other's priors and their scales, with this one's noise, start and paths."""
        m = len(self.form.priors)
        return replace(self, form=other.form, levels=np.append(other.levels[:m], self.levels[m:]))


@dataclass(frozen=True, eq=False)
class Posterior:
    """What the smoother made of the measurements under a hypothesis, a row a sample.

    `inputs` include n. `found` and `explained` are A and B before summing, a column a level.
    """

    hypothesis: Hypothesis
    evidence: float
    inputs: Array
    residuals: Array
    found: Array
    explained: Array

    @cached_property
    def _sums(self) -> tuple[Array, Array]:
        found, explained = (np.einsum("ki->i", v) for v in (self.found, self.explained))
        return found + 1, np.maximum(explained, 1e-6)

    @property
    def freedom(self) -> Array:
        """How many numbers the data fix of each force."""
        return self._sums[1][: self.inputs.shape[1]]

    @property
    def fullness(self) -> float:
        """The share of the band that the broadest force fills."""
        return float(self.freedom.max()) / len(self.inputs)

    @property
    def negligible(self) -> float:
        """A gain in evidence that would change the estimate by far less than its uncertainty.

        A quiet sample counts as a small share of a degree of freedom.
        """
        return 2 + _NEGLIGIBLE * (float(self.freedom.sum()) + _NEGLIGIBLE * len(self.inputs))

    @property
    def score(self) -> float:
        """The evidence, less the price of the priors."""
        priors = self.hypothesis.form.priors
        return self.evidence - sum(prior.price(len(self.inputs)) for prior in priors)

    def odds(self, other: Self) -> float:
        """Of a rival against this one. They are tempered, since no prior's shape is quite right."""
        return float(np.exp(min(other.score - self.score, 0) / (2 + ROUGHLY * self.freedom.sum())))

    @property
    def slope(self) -> Array:
        return np.subtract(*self._sums) / 2

    @property
    def step(self) -> Array:
        return np.log(np.divide(*self._sums))


@dataclass(frozen=True, eq=False)
class Observations:
    """A plant with its measurements. `known` has the known inputs, then their next values."""

    plant: Plant
    measurements: Array
    known: Array
    _passes: Iterator[int] = field(default_factory=count)
    _models: dict[Form, StateSpace] = field(default_factory=dict)

    def part(self, first: int, samples: int) -> Self:
        """A stretch of the record. A time-varying plant allows only one from its start."""
        rows = slice(first, first + samples)
        return replace(self, measurements=self.measurements[rows], known=self.known[rows])

    def split(self, levels: Array) -> list[Array]:
        """Views of the three groups of levels."""
        return np.split(levels, [self.plant.m, self.plant.m + self.plant.process_noises])

    def bounded(self, levels: Array) -> Array:
        """A model is no better than it was in its own calibration."""
        misfit, least = self.plant.system.misfit, (_FLOOR * self.plant.sensor_sizes) ** 2
        least = np.log(least if misfit is None else least + misfit)
        return np.concatenate([levels[: -len(least)], np.maximum(levels[-len(least) :], least)])

    def smoother(self, hypothesis: Hypothesis, lagged: bool = False, **options: Any) -> Smoother:
        form, plant = hypothesis.form, self.plant
        if form not in self._models or lagged:
            self._models.clear()
            self._models[form] = augment(plant, form, lagged)
        scales, white, sensors = self.split(np.exp(hypothesis.levels))
        path = hypothesis.path if hypothesis.start.onset is None else hypothesis.start.onset
        scales = np.repeat(scales * np.exp(path), form.terms, axis=1)
        model = self._models[form]._replace(
            process_std=np.sqrt(np.hstack([scales, np.tile(white, (len(scales), 1))])),
            sensor_std=np.sqrt(sensors),
        )
        start = first_state(plant, form, hypothesis.start, model, self.known)
        return Smoother(model, start, self.measurements, self.known, **options)

    def evidence(self, hypothesis: Hypothesis) -> float:
        with progress.reporting(None):
            filtered = self.smoother(hypothesis, filter_only=True, tolerance=_SEARCH_TOLERANCE)
        return filtered.log_likelihood()

    def posterior(self, hypothesis: Hypothesis) -> Posterior:
        levels = self.bounded(hypothesis.levels)
        hypothesis = replace(hypothesis, levels=levels)
        (samples, p), m, terms = self.measurements.shape, self.plant.m, hypothesis.form.terms
        # Nobody knows how many passes a search will take, so each does a share of what is left.
        left = 0.93 ** next(self._passes)
        with progress.stage(1 - left, 1 - 0.93 * left):
            smoother = self.smoother(
                hypothesis, with_disturbances=True, tolerance=_SEARCH_TOLERANCE
            )
            evidence, track = smoother.log_likelihood(), smoother.smooth()
        groups = np.repeat(np.eye(len(levels)), [terms] * m + [1] * (len(levels) - m), axis=0)
        return Posterior(
            hypothesis,
            evidence,
            track.outputs[:, p:].reshape(samples, -1, m).sum(axis=1),
            track.disturbances[:, -p:] * smoother.model.sensor_std,
            track.disturbances**2 @ groups,
            (1 - track.disturbance_variances) @ groups,
        )

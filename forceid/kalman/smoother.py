"""Runs the Kalman filter and the RTS smoother over a record, in stretches that bound the memory.

`square_root` has the equations, and `steady_state` their form once the gain no longer changes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from forceid.core import progress
from forceid.core.system import Array
from forceid.kalman import square_root, steady_state
from forceid.kalman.rows import GROUP, LANES, padded
from forceid.kalman.square_root import Tape
from forceid.kalman.state_space import StateSpace, Track

SETTLED = 1e-9
"""A smaller share of a variance is neglected, whether a change in it or a faint direction."""
_TAPE_VALUES = 12_000_000
_STEADY_SAMPLES = 100_000
_SHORTEST = 32


def _aligned(rows: int, columns: int) -> Array:
    """Unset values whose rows start on cache lines."""
    memory = np.empty(rows * columns + LANES)
    skip = -memory.__array_interface__["data"][0] // 8 % LANES
    return memory[skip : skip + rows * columns].reshape(rows, columns)


@dataclass(frozen=True, eq=False)
class _Exact:
    """A stretch with changing gains: the state that it began from, and its tape if kept."""

    first: int
    last: int
    mean: Array
    root: Array
    tape: Tape | None


@dataclass(frozen=True, eq=False)
class _Steady:
    """A stretch with the steady-state gain, which was already reached at the sample `since`."""

    first: int
    last: int
    since: int
    root: Array
    gains: Array


@dataclass(eq=False)
class Smoother:
    """Filters on creation, from a first state with the mean and covariance root `start`.

    `smooth()` then replaces the filtered outputs in `track` by smoothed ones.
    """

    model: StateSpace
    start: tuple[Array, Array]
    measurements: Array
    known: Array
    filter_only: bool = False
    with_disturbances: bool = False
    tolerance: float = SETTLED
    _stretches: list[_Exact | _Steady] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        (samples, p), n = self.measurements.shape, self.model.states
        q = self.model.process_std.shape[1]
        count, span = len(self.model.matrix) - n - q, self.model.matrix.shape[1]
        outputs = (np.empty((samples, columns)) for columns in (count, count, p, p))
        disturbances = (
            np.empty((samples if self.with_disturbances else 1, q + p)) for _ in range(2)
        )
        self.track = Track(self.measurements, self.known, *outputs, *disturbances)
        self._spare = max(4 * q, n // 4)
        self._width, self._period = padded(n + self._spare), self._spare // q
        noticed = (self.model.reach / self.model.sensor_std[:, None] ** 2).max(axis=0)
        self._weights = np.full(n, 1e280)
        self._weights[: len(noticed)] = noticed / self.tolerance
        self._per_sample = self._width * (count + n // self._period + 1)
        self._room = 0 if self.filter_only else _TAPE_VALUES
        self._mean, self._gains = np.zeros((2, span)), np.zeros((count + GROUP, span))
        self._roots = _aligned(2 * n, self._width)
        self._restore(*self.start)
        self._done = 0
        with progress.stage(0.0, 1.0 if self.filter_only else 0.4):
            self._filter()

    def log_likelihood(self) -> float:
        """Of the measurements, leaving out the factors of 2π. Call it before `smooth`."""
        whitened = self.track.whitened
        terms = whitened**2 + np.log(self.track.variances[:, : whitened.shape[1]] + 1e-300)
        return -0.5 * float(terms.sum(where=~np.isnan(self.measurements)))

    def smooth(self) -> Track:
        n, samples = self.model.states, len(self.measurements)
        belief, scratch = _aligned(self._width + 1, self._width), _aligned(3 * n, self._width)
        belief[:] = 0.0
        belief[1 : self._rank + 1, : self._rank] = np.eye(self._rank)
        for stretch in reversed(self._stretches):
            if isinstance(stretch, _Steady):
                self._smooth_steady(stretch, belief)
                continue
            tape = stretch.tape
            if tape is None:
                self._restore(stretch.mean, stretch.root)
                tape = self._filter_steps(stretch.first, stretch.last, taped=True)
            square_root.rts_smooth(self.model, self.track, tape, belief, scratch)
            progress.report(1 - 0.6 * stretch.first / samples, 1)
        for stretch in self._stretches:
            if isinstance(stretch, _Steady):
                self._spread_variances(stretch)
        return self.track

    def _restore(self, mean: Array, root: Array) -> None:
        n, self._rank = root.shape
        self._roots[:] = 0.0
        self._mean[0, :n], self._roots[:n, : self._rank] = mean, root

    def _filter(self) -> None:
        shortest = max(_SHORTEST, self.model.states)
        wait = shortest
        for begin, end in self._uniform_runs(3 * shortest):
            self._exact_to(begin)
            while self._done < end:
                elapsed = self._done - begin
                self._exact_to(min(self._done + max(elapsed // 2, wait - elapsed, shortest), end))
                since = (begin + self._done) // 2
                if self._done < end and self._has_settled(since, end):
                    wait = self._done - begin
                    self._filter_steady(end, since)
        self._exact_to(len(self.measurements))

    def _uniform_runs(self, shortest: int) -> Iterator[tuple[int, int]]:
        """Long stretches over which neither the model nor the set of working sensors changes."""
        begin = len(self.model.process_std) - 1
        if len(self.model.varying) or begin + shortest > len(self.measurements):
            return
        blank = np.isnan(self.measurements[begin:])
        if not blank.any():
            yield begin, begin + len(blank)
            return
        changes = np.flatnonzero((blank[1:] != blank[:-1]).any(axis=1)) + 1
        edges = begin + np.concatenate([[0], changes, [len(blank)]])
        for i in np.flatnonzero(np.diff(edges) >= shortest):
            yield int(edges[i]), int(edges[i + 1])

    def _has_settled(self, since: int, end: int) -> bool:
        recent = self.track.variances[since : self._done]
        if not (np.abs(recent - recent[-1]) <= self.tolerance * recent[-1]).all():
            return False
        # With precise sensors the gains can linger near values that would not be stable for good.
        n, matrix = self.model.states, self.model.matrix
        loop = matrix[:n, :n].copy()
        for j in np.flatnonzero(~np.isnan(self.measurements[since]))[::-1]:
            loop -= np.outer(loop @ self._gains[j, :n] / recent[-1, j], matrix[n + j, :n])
        return bool(np.abs(np.linalg.eigvals(loop)).max() < 1 + 1 / (end - self._done))

    def _exact_to(self, end: int) -> None:
        n = self.model.states
        while self._done < end:
            first = self._done
            last = min(end, first + max(_TAPE_VALUES // self._per_sample, _SHORTEST))
            self._room -= (last - first) * self._per_sample
            mean, root = self._mean[0, :n].copy(), self._roots[:n, : self._rank].copy()
            tape = self._filter_steps(first, last, taped=self._room >= 0)
            if not self.filter_only:
                kept = tape if self._room >= 0 else None
                self._stretches.append(_Exact(first, last, mean, root, kept))
            self._done = last
            progress.report(last, len(self.measurements))

    def _filter_steps(self, first: int, last: int, taped: bool) -> Tape:
        model, steps = self.model, last - first if taped else 1
        most = -(-steps // self._period)
        views = _aligned(steps * self.track.outputs.shape[1], self._width)
        tape = Tape(views, _aligned(most * model.states, self._width), np.empty((most + 1, 2), int))
        tape.folds[0] = first, self._rank
        if len(model.varying):  # the kernel writes each sample's entries into the matrix
            model = model._replace(matrix=model.matrix.copy())
        state = self._weights, self._mean, self._roots, self._gains
        count = square_root.filter_steps(model, self.track, tape, last, self._spare, *state)
        self._rank = int(tape.folds[count, 1])
        return tape._replace(folds=tape.folds[: count + 1])

    def _filter_steady(self, end: int, since: int) -> None:
        n = self.model.states
        root, gains = self._roots[:n, : self._rank].copy(), self._gains.copy()
        self._stretches.append(_Steady(self._done, end, since, root, gains))
        while self._done < end:
            last = min(end, self._done + _STEADY_SAMPLES)
            steady_state.filter_means(self.model, self.track, self._done, last, self._mean, gains)
            self._done = last
            progress.report(last, len(self.measurements))

    def _smooth_steady(self, stretch: _Steady, belief: Array) -> None:
        """The mean of ξ is Sᵀ times the adjoint, at either end of the stretch."""
        n, samples, root = self.model.states, len(self.measurements), stretch.root
        adjoint, mean = np.zeros_like(self._mean), belief[0, : root.shape[1]]
        if stretch.last < samples:
            size = np.linalg.norm(root, axis=1)
            size[size == 0] = 1.0
            adjoint[0, :n] = np.linalg.lstsq(root.T / size, mean, rcond=1e-13)[0] / size
        for last in range(stretch.last, stretch.first, -_STEADY_SAMPLES):
            first = max(stretch.first, last - _STEADY_SAMPLES)
            steady_state.smooth_means(self.model, self.track, first, last, adjoint, stretch.gains)
            progress.report(1 - 0.6 * first / samples, 1)
        mean[:] = adjoint[0, :n] @ root

    def _spread_variances(self, stretch: _Steady) -> None:
        """The variances were smoothed as if the stretch were cut out: put it back at `since`."""
        since, resume = stretch.since, stretch.since + stretch.last - stretch.first
        for variances in (self.track.variances, self.track.disturbance_variances)[
            : 1 + self.with_disturbances
        ]:
            variances[resume : stretch.last] = variances[since : stretch.first]
            variances[since:resume] = variances[since]

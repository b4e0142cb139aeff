"""How the record begins: the first state's distribution, and the choice of it by evidence."""

from dataclasses import replace

import numpy as np

from forceid.estimators.auto.augmented import Start
from forceid.estimators.auto.evidence import TIE, Hypothesis, Observations

DIFFUSE = 30.0
"""A first state that is unknown may be this many times the size that the record suggests."""
_HEAD = 1000
"""The samples that decide on the start."""
_ONSET_PASSES = 5
_STILL = 3
"""The first samples, which a triggered record still has before its impact."""


def rests(observations: Observations, known: Hypothesis) -> bool:
    """Whether a search can do without the unknown motion that it begins with.

    That motion would stand in for an impact among the first samples. The reverse holds too, so
    the evidence is not enough: the first readings must be within their noise.
    """
    head, noise = observations.part(0, _HEAD), observations.split(known.levels)[-1]
    if not known.start.moves or np.any(head.measurements[:_STILL] ** 2 > 5**2 * np.exp(noise)):
        return False
    return head.evidence(replace(known, start=Start("static"))) > head.evidence(known)


def best_start(observations: Observations, known: Hypothesis) -> Hypothesis:
    """The simplest start whose evidence is within what one more setting costs of the best."""
    if observations.plant.system.rests:
        return known
    head = observations.part(0, _HEAD)
    if np.isnan(head.measurements).all():
        return known
    starts = [Start("unloaded"), Start("sudden"), Start("static"), Start("steady")]
    scores = [head.evidence(replace(known, start=start)) for start in starts]
    # A steady force that starts from zero on a moving structure would be a coincidence.
    for base in (starts[0], starts[3])[not known.varies :]:
        for power in range(5):
            starts.append(base._replace(motion=DIFFUSE ** (1 - power)))
            scores.append(head.evidence(replace(known, start=starts[-1])))
            if power and scores[-1] < scores[-2]:
                break
    bar = np.nanmax(scores) - TIE
    chosen = starts[np.argmax(scores >= bar)]
    if chosen.moves and not known.varies:
        switched_on, score = _switched_on(head, known)
        chosen = switched_on if score >= bar else chosen
    return replace(known, start=chosen)


def _switched_on(head: Observations, known: Hypothesis) -> tuple[Start, float]:
    """A start from rest with a larger scale at first, and its score.

    Switching a force on spreads its spectrum. A narrow prior would rather take that for free
    motion, which then rings through the estimate at the antiresonances. The scale has a level for
    each octave of time, and pays for those that it raises.
    """
    samples, m = len(head.measurements), head.plant.m
    edges = np.append(0, 2 ** np.arange(2, samples.bit_length() - 1))
    levels, best = np.zeros((len(edges), m)), (Start("unloaded"), -np.inf)
    for _ in range(_ONSET_PASSES):
        onset = np.repeat(levels, np.diff(edges, append=edges[-1] + 1), axis=0)
        start = Start("unloaded", onset=onset)
        found = head.posterior(replace(known, start=start))
        squares, expected = (
            np.add.reduceat(v[:, :m], edges) for v in (found.found, found.explained)
        )
        score = found.evidence - TIE * np.sum(levels > 0)
        best = max(best, (start, score), key=lambda pair: pair[1])
        raised = np.maximum(levels + np.log((squares + 1e-9) / (expected + 1e-9)), 0)
        raised[-1] = 0
        raised *= np.cumprod(raised > 1, axis=0)
        if np.abs(raised - levels).max() < 0.5:
            break
        levels = raised
    return best

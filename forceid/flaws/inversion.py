"""Examine, mend, estimate, and widen the band."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forceid.core import progress
from forceid.core.errors import InputError
from forceid.core.estimate import Estimate, Quantity, Tuning
from forceid.core.record import Record
from forceid.core.system import LinearSystem
from forceid.diagnostics import Diagnostic
from forceid.estimators.auto import Auto
from forceid.estimators.base import Method
from forceid.estimators.inversion import invert
from forceid.flaws.band import Spread
from forceid.flaws.confirmation import second_opinion
from forceid.flaws.examination import examine
from forceid.flaws.locating import Location
from forceid.flaws.prediction import Prediction, with_blanks, without_blanks
from forceid.flaws.tolerances import NO_TOLERANCES, Tolerances
from forceid.flaws.validation import LeftOut
from forceid.models.base import Model
from forceid.signals.noise import noise_std

_EXAMINING = 0.3
"""The share of the progress."""


@dataclass(frozen=True)
class Care:
    """What is done besides the estimate. The default is nothing."""

    as_given: bool = True
    tolerances: Tolerances = NO_TOLERANCES
    locate: bool = False
    predict: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Review:
    """What care gave. `spread` is added to the method's own variance of the forces."""

    flaws: tuple[Diagnostic, ...] = ()
    quantities: tuple[Quantity, ...] = ()
    validation: tuple[LeftOut, ...] = ()
    places: tuple[Location, ...] = ()
    predictions: tuple[Prediction, ...] = ()
    updated_model: Model | None = None
    spread: Spread | None = None


def invert_with_care(
    model: Model | None,
    system: LinearSystem,
    record: Record,
    method: Method,
    tuning: Tuning | None,
    care: Care,
) -> tuple[LinearSystem, Record, Estimate, Review]:
    """The system and the record that were inverted, their estimate, and all else that was found.

    A method that is tuned by hand keeps the band that its tuning gives.
    """
    if model is None or care == Care():
        return system, record, invert(system, record, method, tuning), Review()
    if care.predict:
        if method.assumes or system.calibration:
            raise InputError(
                "A response is predicted only by Auto, and not on a calibrated model.", "predict"
            )
        system, record = with_blanks(model, record, care.predict)
    tolerances = NO_TOLERANCES if method.assumes else care.tolerances
    with progress.stage(0.0, _EXAMINING):
        found = examine(
            model, system, record, tolerances, as_given=care.as_given, locate=care.locate
        )
    with progress.stage(_EXAMINING, 1.0):
        tuned = _retuned(tuning, record, found.record)
        estimate = invert(found.system, found.record, method, tuned)
    with progress.stage(1.0, 1.0):
        opinion = second_opinion(system, record, found, estimate if method == Auto() else None)
        if not opinion.is_confirmed:
            found, known = found.as_given(), opinion.given if method == Auto() else None
            estimate = known or invert(system, record, method, tuning)
    updated = found.system.mechanics if found.system is not system else None
    system, record = found.system, found.record
    predictions: tuple[Prediction, ...] = ()
    if care.predict:
        system, record, estimate, predictions = without_blanks(
            system, record, estimate, len(care.predict)
        )
    review = Review(
        opinion.doubts + found.flaws,
        found.quantities,
        found.validation,
        found.places,
        predictions,
        model.with_matrices(updated.damping, updated.stiffness) if updated else None,
    )
    if method.assumes or estimate.input_std is None:
        return system, record, estimate, review
    predicted = np.column_stack([estimate.inputs[:, :0], *(p.estimate for p in predictions)])
    spread = found.spread(estimate.inputs, predicted)
    if opinion.doubts:
        doubt = np.column_stack([opinion.variance, np.zeros_like(predicted)])
        noise, rest = spread or (np.zeros_like(doubt[:1]), 0.0)
        spread = Spread(noise, rest + doubt)
    if spread is not None:
        m, added = len(system.inputs), spread.noise + spread.model
        review = replace(
            review,
            quantities=review.quantities + (found.tolerances.quantity,) * bool(found.tolerances),
            predictions=tuple(
                replace(p, std=np.sqrt(p.std**2 + added[:, j]))
                for j, p in enumerate(predictions, m)
            ),
            spread=Spread(spread.noise[:, :m], spread.model[:, :m]),
        )
    return system, record, estimate, review


def _retuned(tuning: Tuning | None, given: Record, mended: Record) -> Tuning | None:
    """A noise level that was read from a channel must follow it when it is rescaled or moved."""
    if tuning is None or mended is given:
        return tuning
    before, after = (np.array([noise_std(c) for c in r.measurements.T]) for r in (given, mended))
    was_read = np.isclose(tuning.measurement_variances, before**2, atol=0)
    variances = np.where(was_read, after**2, tuning.measurement_variances)
    return replace(tuning, measurement_variances=variances)

"""How well the model fits the record that it came from."""

from dataclasses import dataclass

import numpy as np

from forceid.records.calibration.order import Fit
from forceid.records.calibration.response import Complex, Response
from forceid.system import Array

PLOT_POINTS = 1000
_PLOT_VALUES = 16_000
_HIGHEST_DAMPING = 0.3
_PROMINENCE = 0.3


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """One sensor's response per unit force, complex, at a plottable number of frequencies in Hz."""

    frequency: Array
    measured: Complex
    fitted: Complex


def fit_percent(fit: Fit, top: float) -> tuple[float, ...]:
    """100 (1 − ‖misfit‖ / ‖response‖) for each sensor, up to `top` radians a sample."""
    band = fit.angles <= top
    misfit, size = (np.linalg.norm(values[band], axis=0) for values in (fit.residuals, fit.spectra))
    forced = fit.response.at(fit.angles[band]) * fit.force_spectrum[band, None]
    # What the starting motion explains alone is no credit to the force.
    driven = np.linalg.norm(forced, axis=0) > 0.1 * size
    return tuple((driven * np.maximum(100 * (1 - misfit / size), 0.0)).tolist())


def resonances(response: Response) -> Complex:
    """The poles that make a peak of their own in some sensor's curve.

    A real peak is never quite the ideal shape, and the fit spends weaker poles beside it on that.
    """
    logs = np.log(response.poles)
    own = np.abs(response.residues) / (1 - np.abs(response.poles))[:, None]
    share = np.max(own / np.maximum(np.abs(response.at(logs.imag)), 1e-300), axis=1)
    clear = (share > _PROMINENCE) & (-logs.real < _HIGHEST_DAMPING * np.abs(logs))
    kept: list[int] = []
    for i in np.argsort(-logs.real):
        apart = np.abs(logs.imag[kept] - logs.imag[i]) > -logs.real[i]
        if clear[i] and apart.all():
            kept.append(int(i))
    return response.poles[kept]


def measured_response(fit: Fit, top: float) -> list[tuple[Array, Complex]]:
    """Angles and Y / F for each sensor, keeping the highest and lowest line of each small group.

    The leakage that the model predicts for ringing cut off by the record's end is taken out.
    """
    band = (fit.angles <= top) & (fit.force_spectrum != 0)
    angles = fit.angles[band]
    ratios = fit.response.at(angles) + fit.residuals[band] / fit.force_spectrum[band, None]
    points = min(PLOT_POINTS, _PLOT_VALUES // ratios.shape[1])
    groups = np.array_split(np.arange(len(angles)), min(points // 2, len(angles)))
    curves = []
    for ratio in ratios.T:
        size = np.abs(ratio)
        kept = np.unique([group[[size[group].argmin(), size[group].argmax()]] for group in groups])
        curves.append((angles[kept], ratio[kept]))
    return curves

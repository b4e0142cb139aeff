"""Does an estimate with a band stand out from it?"""

import numpy as np

from forceid.core.metrics import Z_95
from forceid.core.system import Array
from forceid.diagnostics.run import Run
from forceid.diagnostics.sizes import percent, rms
from forceid.diagnostics.verdict import Diagnostic

ORDER = 30
# A 95 % band of a quarter of the force, and one as wide as the force.
_UNCERTAIN, _LOST = 0.125, 0.5
_SORTED, _PIVOTS = 2000, 31


def check(run: Run) -> Diagnostic | None:
    """By the median over the force's energy, so that quiet samples cannot hide a wide band."""
    system, estimate = run.system, run.estimate
    if estimate.input_std is None:
        return None
    inputs, std = estimate.inputs[run.window], estimate.input_std[run.window]
    shares = np.ones(inputs.shape[1])
    for i, (force, doubt) in enumerate(zip(inputs.T, std.T, strict=True)):
        if force.any():
            size, spread = (_weighted_median(v, force**2) for v in (np.abs(force), doubt))
            shares[i] = spread / size
    # A moving load may be absent, and then unknown, for long. A fixed one counts at every sample.
    if not system.is_time_varying:
        shares = np.maximum(shares, rms(std, 0.0) / rms(inputs))
    name, share = system.inputs[int(shares.argmax())].name, shares.max()
    advice = "Add a precise displacement or strain sensor near the load."
    if share <= _UNCERTAIN:
        text = f"Its standard deviation is {percent(share)} of its size."
        return Diagnostic(True, "The estimate stands out from the noise", text)
    if share <= _LOST:
        text = f"The 95 % band of {name} is ± {percent(Z_95 * share)} of its size. {advice}"
        return Diagnostic(False, "The force is uncertain", text)
    text = (
        f"The 95 % band of {name} is as wide as the estimate itself, so the record says little "
        f"about it. {advice}"
    )
    return Diagnostic(False, "The force is lost in the noise", text)


def _weighted_median(values: Array, weights: Array) -> float:
    """The least value that has half of the weight at or below it. Halving spares a whole sort."""
    wanted = weights.sum() / 2
    while len(values) > _SORTED:
        sample = np.sort(values[:: len(values) // _PIVOTS])
        pivot = sample[len(sample) // 2]
        kept = values < pivot
        if weights @ kept < wanted:
            kept = values > pivot
            if (wanted := wanted - weights @ ~kept) <= 0 or not kept.any():
                return float(pivot)
        elif not kept.any():
            break
        values, weights = values.compress(kept), weights.compress(kept)
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order])[:-1], wanted)]])

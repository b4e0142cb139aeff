"""Lines and bands, thinned so that a long record stays quick and keeps its peaks."""

from binascii import b2a_base64
from typing import Any

import numpy as np

from forceid.core.system import Array
from forceid.plots.style import TRUTH_LINE, faded, plain

Trace = dict[str, Any]
SCREEN_POINTS = 2400
REVEALING = "truth"
"""The `meta` of a trace, or the `name` of an annotation, that gives the truth away."""
_PLAIN = frozenset({str, int, float, bool, type(None)})


def thinned(y: Array, points: int) -> np.ndarray | slice:
    """The samples to draw: the lowest and the highest of each of points/2 stretches."""
    if len(y) <= points:
        return slice(None)
    width = -(-2 * len(y) // points)
    rows = np.pad(y, (0, -len(y) % width), mode="edge").reshape(-1, width)
    gaps = np.isnan(rows)
    lowest = np.where(gaps, np.inf, rows).argmin(axis=1)
    highest = np.where(gaps, -np.inf, rows).argmax(axis=1)
    chosen = np.stack([lowest, highest], axis=1) + width * np.arange(len(rows))[:, None]
    return np.unique(np.minimum(np.append(chosen, [0, len(y) - 1]), len(y) - 1))


def line(
    x: Array,
    y: Array,
    name: str,
    colour: str,
    *,
    width: float = 1.4,
    dash: str = "solid",
    points: int = SCREEN_POINTS,
    **more: Any,
) -> Trace:
    kept = thinned(y, points)
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x[kept],
        "y": y[kept],
        "name": plain(name),
        "legendgroup": plain(name),
        "line": {"color": colour, "width": width, "dash": dash},
        **more,
    }


def true_line(x: Array, y: Array, name: str = "True", **more: Any) -> Trace:
    """The truth, always the same neutral line. Its mark lets a presenter hide it."""
    return line(x, y, name, TRUTH_LINE, **{"width": 3.5, "meta": REVEALING, **more})


def band(
    x: Array,
    low: Array,
    high: Array,
    name: str,
    colour: str,
    *,
    opacity: float = 0.22,
    points: int = SCREEN_POINTS,
    **more: Any,
) -> list[Trace]:
    shared: dict[str, Any] = {"width": 0, "points": points, "hoverinfo": "skip", **more}
    lower, upper = (line(x, edge, name, colour, **shared) for edge in (low, high))
    filled = {"fill": "tonexty", "fillcolor": faded(colour, opacity)}
    return [lower | {"showlegend": False}, upper | filled]


def one_legend_entry_each(traces: list[Trace]) -> list[Trace]:
    seen = set()
    for trace in traces:
        if trace.get("showlegend", True):
            trace["showlegend"] = trace["name"] not in seen
            seen.add(trace["name"])
    return traces


def packed(value: Any) -> Any:
    """The same data with NumPy arrays as Plotly's base64 typed arrays, ready for JSON."""
    if isinstance(value, dict):
        return {key: item if type(item) in _PLAIN else packed(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [item if type(item) in _PLAIN else packed(item) for item in value]
    if not isinstance(value, np.ndarray):
        return value.item() if isinstance(value, np.generic) else value
    dtype = "f4" if _suits_single_precision(np.abs(value).ravel()) else "f8"
    data = b2a_base64(value.astype(f"<{dtype}").tobytes(), newline=False).decode()
    shape = {"shape": ",".join(map(str, value.shape))} if value.ndim > 1 else {}
    return {"dtype": dtype, "bdata": data, **shape}


def _suits_single_precision(sizes: Array) -> bool:
    """It must neither overflow nor merge the values of a narrow range far from zero."""
    if not sizes.size:
        return True
    # Nearly always, the largest and any other value show this without a search for the smallest.
    if _are_apart(float(sizes[sizes.size // 3]), float(sizes[sizes.argmax()]), sizes.size):
        return True
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return not sizes.size or _are_apart(float(sizes.min()), float(sizes.max()), sizes.size)


def _are_apart(low: float, most: float, count: int) -> bool:
    return low > 0 and 1e-30 < most < 1e30 and most - low > 1e-5 * most * count

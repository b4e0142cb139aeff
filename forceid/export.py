"""A result as CSV columns and as a JSON summary."""

import csv
import io
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from forceid import limits
from forceid.errors import InputError
from forceid.system import Array

if TYPE_CHECKING:
    from forceid.result import Result

_ROWS_AT_ONCE = 20_000


def summary(result: "Result") -> dict[str, Any]:
    truths = {quantity.key: quantity.value for quantity in result.true_quantities}
    return {
        "method": result.method.model_dump(),
        "inputs": [
            {
                "name": found.name,
                "unit": found.unit,
                "prd_percent": found.prd_percent,
                "prd_aligned_percent": found.prd_aligned_percent,
                "peak_error_percent": found.peak_error_percent,
                "coverage_percent": found.coverage_percent,
            }
            for found in result.inputs
        ],
        "quantities": {
            q.key: {"value": q.value, "true": truths.get(q.key), "unit": q.unit}
            for q in result.quantities
        },
        "warnings": list(result.warnings),
    }


def columns(result: "Result") -> dict[str, Array]:
    window = result._findings.window
    table = {"time_s": result.time}
    if result.position is not None:
        table["x_m"] = result.position
    for found in result.inputs:
        for suffix, values in {"true": found.true, "est": found.estimate, "std": found.std}.items():
            if values is not None:
                table[f"{found.name}_{suffix}"] = values
    for i, channel in enumerate(result.system.outputs):
        table[f"{channel.name}_measured"] = result.record.measurements[window, i]
        table[f"{channel.name}_fitted"] = result.estimate.responses[window, i]
    for name, trace in result.estimate.traces.items():
        table[f"{name}_trace"] = trace[window]
    return table


def download_text(result: "Result") -> str:
    """The CSV for a browser. A long record keeps only its inputs, so that it still fits."""
    table, most = columns(result), limits.MAX_DOWNLOAD_CELLS // len(result.time)
    if len(table) > most:
        table = {
            n: c for n, c in table.items() if not n.endswith(("_measured", "_fitted", "_trace"))
        }
    if len(table) > most:
        raise InputError(
            f"The table would have over {limits.MAX_DOWNLOAD_CELLS:,} cells, too many for a "
            "download. The forceid command writes any size, with --out."
        )
    return csv_text(table)


def csv_text(table: Mapping[str, Array]) -> str:
    text = io.StringIO()
    write_csv(table, text)
    return text.getvalue()


def as_text(cell: str) -> str:
    """Keep a spreadsheet from reading a name as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_csv(table: Mapping[str, Array], file: TextIO) -> None:
    """Numbers are written so that they read back exactly; a missing one leaves its cell empty."""
    csv.writer(file, lineterminator="\n").writerow(map(as_text, table))
    for first in range(0, len(next(iter(table.values()))), _ROWS_AT_ONCE):
        block = np.column_stack(
            [column[first : first + _ROWS_AT_ONCE] for column in table.values()]
        )
        text = "\n".join(",".join(map(repr, row)) for row in block.tolist())
        file.write(text.replace("nan", "") + "\n")

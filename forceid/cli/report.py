"""A result, printed for a person or a program."""

import json
import sys

from forceid.result import Result


def print_result(result: Result, as_json: bool) -> None:
    if as_json:
        print(json.dumps(result.to_dict(), indent=2))
        return
    print(f"{result.method.label}, {result.record.samples:,} samples")
    for found in result.inputs:
        errors = {
            "PRD": found.prd_percent,
            "aligned": found.prd_aligned_percent,
            "peak error": found.peak_error_percent,
            "band covers": found.coverage_percent,
        }
        parts = [f"{name} {value:.3g} %" for name, value in errors.items() if value is not None]
        peak = f"peak {abs(found.estimate).max():.4g} {found.unit}"
        print(f"  {found.name}: {', '.join([peak, *parts])}")
    for quantity in result.quantities:
        value = quantity.value if isinstance(quantity.value, str) else f"{quantity.value:.4g}"
        print(f"  {quantity.label}: {value} {quantity.unit}".rstrip())
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)

"""A result, printed for a person or a program."""

import json
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from forceid.result import Result


def print_result(result: "Result", as_json: bool) -> None:
    if as_json:
        print(json.dumps(result.to_dict(), indent=2))
        return
    print(result._summary())
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)

"""`forceid presets`."""

import argparse
import json

from forceid.cli.arguments import Commands, add_json
from forceid.presets import catalogue


def add_to(commands: Commands) -> None:
    parser = commands.add_parser("presets", help="list the papers' cases")
    add_json(parser)
    parser.set_defaults(handler=_handle)


def _handle(options: argparse.Namespace) -> None:
    cases = catalogue().values()
    if not options.json:
        width = max(len(case.name) for case in cases)
        print("\n".join(f"{case.name:{width}}  {case.title} ({case.source})" for case in cases))
        return
    rows = [
        {
            "name": case.name,
            "structure": case.structure_kind,
            "title": case.title,
            "source": case.source,
            "method": case.method_kind,
            "published_prd_percent": case.published_prd,
            "reproduced": case.reproduced,
        }
        for case in cases
    ]
    print(json.dumps(rows, indent=2))

"""`forceid moments`."""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from forceid.cli.arguments import Commands, add_json, add_scenario, scenario_from
from forceid.cli.meter import showing_progress
from forceid.core.errors import InputError
from forceid.core.progress import report

if TYPE_CHECKING:
    from forceid.studies.moments_result import Moments


def add_to(commands: Commands) -> None:
    commands.add_parser(
        "moments", help="moments of axle loads on a random bridge", declare=_add_arguments
    )


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    from forceid.scenario.keys import settings_of
    from forceid.studies.moments import DEFAULT_SAMPLES
    from forceid.studies.random_fields import RandomFields
    from forceid.studies.schemes import SCHEMES

    add_scenario(parser)
    parser.add_argument("--scheme", choices=list(SCHEMES), default="i2pem", help="default i2pem")
    parser.add_argument(
        "--samples",
        type=int,
        default=DEFAULT_SAMPLES,
        metavar="N",
        help=f"bridges that monte-carlo draws; default {DEFAULT_SAMPLES}",
    )
    for setting in settings_of(RandomFields()):
        text = f"{setting.spec.label}. {setting.spec.help} Default {setting.value:g} "
        flag = "--" + setting.key.replace("_", "-")
        parser.add_argument(flag, metavar="X", help=(text + setting.spec.unit).replace("%", "%%"))
    parser.add_argument("--out", metavar="F.csv", help="write the three raw moments here")
    add_json(parser)
    parser.set_defaults(handler=_handle)


def _handle(options: argparse.Namespace) -> None:
    from forceid.core.validation import validated
    from forceid.studies.moments import moments
    from forceid.studies.random_fields import RandomFields

    given = {name: getattr(options, name) for name in RandomFields.model_fields}
    fields = validated(RandomFields, {name: v for name, v in given.items() if v is not None})
    if options.out and not Path(options.out).parent.is_dir():
        # Said now rather than after minutes of work.
        raise InputError(f"--out {options.out}: there is no such folder.")
    scenario = scenario_from(options)
    with showing_progress("Identifying"):
        result = moments(
            scenario, options.scheme, fields=fields, samples=options.samples, progress=report
        )
    if options.out:
        result.to_csv(options.out)
    if options.json:
        print(json.dumps(result.to_dict(), indent=2))
    else:
        _print(result)


def _print(result: "Moments") -> None:
    from forceid.studies.schemes import SCHEMES

    print(f"{SCHEMES[result.scheme]}, {result.runs:,} runs in {result.seconds:.3g} s")
    for found in result.to_dict()["inputs"]:
        if found["mean"] is not None:
            mean, std = found["mean"], found["std"]
            print(f"  {found['name']}: mean {mean:.5g} N, standard deviation {std:.3g} N")
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)

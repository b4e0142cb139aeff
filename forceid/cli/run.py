"""`forceid run`."""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from forceid.cli.arguments import Commands, add_json, add_scenario, scenario_from
from forceid.cli.report import print_result
from forceid.presets import published_case

if TYPE_CHECKING:
    from forceid.scenario import Scenario


def add_to(commands: Commands) -> None:
    parser = commands.add_parser("run", help="simulate a scenario and estimate its forces")
    add_scenario(parser)
    parser.add_argument(
        "--profile", metavar="FILE", help="drive the vehicle over these stations and elevations"
    )
    parser.add_argument("--out", metavar="F.csv", help="write the time histories here")
    add_json(parser)
    parser.set_defaults(handler=_handle)


def _handle(options: argparse.Namespace) -> None:
    from forceid.pipeline import run

    scenario = scenario_from(options)
    notes: tuple[str, ...] = ()
    if options.profile:
        scenario, notes = _on_profile(scenario, options.profile)
    result = run(scenario)
    result = replace(result, _notes=notes + result._notes)
    if options.out:
        result.to_csv(options.out)
    print_result(result, options.json)
    case = published_case(scenario)
    if case is not None and not options.json:
        if case.published_prd is not None:
            print(f"  Published: PRD {case.published_prd:g} % ({case.source})")
        if case.note:
            print(f"  {case.note}")


def _on_profile(scenario: "Scenario", path: str) -> tuple["Scenario", tuple[str, ...]]:
    from forceid.roughness.rating import doubts
    from forceid.roughness.reading import read_profile
    from forceid.scenario.profile import with_profile

    profile, warnings = read_profile(path)
    return with_profile(scenario, profile.stations, profile.elevations), warnings + doubts(profile)

"""`forceid roughness`."""

import argparse
import json
import sys

from forceid.cli.arguments import Commands, add_json


def add_to(commands: Commands) -> None:
    parser = commands.add_parser("roughness", help="give a road profile's IRI and ISO 8608 class")
    parser.add_argument("profile", metavar="PROFILE", help="a file of stations and elevations")
    add_json(parser)
    parser.set_defaults(handler=_handle)


def _handle(options: argparse.Namespace) -> None:
    from forceid.roughness.rating import rating
    from forceid.roughness.reading import read_profile

    profile, warnings = read_profile(options.profile)
    found = rating(profile)
    found["warnings"] = [*warnings, *found["warnings"]]
    if options.json:
        print(json.dumps(found, indent=2))
        return
    print(f"{found['length_m']:,.6g} m of road, {found['points']:,} points")
    print(f"  IRI: {found['iri_m_per_km']:.4g} m/km")
    print(f"  ISO 8608 class: {found['iso_class']}, with G(n₀) = {found['iso_level_m3']:.3g} m³")
    for warning in found["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)

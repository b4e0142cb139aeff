"""`forceid sweep`."""

import argparse
import sys

from forceid.cli.arguments import Commands, add_scenario, scenario_from
from forceid.cli.meter import showing_progress
from forceid.core.progress import report


def add_to(commands: Commands) -> None:
    parser = commands.add_parser("sweep", help="the error over a grid of one or two settings")
    add_scenario(parser)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="KEY=LO:HI:N[:log]",
        help="a numeric setting and its range; once or twice",
    )
    parser.add_argument("--seeds", default=1, metavar="N", help="draws of the noise at each point")
    parser.add_argument(
        "--out", metavar="F.csv", help="write the table here instead of printing it"
    )
    parser.set_defaults(handler=_handle)


def _handle(options: argparse.Namespace) -> None:
    from forceid.studies.sweeps import plan_sweep, run_sweep, write_rows

    plan = plan_sweep(scenario_from(options), options.vary, seeds=options.seeds)
    with showing_progress("Sweeping"):
        result = run_sweep(plan, report)
    rows = result.rows()
    failures = [row["failure"] for row in rows if row["failure"]]
    if options.out:
        result.to_csv(options.out)
        print(f"{len(rows):,} points written to {options.out}")
    else:
        write_rows(rows, sys.stdout)
    if failures:
        print(
            f"warning: {len(failures)} of {len(rows)} points failed. {failures[0]}", file=sys.stderr
        )

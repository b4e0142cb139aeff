"""`forceid inspect`."""

import argparse
import json
import sys

from forceid.cli.arguments import Commands, add_json
from forceid.cli.record_arguments import add_record, print_notes, recording_from


def add_to(commands: Commands) -> None:
    parser = commands.add_parser("inspect", help="show how a measured record is read")
    add_record(parser, "FILE")
    add_json(parser)
    parser.set_defaults(handler=_handle)


def _handle(options: argparse.Namespace) -> None:
    recording = recording_from(options)
    summary = recording.summary()
    if options.json:
        print(json.dumps(summary, indent=2))
        return
    duration = (recording.samples - 1) * recording.time_step
    print(f"{recording.samples:,} samples at {recording.sample_rate_hz:.6g} Hz, {duration:.6g} s")
    figures = ("min", "max", "mean")
    rows = [["channel", "unit", *figures]] + [
        [_printable(channel["name"]), _printable(channel["unit"])]
        + [f"{channel[key]:.6g}" for key in figures]
        for channel in summary["channels"]
    ]
    name, unit = (max(len(row[j]) for row in rows) for j in (0, 1))
    for row in rows:
        print(f"  {row[0]:{name}}  {row[1]:{unit}}" + "".join(f"{cell:>14}" for cell in row[2:]))
    print_notes(recording)
    for warning in recording.warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _printable(text: str) -> str:
    """A name from a file must not steer the terminal, nor fail on one that lacks its letters."""
    encoding = sys.stdout.encoding or "utf-8"
    shown = "".join(char if char.isprintable() else " " for char in text)
    return shown.encode(encoding, "replace").decode(encoding)

"""`forceid calibrate`."""

import argparse
import sys

from forceid.cli.arguments import Commands


def add_to(commands: Commands) -> None:
    parser = commands.add_parser(
        "calibrate", help="identify a model from a record with a measured force"
    )
    parser.add_argument("record", metavar="RECORD")
    parser.add_argument(
        "--force", required=True, metavar="COLUMN", help="the force; the others are responses"
    )
    parser.add_argument(
        "--max-frequency",
        type=float,
        metavar="HZ",
        help="the top of the model's band; default as far as the force reaches",
    )
    parser.add_argument("--out", required=True, metavar="MODEL.json", help="write the model here")
    parser.set_defaults(handler=_handle)


def _handle(options: argparse.Namespace) -> None:
    from forceid.records import read_recording
    from forceid.records.calibration import calibrate_recording

    recording = read_recording(options.record)
    model = calibrate_recording(recording, options.force, max_frequency=options.max_frequency)
    model.save(options.out)
    print(f"{len(model.modes)} modes up to {model.max_frequency:.5g} Hz")
    for column, fit in zip(model.columns, model.fit_percent, strict=True):
        print(f"  {column}: fit {fit:.1f} %")
    for note in recording.notes:
        print(f"note: {note}", file=sys.stderr)
    for warning in (*recording.warnings, *model.warnings):
        print(f"warning: {warning}", file=sys.stderr)

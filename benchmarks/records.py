"""`forceid estimate` on records that forceid did not simulate."""

import contextlib
import io
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import table
from forceid import cli
from tests.oracles import lab

SEEDS = range(5)
CASES = {
    "beam": ("Beam, mid-span displacement alone", "0.5–2 µm"),
    "axles": ("Two axles, 4 strains and 7 accelerations", "1–3 %"),
    "frame": ("Four storeys, 1 displacement and 2 accelerations", "1–2 %"),
}


def scores(case: str, seed: int) -> list[dict[str, Any]]:
    """What the command prints for each force."""
    record = getattr(lab, case)(seed)
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as out:
        path, matrices = Path(folder, "record.csv"), Path(folder, "frame.json")
        record.save(path)
        matrices.write_text(json.dumps(lab.frame_matrices()))
        model = {"beam": "beam-one-impact", "axles": "axles", "frame": str(matrices)}[case]
        cli.main(["estimate", str(path), "--model", model, "--json", *record.arguments])
    return json.loads(out.getvalue())["inputs"]


def report() -> str:
    rows = []
    for case, (title, noise) in CASES.items():
        found = [score for seed in SEEDS for score in scores(case, seed)]
        errors = [score["prd_percent"] for score in found]
        covered = np.mean([score["coverage_percent"] for score in found])
        rows.append((title, noise, np.mean(errors), max(errors), covered))
    header = ("Record", "Noise", "Mean PRD %", "Worst PRD %", "Band covers %")
    return (
        "## Records from an independent simulation\n\n"
        "Each record is integrated 20 times finer than it is sampled, the beams with 25 and 40 "
        "modes, by code that shares nothing with forceid. It starts in mid-vibration, is saved as "
        "CSV and goes through `forceid estimate` with `auto`, which is not told the noise. "
        f"{len(SEEDS)} seeds.\n\n{table(header, rows)}"
    )


if __name__ == "__main__":
    print(report())

"""`python -m forceid.hosting.prebuild FOLDER` compiles every kernel for FORCEID_KERNELS."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from forceid.core import prebuilt


def prebuild(folder: Path) -> None:
    """A process for each family of processors, since numba settles on one when it starts."""
    for family in prebuilt.families():
        with tempfile.TemporaryDirectory() as scratch:
            places = {"NUMBA_CACHE_DIR": str(folder / family), "FORCEID_DATA_DIR": scratch}
            environment = os.environ | prebuilt.compiling_for(family) | places
            environment.pop(prebuilt.VARIABLE, None)
            command = [sys.executable, "-m", "forceid.hosting.warmup"]
            subprocess.run(command, env=environment, check=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Name the folder: python -m forceid.hosting.prebuild FOLDER")
    prebuild(Path(sys.argv[1]).resolve())

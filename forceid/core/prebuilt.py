"""Kernels that were compiled ahead, as when an image is built, for any processor that may run it.

numba keys its cache by the exact processor, and ignores one that it cannot write to. So the kernels
are built for families of processors, and copied to NUMBA_CACHE_DIR before the first is declared.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

import numba
from llvmlite.binding import get_host_cpu_features

VARIABLE = "FORCEID_KERNELS"
_FAMILIES = {
    "x86-64-v3": "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse4.2 xsave",
    "generic": "",
}
"""LLVM's name for each, the fastest first, with the features that a processor needs for it."""


def families() -> list[str]:
    """Those that this processor belongs to."""
    features = {}
    with suppress(RuntimeError):
        features = get_host_cpu_features()
    return [name for name, needs in _FAMILIES.items() if all(map(features.get, needs.split()))]


def compiling_for(family: str) -> dict[str, str]:
    """numba's settings, as environment variables."""
    return {"NUMBA_CPU_NAME": family, "NUMBA_CPU_FEATURES": ""}


def adopt() -> None:
    """Use the fastest build in FORCEID_KERNELS that runs here. Without one, numba compiles."""
    folder, cache = os.environ.get(VARIABLE), os.environ.get("NUMBA_CACHE_DIR")
    if not folder or not cache:
        return
    chosen = os.environ.get("NUMBA_CPU_NAME")
    for family in families():
        if chosen in (None, family) and (build := Path(folder) / family).is_dir():
            os.environ.update(compiling_for(family))
            numba.config.reload_config()
            with suppress(OSError):
                _copy_missing(build, Path(cache))
            return


def _copy_missing(build: Path, cache: Path) -> None:
    """A file at a time and whole, since another process may be reading the cache already."""
    for source in build.glob("*/*"):
        if not (target := cache / source.relative_to(build)).exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            partial = target.with_name(f"{target.name}.{os.getpid()}")
            shutil.copyfile(source, partial)
            partial.replace(target)

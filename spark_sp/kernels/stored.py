"""Where compiled kernels are kept, and by what stamp. This loads without Numba."""

from __future__ import annotations

import functools
import hashlib
import os
import re
import tempfile
from contextlib import suppress
from importlib import resources
from pathlib import Path

BESIDE_THE_PACKAGE = Path(__file__).with_name("__pycache__")
# Whose code is taken too, by name and features. Any CPU of the architecture runs the generic one's.
other_cpus = [("generic", "")]


def is_cold() -> bool:
    """Whether a kernel that every graph needs has yet to be compiled, and could be kept."""
    name = f"radix._sort_ranges.{source_stamp('radix')}.*.nbc"
    return not any(any(folder.glob(name)) for folder in folders()) and bool(writable_folder())


@functools.cache
def writable_folder() -> Path | None:
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@functools.cache
def folders() -> list[Path]:
    """All are read, and the first that allows it is written."""
    found = [BESIDE_THE_PACKAGE]
    if named := os.environ.get("NUMBA_CACHE_DIR"):
        found = _if_safe(Path(named, "spark-sp"), 0o755) + found
    with suppress(RuntimeError):  # no home
        caches = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        found += _if_safe(Path(caches, "spark-sp"), 0o755)
    with suppress(OSError, AttributeError):  # executors often have nothing else
        found += _if_safe(Path(tempfile.gettempdir(), f"spark-sp-{os.getuid()}"), 0o700)
    return found


def _if_safe(folder: Path, mode: int) -> list[Path]:
    """The files are run, so nobody but this user or root may write there. It is made if need be."""
    with suppress(OSError):
        folder.mkdir(mode, parents=True, exist_ok=True)
        seen = folder.lstat()
        if os.name == "nt" or (seen.st_uid in (0, os.getuid()) and not seen.st_mode & 0o022):
            return [folder]
    return []


@functools.cache
def source_stamp(module: str) -> str:
    """Of a module and the kernel modules that it imports, whose code and constants it copies."""
    source = resources.files(__package__).joinpath(f"{module}.py").read_text("utf-8")
    imported = re.findall(
        rf"^from {__package__}\.(?!cache |stored )(\w+) import", source, re.MULTILINE
    )
    return digest("".join([source, *map(source_stamp, imported)]))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]

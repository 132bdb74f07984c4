"""Processes and their memory, as Linux tells them. The tests use it too."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path


def peak_bytes(pid: int | str = "self") -> int:
    """The most resident memory. A process that has ended has none."""
    with suppress(OSError, IndexError):
        return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) << 10
    return 0


def reset_peak() -> int:
    """Let this process's peak start again from what it holds now, and return that."""
    Path("/proc/self/clear_refs").write_text("5")
    return peak_bytes()


def descendants(pid: int) -> list[int]:
    """A process and all below it."""
    parents = {}
    for file in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            parents[int(file.parent.name)] = int(file.read_text().rpartition(")")[2].split()[1])
    found = [pid]
    for ancestor in found:
        found += [child for child, parent in parents.items() if parent == ancestor]
    return found

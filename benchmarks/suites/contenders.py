"""The ways to an exact search from one source, which `peers` and `large` set side by side."""

from __future__ import annotations

from pathlib import Path

from benchmarks.graphs.network import Network
from benchmarks.harness import jobs, sessions
from benchmarks.peers import one_thread

OURS, ONE_THREAD, DECODING = "spark-sp", "one thread", "decoding alone"


def decode(network: Network, _: Path) -> None:
    """On all cores. No search can be quicker than this."""
    network.read(use_threads=True)


# Each with its session and its job.
CONTENDERS = {
    OURS: (sessions.stock, jobs.by_library),
    f"{OURS} on real executors": (sessions.executors, jobs.by_library),
    f"{OURS} on threads": (None, jobs.on_threads),
    ONE_THREAD: (None, one_thread.search),
    DECODING: (None, decode),
}

"""Searches beside the last release, which sorted and placed every graph first."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import EPSILON
from benchmarks.graphs import shapes
from benchmarks.graphs.generated import Shape
from benchmarks.graphs.ids import Ids
from benchmarks.graphs.network import Network
from benchmarks.harness import jobs, sessions
from benchmarks.harness.bench import Bench
from benchmarks.harness.check import check_levels, check_search
from benchmarks.harness.record import Figures, Results
from benchmarks.harness.tables import Row, compared
from benchmarks.harness.worker import Worker

Search = Callable[[Worker, Network, Path], float]
TREES = {"ours": False, "theirs": True}
LARGE_ROWS = 20_000_000
AWKWARD = {
    shapes.chain: 100_000,
    shapes.clusters: 60_000,
    shapes.tails: 200_000,
    shapes.star: 1_000_000,
    shapes.hub: 1_000_000,
    shapes.components: 200_000,
}


def on_spark(bench: Bench, network: Network, search: Search = jobs.by_command) -> Figures:
    """Each tree first searches a small graph. Unless the graph is large, the best of two runs."""
    small = bench.graph(shapes.geometric, 3000, weighted=network.weighted, ids=network.ids)
    figures = {}
    for name, is_release in TREES.items():
        worker, rows = bench.worker(sessions.stock, release=is_release), bench.scratch / name
        search(worker, small, rows)
        count = 1 if network.rows > LARGE_ROWS else 2
        figures[name] = min(search(worker, network, rows) for _ in range(count))
        check_search(network, rows, EPSILON)
    return figures


def rmat(on_threads: bool, bench: Bench) -> Figures:
    """In processes that end before the next starts, since each takes much of the memory."""
    network, figures = bench.rmat(24), {}
    for name, is_release in TREES.items():
        with bench.new_worker(None if on_threads else sessions.stock, release=is_release) as worker:
            for own in (bench.rmat(16), network):
                figures[name] = jobs.by_command(worker, own, bench.scratch / name)
        check_levels(network, bench.scratch / name)
    return figures


def emulator(bench: Bench) -> Figures:
    network = bench.graph(shapes.geometric, 3_000_000)
    return on_spark(bench, network, lambda *given: jobs.by_command(*given, "--method=emulator"))


def many_sources(bench: Bench) -> Figures:
    def search(worker: Worker, network: Network, rows: Path) -> float:
        sources = bench.table("sources", source=np.append(network.source, np.arange(1, 64)))
        return worker.command("sssp", network.path, "--sources", sources, "--output", rows)

    return on_spark(bench, bench.graph(shapes.geometric, 3_000_000), search)


def text_ids(bench: Bench) -> Figures:
    return on_spark(bench, bench.graph(shapes.geometric, 300_000, ids=Ids.TEXT))


def from_frame(bench: Bench) -> Figures:
    def search(worker: Worker, network: Network, rows: Path) -> float:
        return worker.timed(jobs.by_library, network, rows, from_frame=True).seconds

    return on_spark(bench, bench.graph(shapes.geometric, 300_000), search)


def awkward(shape: Shape, weighted: bool, bench: Bench) -> Figures:
    return on_spark(bench, bench.graph(shape, AWKWARD[shape], weighted=weighted))


# Each with its target: the most that it may take of the release's time.
JOBS = {
    "rmat 24": (partial(rmat, False), 0.45),
    "rmat 24, on threads": (partial(rmat, True), 0.4),
    "geometric 3000000, `--method emulator`": (emulator, 0.8),
    "geometric 3000000, 64 sources": (many_sources, 0.8),
    "geometric 300000, text ids": (text_ids, 1.15),
    "geometric 300000, from a DataFrame": (from_frame, 1.15),
    **{
        f"{'weighted ' * weighted}{shape.__name__} {size}": (
            partial(awkward, shape, weighted),
            1.15,
        )
        for shape, size in AWKWARD.items()
        for weighted in (False, True)
    },
}
CASES = {job: case for job, (case, _) in JOBS.items()}


def tables(results: Results) -> dict[str, list[Row]]:
    return {
        "release": [
            compared(job, results[job]["ours"], "the release", results[job]["theirs"], most)
            for job, (_, most) in JOBS.items()
        ]
    }

"""Pairs, matrices and ranges beside NetworkX, RoutingKit and SciPy."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy.sparse.csgraph import dijkstra

import spark_sp
from benchmarks.graphs import public, shapes
from benchmarks.graphs.network import Network
from benchmarks.harness import sessions
from benchmarks.harness.bench import Bench
from benchmarks.harness.check import check_pairs, require
from benchmarks.harness.processes import peak_bytes, reset_peak
from benchmarks.harness.record import Figures, Results
from benchmarks.harness.tables import Row, compared, size
from benchmarks.harness.worker import timed
from spark_sp.solvers.hierarchy import contracted

DOUBLED: dict[str, Callable[[Bench], Network]] = {
    "weighted NY": lambda bench: bench.public(public.WEIGHTED_NY),
    "grid 90000": lambda bench: bench.graph(shapes.grid, 90_000),
    "regular 100000": lambda bench: bench.graph(shapes.regular, 100_000),
    "social 262144": lambda bench: bench.graph(shapes.social, 262_144),
}


def opened(network: Network, **keywords: Any) -> spark_sp.Graph[pa.Table]:
    return spark_sp.load_local(network.path, **network.keywords, **keywords)


def pair_words(bench: Bench, network: Network, count: int) -> list[object]:
    src, dst = network.some_pairs(bench.sized(count))
    return ["pairs", *network.arguments, "--pairs", bench.table("pairs", src=src, dst=dst)]


def beside_routingkit(is_matrix: bool, bench: Bench) -> Figures:
    """The best of three. Both start from arrays in memory."""
    from benchmarks.peers import routingkit  # only the `benchmarks` extra installs it

    network = bench.public(public.WEIGHTED_NY)
    edges = pq.read_table(network.path)
    src, dst = network.some_pairs(1000 if is_matrix else 10_000, distinct=is_matrix)

    def ask() -> pa.Table:
        with spark_sp.load_local(edges, weight="weight") as graph:
            if is_matrix:
                return spark_sp.sssp(graph, src, targets=dst)
            return spark_sp.pair_distances(graph, np.column_stack([src, dst]))

    peer = partial(routingkit.matrix if is_matrix else routingkit.pairs, network.matrix, src, dst)
    ours, theirs = (min((timed(job) for _ in range(3)), key=lambda t: t[0]) for job in (ask, peer))
    require(sorted(theirs.result) == sorted(ours.result["distance"].to_pylist()), "both agree")
    return {"ours": ours.seconds, "theirs": theirs.seconds}


def beside_networkx(bench: Bench) -> Figures:
    """NetworkX has its graph loaded, and is timed on every tenth pair."""
    network, rows = bench.graph(shapes.payments, 262_144), bench.scratch / "rows"
    for count in (1000, 100_000):
        words = pair_words(bench, network, count)
        ours = bench.worker(sessions.stock).command(*words, "--output", rows)
    check_pairs(network, pq.read_table(rows))
    graph = nx.from_scipy_sparse_array(network.matrix, create_using=nx.DiGraph)
    pairs = np.column_stack(network.some_pairs(bench.sized(count)))[::10].tolist()
    theirs = timed(lambda: [nx.has_path(graph, *pair) for pair in pairs])  # bidirectional search
    return {"ours": ours, "theirs": 10 * theirs.seconds}


def summaries(bench: Bench) -> Figures:
    """The seconds for each source. SciPy is timed on 50."""
    network = bench.public(public.WEIGHTED_NY)
    sources, _ = network.some_pairs(bench.sized(10_000), distinct=True)
    for own in (sources[:500], sources):
        with opened(network) as graph:
            ours, rows = timed(spark_sp.summarize, graph, own)
    theirs, exact = timed(dijkstra, network.matrix, indices=sources[:50])
    totals = exact.sum(axis=1, where=np.isfinite(exact))
    require(totals.tolist() == rows["total"][:50].to_pylist(), "the totals are exact")
    return {"ours": ours / len(sources), "theirs": theirs / 50}


def one_search(bench: Bench) -> Figures:
    """The median call on an open graph."""
    network = bench.graph(shapes.road, 10_000, weighted=True)
    with opened(network) as graph:
        calls = [
            (timed(spark_sp.sssp, graph, source), timed(dijkstra, network.matrix, indices=source))
            for source in network.some_pairs(300)[0].tolist()
        ]
    require(
        all(len(rows) == np.isfinite(exact).sum() for (_, rows), (_, exact) in calls), "both agree"
    )
    ours, theirs = np.median([[call.seconds for call in both] for both in calls], axis=0)
    return {"ours": ours, "theirs": theirs}


def drivers_share(bench: Bench) -> Figures:
    """All but its waits for the executors. The API does not tell of those."""
    with opened(bench.public(public.FLORIDA), blocks=16) as graph:
        layout, waits = graph._loaded.placed(), []
        collect = layout.cluster.engine.collect

        def waiting(*given: Any) -> Any:
            took, collected = timed(collect, *given)
            waits.append(took)
            return collected

        layout.cluster.engine.collect = waiting
        whole = timed(contracted, layout).seconds
    return {"ours": whole - sum(waits), "theirs": whole}


def search_ranges(path: Path, sources: np.ndarray, limit: float) -> tuple[float, int]:
    """The best seconds of five, and how far they raised the peak of memory."""
    with spark_sp.load_local(path, weight="weight") as graph:
        held = reset_peak()
        search = partial(spark_sp.sssp, graph, sources, max_distance=limit)
        return min(timed(search).seconds for _ in range(5)), peak_bytes() - held


def ranges(bench: Bench) -> Figures:
    """Some 20 vertices lie within the limit. A new process has no freed memory to reuse."""
    small, figures = bench.graph(shapes.road, 1000, weighted=True), {}
    for name, count in (("theirs", 250_000), ("ours", 2_500_000)):
        network = bench.graph(shapes.road, count, weighted=True)
        sources, _ = network.some_pairs(min(50_000, network.size // 2), distinct=True)
        near = np.sort(dijkstra(network.matrix, indices=sources[:9]), axis=1)
        limit = figures.setdefault("limit", float(np.median(near[:, 20])))
        with bench.new_worker() as worker:
            worker.timed(search_ranges, small.path, small.some_pairs(100)[0], limit)
            own = worker.timed(search_ranges, network.path, sources, limit).result
        figures[name], figures[f"{name} bytes"] = own
    return figures


def doubling(name: str, bench: Bench) -> Figures:
    """The step from 1 to 16,384 pairs at which twice as many cost the most, on a placed graph."""
    network, took = DOUBLED[name](bench), []
    for count in (10_000, *(2**power for power in range(15))):  # the first loads the kernels
        with opened(network) as graph:
            graph._loaded.placed()
            pairs = np.column_stack(network.some_pairs(bench.sized(count)))
            took.append(timed(spark_sp.pair_distances, graph, pairs).seconds)
    fewer, more = max(pairwise(took[1:]), key=lambda step: step[1] / step[0])
    return {"ours": more, "theirs": fewer}


MATRIX, PAIRS = "a 1,000 × 1,000 matrix on weighted NY", "10,000 pairs on weighted NY"
RANGES = "50,000 small ranges on road 2500000"
# Each with what it is timed beside.
JOBS = {
    f"{MATRIX}, from arrays": (partial(beside_routingkit, True), "RoutingKit"),
    f"{PAIRS}, from arrays": (partial(beside_routingkit, False), "RoutingKit"),
    "100,000 pairs on payments 262144, on Spark": (beside_networkx, "NetworkX"),
    "each of 10,000 summaries on weighted NY": (summaries, "SciPy"),
    "one source on an open road 10000": (one_search, "SciPy"),
    "the driver's share of contracting Florida in 16 blocks": (drivers_share, "the whole"),
    **{
        f"the worst doubling of pairs on {name}": (partial(doubling, name), "half as many")
        for name in DOUBLED
    },
    RANGES: (ranges, "on road 250000"),
}
CASES = {job: case for job, (case, _) in JOBS.items()}


def tables(results: Results) -> dict[str, list[Row]]:
    rows = [
        compared(job, results[job]["ours"], peer, results[job]["theirs"])
        for job, (_, peer) in JOBS.items()
    ]
    ours, theirs = (results[RANGES][f"{name} bytes"] for name in ("ours", "theirs"))
    return {"pairs": [*rows, compared("their memory", ours, "on road 250000", theirs, size)]}

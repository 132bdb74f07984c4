"""The paper's claim: rounds against the diameter and against the blocks."""

from __future__ import annotations

import sys
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import EPSILON
from benchmarks.graphs import shapes
from benchmarks.graphs.generated import Shape
from benchmarks.graphs.network import Network
from benchmarks.harness import jobs
from benchmarks.harness.bench import Bench
from benchmarks.harness.check import check_search, require
from benchmarks.harness.record import Figures, Results
from benchmarks.harness.tables import Row
from benchmarks.harness.worker import Worker
from spark_sp.io.edges import EdgeBatch, ListedEdges, ReadSummary
from spark_sp.loaded.graph import LoadedGraph
from spark_sp.mpc.threads import ThreadEngine
from spark_sp.query.options import Search
from spark_sp.query.rows import search

STRIPS = {f"strip {size}": size for size in (1440, 14_400, 144_000, 1_440_000)}
STRIP_BLOCKS = 32
BLOCK_COUNTS = (4, 16, 64, 256)
WIDE = "geometric 300000"
SPLIT_COUNTS = (2, 1024)


def counted(bench: Bench, network: Network, blocks: int, worker: Worker | None = None) -> Figures:
    worker, network = worker or bench.worker(), network.from_rim()
    figures = {}
    for method, epsilon in (("emulator", EPSILON), ("blocks", 0)):
        flags = [f"--method={method}", f"--blocks={blocks}"]
        report = jobs.reported(worker, network, bench.scratch, *flags, epsilon=epsilon)
        figures[method] = report["rounds"]
        if method == "emulator":
            figures["edges a vertex"] = report["emulator_edges"] / report["vertices"]
    if not network.weighted:
        figures["hops"] = network.farthest()
    return figures


def of_shape(shape: Shape, size: int, blocks: int, bench: Bench, **kind: bool) -> Figures:
    return counted(bench, bench.graph(shape, size, **kind), blocks)


def hide_metis() -> None:
    sys.modules["pymetis"] = None


def without_metis(blocks: int, bench: Bench) -> Figures:
    with bench.new_worker() as worker:
        worker.timed(hide_metis)
        return counted(bench, bench.graph(shapes.geometric, 300_000), blocks, worker)


def passes(network: Network, split_count: int, rows_file: Path) -> int:
    """No flag sets the number of splits, so this goes beneath the API."""
    table = pq.read_table(network.path)
    batches = []
    for rows in np.array_split(np.arange(len(table)), split_count):
        own = table.take(rows).combine_chunks()
        weights = own["weight"].to_numpy() if network.weighted else None
        batches.append(EdgeBatch(own["src"].chunk(0), own["dst"].chunk(0), None, weights))
    summary = ReadSummary("list", weight="weight" if network.weighted else None)
    with LoadedGraph.read(ThreadEngine(), ListedEdges(batches, summary)) as graph:
        found = search(graph, [network.source], Search(EPSILON, "scan")).rows
        pq.write_table(pa.Table.from_batches(graph.cluster.stream(found.parts)), rows_file)
        rounds = {phase.name: phase.rounds for phase in graph.ledger.phases}
    check_search(network, rows_file, EPSILON)
    require("sort" not in rounds, "the passes find the distances without sorting")
    return rounds["scan"] // 2


def all_passes(bench: Bench) -> Figures:
    networks = {"rmat 18": bench.rmat(18)}
    for shape in (shapes.geometric, shapes.mesh):
        for weighted in (False, True):
            name = f"{'weighted ' * weighted}{shape.__name__} 300000"
            networks[name] = bench.graph(shape, 300_000, weighted=weighted)
    return {
        f"{name}: {count}": passes(network, count, bench.scratch / "rows.parquet")
        for name, network in networks.items()
        for count in SPLIT_COUNTS
    }


wide = partial(of_shape, shapes.geometric, 300_000)
# Each with its number of blocks.
CUTS = {
    **{
        name: (partial(of_shape, shapes.strip, size), STRIP_BLOCKS) for name, size in STRIPS.items()
    },
    **{f"{WIDE}: {count}": (wide, count) for count in BLOCK_COUNTS},
    f"{WIDE}, without METIS": (without_metis, 64),
    f"weighted {WIDE}": (partial(wide, weighted=True), 64),
    "streets 300000": (partial(of_shape, shapes.streets, 300_000, weighted=True), 64),
}
CASES = {name: partial(case, blocks) for name, (case, blocks) in CUTS.items()}
CASES["passes"] = all_passes


def tables(results: Results) -> dict[str, list[Row]]:
    def cut(name: str) -> Row:
        own = results[name]
        return {
            "graph": name.partition(":")[0],
            "hops": f"{own['hops']:,}" if "hops" in own else "",
            "blocks": str(CUTS[name][1]),
            **{f"`{method}`": f"{own[method]} rounds" for method in ("emulator", "blocks")},
            "the driver's edges for each vertex": f"{own['edges a vertex']:.1f}",
        }

    def scanned(name: str) -> Row:
        counts = {f"{n:,} splits": results["passes"][f"{name}: {n}"] for n in SPLIT_COUNTS}
        cells = {label: str(count) for label, count in counts.items()}
        return {"graph": name, **cells}

    graphs = dict.fromkeys(key.partition(":")[0] for key in results["passes"])
    return {"rounds": [*map(cut, CUTS)], "passes": [*map(scanned, graphs)]}

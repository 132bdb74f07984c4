"""The planner's choice on more cores than there are, by replay; and that replay beside Spark.

An engine that records its tasks is no part of the API, so this suite goes beneath it.
"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from statistics import median

from benchmarks import EPSILON
from benchmarks.graphs import shapes
from benchmarks.graphs.network import Network
from benchmarks.harness import jobs, sessions
from benchmarks.harness.bench import Bench
from benchmarks.harness.check import check_search
from benchmarks.harness.record import Figures, Results
from benchmarks.harness.replay import RecordingEngine
from benchmarks.harness.tables import Row, seconds, times
from spark_sp.index.opening import open_graph
from spark_sp.io.read.options import ReadOptions
from spark_sp.io.write.output import write_rows
from spark_sp.query.options import Search
from spark_sp.query.rows import search

METHODS = ("emulator", "blocks")
CORE_COUNTS = (2, 16, 256)
GRAPHS = {"geometric 300000": False, "weighted geometric 300000": True}
CHECKED_BLOCKS = 16


def replayed(network: Network, rows: Path, method: str, cores: int, blocks: int) -> float:
    engine = RecordingEngine(cores)
    with open_graph(engine, network.path, ReadOptions(**network.keywords), blocks=blocks) as graph:
        found = search(graph, [network.source], Search(EPSILON, method))
        write_rows(graph.cluster, found.rows, rows, overwrite=True)
        recording = engine.cut()
    check_search(network, rows, EPSILON)
    return recording.replayed(cores)


def choice(weighted: bool, cores: int, bench: Bench) -> Figures:
    """The first round is on a small graph, to load the kernels."""
    for size in (10_000, 300_000):
        network = bench.graph(shapes.geometric, size, weighted=weighted)
        figures = {
            method: replayed(network, bench.scratch / "rows", method, cores, cores)
            for method in (*METHODS, "auto")
        }
    return figures


def beside_spark(method: str, bench: Bench) -> Figures:
    network, rows = bench.graph(shapes.geometric, 300_000), bench.scratch / "rows"
    flags = [f"--method={method}", f"--blocks={CHECKED_BLOCKS}"]
    worker = bench.worker(sessions.stock)
    runs = [jobs.by_command(worker, network, rows, *flags, epsilon=EPSILON) for _ in range(3)]
    replay = replayed(network, rows, method, sessions.CORES, CHECKED_BLOCKS)
    return {"Spark": median(runs), "replay": replay}


CASES = {
    **{f"{g}: {n}": partial(choice, GRAPHS[g], n) for g in GRAPHS for n in CORE_COUNTS},
    **{method: partial(beside_spark, method) for method in METHODS},
}


def tables(results: Results) -> dict[str, list[Row]]:
    def chosen(graph: str, cores: int) -> Row:
        own = results[f"{graph}: {cores}"]
        return {
            "graph": graph,
            "cores": str(cores),
            **{f"`{method}`": seconds(took) for method, took in own.items()},
            "`auto` ÷ the better": times(own["auto"] / min(own[method] for method in METHODS)),
        }

    def checked(method: str) -> Row:
        own = results[method]
        cells = {name: seconds(took) for name, took in own.items()}
        return {"method": f"`{method}`", **cells, "ratio": times(own["replay"] / own["Spark"])}

    return {
        "choice": [chosen(graph, cores) for graph in GRAPHS for cores in CORE_COUNTS],
        "replay": [*map(checked, METHODS)],
    }

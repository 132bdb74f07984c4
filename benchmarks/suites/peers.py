"""One source, beside the other ways to search on Spark and beside one thread."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from statistics import median

from benchmarks.graphs import public, shapes
from benchmarks.graphs.network import Network
from benchmarks.harness.bench import Bench
from benchmarks.harness.check import check_search
from benchmarks.harness.record import Figures, Results
from benchmarks.harness.tables import Row, seconds, times
from benchmarks.peers import dataframes, graphframes
from benchmarks.suites import contenders
from benchmarks.suites.contenders import DECODING, ONE_THREAD, OURS

GRAPHS: dict[str, Callable[[Bench], Network]] = {
    "social 262144": lambda bench: bench.graph(shapes.social, 262_144),
    "geometric 100000": lambda bench: bench.graph(shapes.geometric, 100_000),
    "New York's roads": lambda bench: bench.public(public.NY),
}
SPARK_PEERS = {
    "DataFrame search": (dataframes.session, dataframes.search),
    "GraphFrames, graphx": (graphframes.session, partial(graphframes.search, algorithm="graphx")),
    "GraphFrames, graphframes": (
        graphframes.session,
        partial(graphframes.search, algorithm="graphframes"),
    ),
}
CONTENDERS = contenders.CONTENDERS | SPARK_PEERS
# The slowest peer on the other graphs, which here would take as long as the rest of the suite.
LEFT_OUT = ("GraphFrames, graphframes", "New York's roads")


def contend(name: str, bench: Bench) -> Figures:
    """In a process of its own, which has searched a small graph twice."""
    (session, search), rows, figures = CONTENDERS[name], bench.scratch / "rows", {}
    with bench.new_worker(session) as worker:
        for _ in range(2):
            worker.timed(search, bench.graph(shapes.social, 16_384), rows)
        for graph in (graph for graph in GRAPHS if (name, graph) != LEFT_OUT):
            network, count = GRAPHS[graph](bench).from_rim(), 1 if name in SPARK_PEERS else 3
            runs = [worker.timed(search, network, rows).seconds for _ in range(count)]
            figures[graph] = median(runs)
            if name != DECODING:
                check_search(network, rows, 0)
    return figures


def described(graph: str, bench: Bench) -> Figures:
    network = GRAPHS[graph](bench).from_rim()
    return {"edges": network.rows, "hops": network.farthest()}


CASES = {
    **{graph: partial(described, graph) for graph in GRAPHS},
    **{name: partial(contend, name) for name in CONTENDERS},
}


def seconds_on(graph: str, results: Results) -> dict[str, float]:
    """By contender, of those that ran."""
    return {name: results[name][graph] for name in CONTENDERS if graph in results[name]}


def tables(results: Results) -> dict[str, list[Row]]:
    def column(graph: str) -> Row:
        facts, took = results[graph], seconds_on(graph, results)
        best = min(own for name, own in took.items() if name in SPARK_PEERS)
        return {
            "edges": f"{facts['edges']:,}",
            "hops": f"{facts['hops']:,}",
            **{name: seconds(took[name]) if name in took else "not run" for name in CONTENDERS},
            "the fastest Spark peer ÷ spark-sp": times(best / took[OURS]),
            "spark-sp ÷ one thread": times(took[OURS] / took[ONE_THREAD]),
        }

    columns = {graph: column(graph) for graph in GRAPHS}
    labels = next(iter(columns.values()))
    return {"peers": [{"": label} | {g: columns[g][label] for g in GRAPHS} for label in labels]}

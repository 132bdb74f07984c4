"""One source, beside the other ways to search on Spark and beside one thread."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from statistics import median

from benchmarks import EPSILON
from benchmarks.graphs import public, shapes
from benchmarks.graphs.network import Network
from benchmarks.harness import jobs, sessions
from benchmarks.harness.bench import Bench
from benchmarks.harness.check import check_search
from benchmarks.harness.record import Figures, Results
from benchmarks.harness.tables import Row, seconds, times
from benchmarks.peers import dataframes, graphframes, one_thread

GRAPHS: dict[str, Callable[[Bench], Network]] = {
    "social 262144": lambda bench: bench.graph(shapes.social, 262_144),
    "geometric 100000": lambda bench: bench.graph(shapes.geometric, 100_000),
    "New York's roads": lambda bench: bench.public(public.NY),
}
OURS, ONE_THREAD = "spark-sp", "one thread"
SPARK_PEERS = {
    "DataFrame search": (dataframes.session, dataframes.search),
    "GraphFrames, graphx": (graphframes.session, partial(graphframes.search, algorithm="graphx")),
    "GraphFrames, graphframes": (
        graphframes.session,
        partial(graphframes.search, algorithm="graphframes"),
    ),
}
CONTENDERS = {
    OURS: (sessions.stock, jobs.by_library),
    ONE_THREAD: (None, one_thread.search),
    **SPARK_PEERS,
}


def contend(graph: str, name: str, bench: Bench) -> Figures:
    """In a process of its own, which has searched a small graph twice."""
    session, search = CONTENDERS[name]
    network, rows = GRAPHS[graph](bench).from_rim(), bench.scratch / "rows"
    with bench.new_worker(session) as worker:
        for _ in range(2):
            worker.timed(search, bench.graph(shapes.social, 16_384), rows)
        count = 1 if name in SPARK_PEERS else 3
        runs = [worker.timed(search, network, rows).seconds for _ in range(count)]
    check_search(network, rows, EPSILON if name == OURS else 0)
    return {"seconds": median(runs), "edges": network.rows, "hops": network.farthest()}


CASES = {
    f"{graph}: {name}": partial(contend, graph, name) for graph in GRAPHS for name in CONTENDERS
}
# The slowest peer on the other graphs, which here would take as long as the rest of the suite.
del CASES["New York's roads: GraphFrames, graphframes"]


def seconds_on(graph: str, results: Results) -> dict[str, float]:
    """By contender, of those that ran."""
    cases = {name: f"{graph}: {name}" for name in CONTENDERS}
    return {name: results[case]["seconds"] for name, case in cases.items() if case in CASES}


def tables(results: Results) -> dict[str, list[Row]]:
    def column(graph: str) -> Row:
        facts, took = results[f"{graph}: {OURS}"], seconds_on(graph, results)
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

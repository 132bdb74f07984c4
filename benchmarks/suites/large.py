"""Tens of millions of edges beside one thread, and what such a graph costs the driver."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from benchmarks import EPSILON
from benchmarks.graphs import shapes
from benchmarks.graphs.ids import Ids
from benchmarks.graphs.network import Network
from benchmarks.harness import jobs, sessions
from benchmarks.harness.bench import Bench
from benchmarks.harness.check import check_levels, check_search
from benchmarks.harness.record import Figures, Results
from benchmarks.harness.tables import Row, seconds, size, times
from benchmarks.suites.contenders import CONTENDERS, DECODING

ESTIMATED_EDGES = 10**10
PHASES = ("sort", "place", "finish")
WIDE = "geometric 3000000"
ROAD = "road 24000000, ids spread over 63 bits"
TEXT = "weighted geometric 1450000, from CSV"
GRAPHS: dict[str, Callable[[Bench], Network]] = {
    f"weighted {WIDE}": lambda b: b.graph(shapes.geometric, 3_000_000, weighted=True),
    WIDE: lambda b: b.graph(shapes.geometric, 3_000_000),
    TEXT: lambda b: b.graph(shapes.geometric, 1_450_000, weighted=True),
    ROAD: lambda b: b.graph(shapes.road, 24_000_000, ids=Ids.SPREAD),
}


SCANNED = (f"weighted {WIDE}", WIDE)


def small_like(network: Network, bench: Bench) -> Network:
    """A search of it loads the kernels that the large graph will need."""
    return bench.graph(shapes.geometric, 30_000, weighted=network.weighted, ids=network.ids)


def contend(name: str, bench: Bench) -> Figures:
    (session, search), rows, figures = CONTENDERS[name], bench.scratch / "rows", {}
    with bench.new_worker(session) as worker:
        for graph, made in GRAPHS.items():
            network = made(bench)
            for own in (small_like(network, bench), network):
                given = own.as_text() if graph == TEXT else own
                figures[graph] = worker.timed(search, given, rows).seconds
            if name != DECODING:
                check_search(network, rows, 0)
    return figures


def scanned(graph: str, bench: Bench) -> Figures:
    network, worker, figures = GRAPHS[graph](bench), bench.worker(sessions.stock), {}
    jobs.reported(worker, small_like(network, bench), bench.scratch, "--method=scan")
    for epsilon in (0, EPSILON):
        report = jobs.reported(worker, network, bench.scratch, "--method=scan", epsilon=epsilon)
        figures |= {f"{key} at {epsilon}": report[key] for key in ("seconds", "rounds")}
    return figures


def on_rmat(bench: Bench, **networks: Network) -> Figures:
    worker, rows, figures = bench.worker(sessions.stock), bench.scratch / "rows", {}
    for name, network in networks.items():
        jobs.by_command(worker, bench.rmat(18, network.ids), rows)
        figures |= {name: jobs.by_command(worker, network, rows), f"{name} rows": network.rows}
        check_levels(network, rows)
    return figures


def footprint(graph: str, method: str, bench: Bench) -> Figures:
    """In a new process, so that the peak is this job's."""
    network = GRAPHS[graph](bench)
    with bench.new_worker(sessions.stock) as worker:
        report = jobs.reported(worker, network, bench.scratch, f"--method={method}")
    moved = {name: phase["bytes"] for name, phase in report["phases"].items() if name in PHASES}
    return moved | {key: report[key] for key in ("rows", "vertices", "driver_peak_bytes")}


CASES = {
    **{name: partial(contend, name) for name in CONTENDERS},
    **{f"scan of {graph}": partial(scanned, graph) for graph in SCANNED},
    "spread ids": lambda b: on_rmat(b, dense=b.rmat(24), spread=b.rmat(24, Ids.SPREAD)),
    "placed": partial(footprint, WIDE, "blocks"),
    "sparse": partial(footprint, ROAD, "auto"),
}


def tables(results: Results) -> dict[str, list[Row]]:
    def scan(graph: str) -> Row:
        own = results[f"scan of {graph}"]
        cells = {
            label: f"{seconds(own[f'seconds at {epsilon}'])}, {own[f'rounds at {epsilon}']} rounds"
            for label, epsilon in (("exact", 0), (f"ε = {EPSILON}", EPSILON))
        }
        return {"graph": graph, **cells}

    speed = [
        {"graph": graph, **{name: seconds(results[name][graph]) for name in CONTENDERS}}
        for graph in GRAPHS
    ]
    own = results["spread ids"]
    rmat = {
        "graph": "rmat 24",
        "rows": f"{own['dense rows']:,}",
        "dense ids": seconds(own["dense"]),
        "ids spread over 63 bits": seconds(own["spread"]),
        "ratio": times(own["spread"] / own["dense"]),
    }
    memory = [
        {
            "graph": graph,
            "the Python driver's peak": size(own["driver_peak_bytes"]),
            "for each vertex": f"{own['driver_peak_bytes'] / own['vertices']:.0f} bytes",
        }
        for graph, own in ((f"{WIDE}, placed", results["placed"]), (ROAD, results["sparse"]))
    ]
    return {
        "large": speed,
        "scan": [*map(scan, SCANNED)],
        "rmat": [rmat],
        "driver": memory,
        "sizing": _sizing(results["placed"]),
    }


def _sizing(placed: Figures) -> list[Row]:
    def row(label: str, key: str, unit: Callable[[float], str]) -> Row:
        estimate = placed[key] * ESTIMATED_EDGES / placed["rows"]
        return {WIDE: label, "at its size": unit(placed[key]), "estimate": unit(estimate)}

    def millions(count: float) -> str:
        return f"{count / 1e6:,.0f} million"

    return [
        row("edges", "rows", millions),
        row("vertices", "vertices", millions),
        *(row(f"moved in `{phase}`", phase, size) for phase in PHASES),
        row("the Python driver's peak", "driver_peak_bytes", size),
    ]

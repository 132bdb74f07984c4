"""What surrounds a search: starting Spark, compiling the kernels, real executors and Connect."""

from __future__ import annotations

import compileall
import os
import shutil
import subprocess
import sys
from functools import partial
from statistics import median

from benchmarks import EPSILON, ROOT
from benchmarks.graphs import public, shapes
from benchmarks.harness import jobs, sessions
from benchmarks.harness.bench import Bench
from benchmarks.harness.check import check_search
from benchmarks.harness.processes import descendants, peak_bytes
from benchmarks.harness.record import Figures, Results
from benchmarks.harness.tables import Row, seconds, size, times
from benchmarks.harness.worker import timed

CONNECTED = {
    "New York's roads": lambda bench: bench.public(public.NY),
    "geometric 300000": lambda bench: bench.graph(shapes.geometric, 300_000),
    "geometric 3000000": lambda bench: bench.graph(shapes.geometric, 3_000_000),
}
MASTERS = {"a local master": sessions.stock, "real executors": sessions.executors}


def whole_processes(bench: Bench) -> Figures:
    """In a copy of the package that has no kernels yet."""
    network, folder = bench.graph(shapes.geometric, 300_000), bench.scratch
    shutil.copytree(ROOT / "spark_sp", folder / "spark_sp", ignore=lambda *_: ["__pycache__"])
    compileall.compile_dir(folder, quiet=1)  # as installing it does
    environment = {**os.environ, "PYTHONPATH": str(folder), "XDG_CACHE_HOME": str(folder / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)

    def run(engine: str) -> float:
        words = [*jobs.search_words(network, folder / "rows"), f"--engine={engine}", "--overwrite"]
        line = [sys.executable, "-m", "spark_sp", *map(str, words), "--quiet"]
        took = timed(subprocess.run, line, cwd=folder, env=environment, check=True).seconds
        check_search(network, folder / "rows", 0)
        return took

    figures = {"the first run, on Spark": run("spark")}
    for label, engine in (
        ("a later run, on Spark", "spark"),
        ("a later run, on threads", "threads"),
    ):
        figures[label] = median(run(engine) for _ in range(3))
    return figures


def scans(master: str, bench: Bench) -> Figures:
    """In a new session. Each later time is the median of three."""
    network, rows = bench.graph(shapes.geometric, 1_450_000, weighted=True), bench.scratch / "rows"

    def scan(*, as_frame: bool) -> float:
        options = {"as_frame": as_frame, "method": "scan", "epsilon": EPSILON}
        took = worker.timed(jobs.by_library, network, rows, **options).seconds
        check_search(network, rows, EPSILON)
        return took

    with bench.new_worker(MASTERS[master]) as worker:
        worker.timed(int)  # which waits for the session
        return {
            "the first, from files": scan(as_frame=False),
            "a later one, from files": median(scan(as_frame=False) for _ in range(3)),
            "a later one, from a DataFrame": median(scan(as_frame=True) for _ in range(3)),
        }


def on_connect(name: str, bench: Bench) -> Figures:
    """One run on each engine, after one on a small graph."""
    network, rows, figures = CONNECTED[name](bench), bench.scratch / "rows", {}
    for engine, session in (("RDDs", sessions.stock), ("Connect", sessions.connect)):
        for own in (bench.graph(shapes.geometric, 20_000), network):
            worker = bench.worker(session)
            figures[engine] = worker.timed(jobs.by_library, own, rows, epsilon=EPSILON).seconds
        check_search(network, rows, EPSILON)
    _client, _server, *python_workers = descendants(bench.worker(sessions.connect).pid)
    return figures | {"peak": max(map(peak_bytes, python_workers))}


CASES = {
    "processes": whole_processes,
    **{master: partial(scans, master) for master in MASTERS},
    **{name: partial(on_connect, name) for name in CONNECTED},
}


def tables(results: Results) -> dict[str, list[Row]]:
    def connected(name: str) -> Row:
        own = results[name]
        return {
            "graph": name,
            "Connect": seconds(own["Connect"]),
            "RDDs": seconds(own["RDDs"]),
            "ratio": times(own["Connect"] / own["RDDs"]),
            "a Connect worker's peak": size(own["peak"]),
        }

    def scanned(job: str) -> Row:
        local, real = (results[master][job] for master in MASTERS)
        cells = {master: seconds(results[master][job]) for master in MASTERS}
        return {"job": job, **cells, "ratio": times(real / local)}

    whole = {label: seconds(took) for label, took in results["processes"].items()}
    return {
        "processes": [whole],
        "executors": [*map(scanned, results["real executors"])],
        "connect": [*map(connected, CONNECTED)],
    }

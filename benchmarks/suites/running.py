"""What surrounds a search: starting Spark, compiling the kernels, and Spark Connect."""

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
        check_search(network, folder / "rows", EPSILON)
        return took

    figures = {"the first run, on Spark": run("spark")}
    for label, engine in (
        ("a later run, on Spark", "spark"),
        ("a later run, on threads", "threads"),
    ):
        figures[label] = median(run(engine) for _ in range(3))
    return figures


def on_connect(name: str, bench: Bench) -> Figures:
    """One run on each engine, after one on a small graph."""
    network, rows, figures = CONNECTED[name](bench), bench.scratch / "rows", {}
    for engine, session in (("RDDs", sessions.stock), ("Connect", sessions.connect)):
        for own in (bench.graph(shapes.geometric, 20_000), network):
            figures[engine] = bench.worker(session).timed(jobs.by_library, own, rows).seconds
        check_search(network, rows, EPSILON)
    _client, _server, *python_workers = descendants(bench.worker(sessions.connect).pid)
    return figures | {"peak": max(map(peak_bytes, python_workers))}


CASES = {"processes": whole_processes, **{name: partial(on_connect, name) for name in CONNECTED}}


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

    whole = {label: seconds(took) for label, took in results["processes"].items()}
    return {"processes": [whole], "connect": [*map(connected, CONNECTED)]}

"""Searches that several suites time."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from pyspark.sql import SparkSession

import spark_sp
from benchmarks.graphs.network import Network
from benchmarks.harness.check import check_search
from benchmarks.harness.worker import Worker, run_command


def by_library(network: Network, output: Path, *, as_frame: bool = False, **options: Any) -> None:
    spark = SparkSession.active()
    edges = spark.read.parquet(str(network.path)) if as_frame else network.path
    with spark_sp.load(spark, edges, seed=0, **network.keywords) as graph:
        rows = spark_sp.sssp(graph, network.source_id, **options)
        rows.write.mode("overwrite").parquet(str(output))


def on_threads(network: Network, output: Path) -> None:
    run_command(*search_words(network, output), "--engine=threads")


def search_words(network: Network, output: Path, epsilon: float = 0) -> list[object]:
    return [
        "sssp",
        *network.arguments,
        "--source",
        network.source_id,
        f"--epsilon={epsilon}",
        "--seed=0",
        "--output",
        output,
    ]


def by_command(
    worker: Worker, network: Network, output: Path, *flags: object, epsilon: float = 0
) -> float:
    return worker.command(*search_words(network, output, epsilon), *flags)


def reported(
    worker: Worker, network: Network, folder: Path, *flags: object, epsilon: float = 0
) -> dict[str, Any]:
    """The `--report` of a checked search, with its phases by name."""
    rows, file = folder / "rows", folder / "report.json"
    worker.command(*search_words(network, rows, epsilon), *flags, "--report", file)
    check_search(network, rows, epsilon)
    report = json.loads(file.read_text())
    return report | {"phases": {phase["name"]: phase for phase in report["phases"]}}

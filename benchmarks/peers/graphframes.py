"""GraphFrames' `shortestPaths`, from the edge list to Parquet."""

from __future__ import annotations

import subprocess
import sys
from contextlib import AbstractContextManager
from pathlib import Path

from graphframes import GraphFrame
from pyspark.sql import SparkSession, functions

from benchmarks import ROOT
from benchmarks.graphs.network import Network
from benchmarks.harness.sessions import tuned


def session(folder: Path) -> AbstractContextManager[SparkSession]:
    """Shuffles stay compressed, or "graphx" can take twice as long. Kryo gains nothing."""
    jars = subprocess.check_output([sys.executable, ROOT / "scripts" / "fetch_jars.py"], text=True)
    # "graphx" ignores `checkpoint_interval`; without this its lineage grows with every hop.
    settings = {"spark.jars": jars.strip(), "spark.graphx.pregel.checkpointInterval": "25"}
    return tuned(folder, settings)


def search(network: Network, output: Path, algorithm: str) -> None:
    # As the GraphFrames guide advises: materialised inputs, and frequent local checkpoints.
    edges = SparkSession.active().read.parquet(str(network.path))
    edges = edges.select("src", "dst").localCheckpoint()
    ends = edges.select(functions.explode(functions.array("src", "dst")).alias("id"))
    found = GraphFrame(ends.distinct().localCheckpoint(), edges).shortestPaths(
        [network.source],
        algorithm=algorithm,
        use_local_checkpoints=True,
        checkpoint_interval=2,
        is_directed=False,
    )
    rows = found.select("id", functions.explode("distances").alias("source", "distance"))
    rows.select("source", "id", "distance").write.mode("overwrite").parquet(str(output))

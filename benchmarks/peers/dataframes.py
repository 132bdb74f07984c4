"""A frontier BFS in plain DataFrames, from the edge list to Parquet.

As Spark's tuning guide advises, the arcs are cached and the small side of each join is broadcast.
"""

from __future__ import annotations

from contextlib import AbstractContextManager
from functools import reduce
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.functions import array, broadcast, col, inline, lit, struct

from benchmarks.graphs.network import Network
from benchmarks.harness.sessions import CORES, tuned

LEVELS_PER_UNION = 32  # a wider union is slow to plan


def session(folder: Path) -> AbstractContextManager[SparkSession]:
    """Adaptive execution only adds jobs to plans this small."""
    return tuned(folder, {"spark.sql.adaptive.enabled": "false"})


def search(network: Network, output: Path) -> None:
    spark, source = SparkSession.active(), network.source
    edges = spark.read.parquet(str(network.path))
    edges = edges.select(col("src").cast("int"), col("dst").cast("int"))
    backwards = struct(col("dst").alias("src"), col("src").alias("dst"))
    arcs = edges.select(inline(array(struct("src", "dst"), backwards))).cache()

    start = spark.range(1, numPartitions=1).select(
        lit(source).alias("id"), lit(0).alias("distance")
    )
    previous, frontier, levels = start, start, [start]
    while True:
        offers = arcs.join(broadcast(frontier), col("src") == col("id")).select(
            col("dst").alias("id"), (col("distance") + 1).alias("distance")
        )
        # In an undirected graph only the last two levels can be met again.
        recent = broadcast(frontier.union(previous).select("id"))
        level = offers.distinct().join(recent, "id", "left_anti").localCheckpoint(eager=False)
        if not level.count():
            break
        previous, frontier, levels = frontier, level, [*levels, level]
        if len(levels) == LEVELS_PER_UNION:
            levels = [_united(levels).localCheckpoint()]
    rows = _united(levels).select(lit(source).alias("source"), "*")
    rows.write.mode("overwrite").parquet(str(output))


def _united(levels: list[DataFrame]) -> DataFrame:
    return reduce(lambda done, level: done.union(level), levels).coalesce(CORES)

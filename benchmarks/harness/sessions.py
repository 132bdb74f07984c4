"""The Sparks that a worker can run on. Each keeps its files in the folder that it is given."""

from __future__ import annotations

import gc
import os
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pyspark
from pyspark.sql import SparkSession

from benchmarks.harness.connect_server import connect_server

CORES = len(os.sched_getaffinity(0))
MEMORY_BYTES = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
HEAP = {"spark.driver.memory": "6g"}


@contextmanager
def stock(folder: Path, changed: Mapping[str, str] = {}) -> Iterator[SparkSession]:
    """Spark's defaults, as a library's user has them; but on loopback, and with a larger heap."""
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    settings = {
        "spark.master": f"local[{CORES}]",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.sql.warehouse.dir": str(folder / "warehouse"),
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    with SparkSession.builder.config(map={**settings, **HEAP, **changed}).getOrCreate() as spark:
        spark.sparkContext.setLogLevel("ERROR")
        yield spark


@contextmanager
def executors(folder: Path) -> Iterator[SparkSession]:
    """`stock`, with a JVM of its own for each core. Nothing is passed through the shared disk."""
    os.environ.update(SPARK_HOME=str(Path(pyspark.__file__).parent), SPARK_SCALA_VERSION="2.13")
    settings = {"spark.master": f"local-cluster[{CORES},1,3072]", "spark.executor.memory": "3g"}
    with stock(folder, settings) as spark:
        await_executors(spark, CORES)
        yield spark


def await_executors(spark: SparkSession, count: int) -> None:
    """Spark lists the driver among them."""
    while spark.sparkContext._jsc.sc().getExecutorMemoryStatus().size() < count + 1:
        time.sleep(0.2)


@contextmanager
def tuned(folder: Path, changed: Mapping[str, str]) -> Iterator[SparkSession]:
    """For a peer: half of the memory, a shuffle partition for each core, and checkpoints."""
    settings = {
        "spark.driver.memory": f"{MEMORY_BYTES // 2 >> 20}m",
        "spark.shuffle.checksum.enabled": "false",
        "spark.sql.shuffle.partitions": str(CORES),
    }
    with stock(folder, {**settings, **changed}) as spark:
        spark.sparkContext.setCheckpointDir(str(folder / "checkpoints"))
        yield spark


@contextmanager
def connect(folder: Path) -> Iterator[SparkSession]:
    """The client of a Connect server with default limits."""
    with (
        connect_server(folder, f"local[{CORES}]", HEAP) as server,
        SparkSession.builder.remote(server.url).getOrCreate() as spark,
    ):
        yield spark


def clear(spark: SparkSession) -> None:
    """Drop every cache and shuffle file, so that no job weighs on the next. The JVM stays warm."""
    spark.catalog.clearCache()
    gc.collect()
    if "connect" in type(spark).__module__:
        return
    # PySpark cannot list the RDDs that a JVM library has cached.
    for rdd in list(spark.sparkContext._jsc.getPersistentRDDs().values()):
        rdd.unpersist(True)
    # Spark deletes shuffle files in the background, once their owners have been collected.
    spark.sparkContext._jvm.System.gc()
    time.sleep(0.5)

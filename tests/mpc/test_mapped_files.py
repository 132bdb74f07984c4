"""Bulk data as files on the executors' disks."""

import gc
from glob import glob
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

import spark_sp
from spark_sp.spark.disk import Disk
from spark_sp.spark.rdd import bridge
from tests import graphs
from tests.mpc.two_executors import run_job
from tests.reference import assert_within

BAND = graphs.band(200)


def files_of_ours(spark):
    """`Path.glob` would fail if the collector removed an earlier engine's folder meanwhile."""
    roots = bridge.local_folders(spark.sparkContext)
    return {Path(file) for root in roots for file in glob(f"{root}/spark-sp-*/*")}  # noqa: PTH207


def test_items_come_back_as_they_were_and_a_change_stays_private(tmp_path):
    disk, items = Disk("own", (str(tmp_path),)), [np.arange(9), {"a": pa.array(["é"])}, np.empty(0)]
    disk.write("1-", iter(items))[0][:] = 7
    numbers, text, none = disk.read_or_write("1-", list)
    assert (numbers.tolist(), text, len(none)) == ([*range(9)], items[1], 0)
    disk.remove(["1-"])
    assert disk.read("1-") is None and numbers[8] == 8


def test_a_failed_write_leaves_no_file(tmp_path):
    with pytest.raises(ZeroDivisionError):
        Disk("own", (str(tmp_path),)).write("1-", (1 / n for n in (1, 0)))
    assert not [*(tmp_path / "own").iterdir()]


def test_files_go_with_the_graph_and_results_stay(spark, tmp_path):
    before, path = files_of_ours(spark), graphs.write_edges(BAND, tmp_path / "g.txt")
    with spark_sp.load(spark, path) as graph:
        path.unlink()
        results = [spark_sp.sssp(graph, 0, method=method) for method in ("scan", "blocks")]
        assert files_of_ours(spark) - before
    assert files_of_ours(spark) <= before
    for result in results:
        assert_within(BAND, [0], result.collect(), 0.1)

    spark_sp.load(spark, graphs.write_edges(BAND, path))  # and never closed
    gc.collect()
    assert files_of_ours(spark) <= before


def test_a_file_that_is_gone_is_named(spark, tmp_path):
    before = files_of_ours(spark)
    with spark_sp.load(spark, graphs.write_edges(BAND, tmp_path / "g.txt")) as graph:
        for file in files_of_ours(spark) - before:
            file.unlink()
        with pytest.raises(spark_sp.SparkSPError, match=r"spark\.local\.dir"):
            spark_sp.sssp(graph, 0)


def test_without_a_disk_the_jvm_holds_the_edges(spark, without_disk):
    before = files_of_ours(spark)
    with spark_sp.load(spark, spark.createDataFrame([*BAND.edges], "src int, dst int")) as graph:
        for method in ("scan", "emulator"):
            assert_within(BAND, [0], spark_sp.sssp(graph, 0, method=method).collect(), 0.1)
        assert files_of_ours(spark) <= before


@pytest.mark.spark
def test_an_executor_makes_a_missing_file_again_and_notices_other_rows(tmp_path):
    run_job("move_mapped_files", "", tmp_path)

"""An executor of the test's own server dies in the middle of a search."""

import os
import signal
from pathlib import Path

import pytest

import spark_sp
from benchmarks.harness.processes import descendants
from tests import graphs


def kill_an_executor():
    own = descendants(int(os.environ["TEST_SERVER_PID"]))
    executors = (p for p in own if b"ExecutorBackend" in Path(f"/proc/{p}/cmdline").read_bytes())
    os.kill(next(executors), signal.SIGKILL)


@pytest.mark.parametrize("has_scratch", [True, False])
def test_the_rows_are_right_or_the_error_is_clear(remote_spark, tmp_path, has_scratch):
    def watch(phase):
        if phase.name == "finish" and phase.rounds == 2:
            graph._loaded.ledger.watcher = None
            kill_an_executor()

    path = graphs.write_edges(graphs.band(400), tmp_path / "band.txt")
    scratch = tmp_path / "scratch" if has_scratch else None
    with spark_sp.load(remote_spark, path, blocks=4, scratch_dir=scratch) as graph:
        graph._loaded.ledger.watcher = watch
        try:
            found = spark_sp.sssp(graph, 0, method="blocks").collect()
        except spark_sp.SparkSPError as error:
            assert (has_scratch, "scratch_dir=" in str(error)) == (False, True)
        else:
            assert sorted(map(tuple, found)) == [(0, v, -(-v // 8)) for v in range(400)]
    assert graph._loaded.ledger.watcher is None

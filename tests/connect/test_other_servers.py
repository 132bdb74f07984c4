"""Connect servers that are unlike the client: older, smaller, or with another NumPy."""

import os
import sys

import numpy as np
import pytest

from benchmarks.harness.connect_server import connect_server
from tests.cluster.test_installing import ROWS, run
from tests.connect.test_connect import HERE, IS_OLD, QUICK, command, ended, run_clients

pytestmark = [
    pytest.mark.slow,
    pytest.mark.spark,
    pytest.mark.skipif(IS_OLD, reason="Spark Connect 3.5 is refused"),
]


def installed(folder, *requirements):
    pip = (sys.executable, "-m", "pip", "install", "--no-compile", "--no-deps")
    run(*pip, "--target", folder, *requirements)
    return folder


def first_on_path(*folders):
    return os.pathsep.join([*map(str, folders), os.environ.get("PYTHONPATH", "")])


@pytest.fixture(scope="module")
def spark_4_0(tmp_path_factory):
    return installed(tmp_path_factory.mktemp("spark"), "pyspark==4.0.*")


@pytest.fixture
def search(tmp_path):
    """With a scratch folder, since a small result then goes back to the server as an upload."""
    (tmp_path / "path.txt").write_text("1 2\n2 3\n")
    return ["sssp", tmp_path / "path.txt", "--source", 1, "--scratch-dir", tmp_path / "scratch"]


def test_an_older_server_with_a_small_limit_on_results(spark_4_0, search, tmp_path):
    settings = QUICK | {"spark.driver.maxResultSize": "16m"}
    with connect_server(tmp_path, settings=settings, home=spark_4_0 / "pyspark") as own:
        run_clients(HERE / "client_limits.py", HERE / "client_columns.py", TEST_REMOTE=own.url)
        status, out, said = ended(command(*search, "--remote", own.url))
    assert (status, sorted(out.splitlines())) == (0, ROWS), said


@pytest.mark.skipif(np.__version__.startswith("1."), reason="the client needs NumPy 2")
@pytest.mark.skipif(sys.version_info >= (3, 13), reason="NumPy 1 has no wheel")
def test_workers_with_numpy_1_are_refused_and_the_advice_works(
    spark_4_0, search, tmp_path, monkeypatch
):
    numpy_1 = installed(tmp_path / "numpy", "numpy<2", "pyarrow==18.*")
    older = first_on_path(numpy_1, spark_4_0)
    monkeypatch.setenv("PYTHONPATH", older)
    with connect_server(tmp_path, settings=QUICK, home=spark_4_0 / "pyspark") as own:
        monkeypatch.undo()
        status, _, said = ended(command(*search, "--remote", own.url))
        assert (status, "workers have NumPy 1.26" in said) == (1, True), said
        status, out, said = ended(command(*search, "--remote", own.url, PYTHONPATH=older))
        assert (status, sorted(out.splitlines())) == (0, ROWS), said

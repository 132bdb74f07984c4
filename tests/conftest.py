import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from spark_sp.mpc.threads import ThreadEngine
from tests import warm_daemon

# The same examples on every run. A first call may compile kernels, so there is no deadline.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", "60")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, and some tests send one.
signal.signal(signal.SIGINT, signal.default_int_handler)

SHARED_GRAPHS = Path(__file__).resolve().parents[2] / "shared" / "graphs"
# One process cannot have both kinds of session, so tests/connect runs pytest again with these.
REMOTE, SCRATCH = os.environ.get("TEST_REMOTE"), os.environ.get("TEST_SCRATCH")
RDD = pytest.param("rdd", marks=pytest.mark.spark)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that start Java through a fixture, which `make test-quick` leaves out.

    Those on the shared session run in one process, and those on a cluster or a server in one.
    """
    for item in items:
        if item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.timeout(3600))
        if {"spark", "cluster", "server"} & set(item.fixturenames):
            item.add_marker(pytest.mark.spark)
        if item.get_closest_marker("spark"):
            is_cluster = {"cluster", "server"} & set(item.fixturenames)
            item.add_marker(pytest.mark.xdist_group("cluster" if is_cluster else "session"))


@pytest.fixture(scope="session")
def threads():
    return ThreadEngine(2)


@pytest.fixture(scope="session")
def rdd(spark):
    from spark_sp.spark.rdd.engine import RddEngine

    return RddEngine(spark)


@pytest.fixture(scope="session")
def remote_spark():
    from pyspark.sql import SparkSession

    session = SparkSession.builder.remote(REMOTE).create()
    yield session
    session.stop()


@pytest.fixture(scope="session")
def connect(remote_spark):
    from spark_sp.spark.dataframe.engine import DataFrameEngine

    return DataFrameEngine(remote_spark, SCRATCH)


@pytest.fixture(scope="session", params=["connect"] if REMOTE else ["threads", RDD])
def engine(request):
    """Every engine in turn."""
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session", params=["connect" if REMOTE else RDD])
def spark_engine(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def graphframes_jars():
    """Empty if they cannot be fetched. The tests that need them then fail; the others run."""
    script = Path(__file__).parents[1] / "scripts" / "fetch_jars.py"
    return subprocess.run(
        [sys.executable, script], stdout=subprocess.PIPE, text=True
    ).stdout.strip()


@pytest.fixture(scope="session")
def spark(tmp_path_factory, graphframes_jars):
    from pyspark.sql import SparkSession

    os.environ["PYSPARK_PYTHON"] = sys.executable
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    session = (
        SparkSession.builder.master("local[2]")
        .config(map=warm_daemon.SETTINGS)
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.memory", "3g")
        .config("spark.driver.extraClassPath", graphframes_jars.replace(",", os.pathsep))
        # These tests are many small jobs, on which the JVM's optimising compiler only takes a core.
        .config("spark.driver.extraJavaOptions", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.sql.shuffle.partitions", "2")
        .config("spark.sql.warehouse.dir", str(tmp_path_factory.mktemp("warehouse")))
        .config("spark.python.unix.domain.socket.enabled", "true")
        .getOrCreate()
    )
    session.sparkContext.setLogLevel("ERROR")
    yield session
    session.stop()


@pytest.fixture(scope="session")
def shared_graphs():
    if not SHARED_GRAPHS.is_dir():
        pytest.skip("the public graphs are not beside this checkout")
    return SHARED_GRAPHS


@pytest.fixture
def without_disk(spark, monkeypatch):
    """Engines that are made now pass their bulk data through the JVM, as on a cluster."""
    from spark_sp.spark.rdd import mapped

    monkeypatch.setitem(mapped._has_disk, spark.sparkContext, False)


@pytest.fixture
def mounted(spark, tmp_path):
    """The URI of `tmp_path` on a Hadoop file system that is not file://."""
    name = "".join(filter(str.isalnum, tmp_path.name)).lower()
    hadoop = spark.sparkContext._jsc.hadoopConfiguration()
    hadoop.set(f"fs.viewfs.mounttable.{name}.link./data", tmp_path.as_uri())
    return f"viewfs://{name}/data"

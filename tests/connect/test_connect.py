"""Starts a Connect server, and runs the tests of its clients in processes that have no Java."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pyspark
import pytest

from benchmarks.harness.connect_server import connect_server, free_port
from tests import warm_daemon
from tests.cluster.conftest import QUICK_JVM, ROOT

HERE = Path(__file__).parent
CONTRACT, ANSWERS = ROOT / "tests/mpc/test_contract.py", HERE / "client_answers.py"
QUICK = {
    "spark.driver.extraJavaOptions": QUICK_JVM,
    "spark.python.unix.domain.socket.enabled": "true",
}
# Whole searches beside threads. The client's answers have others, and a round takes a second.
LONG = "test_spark_gives"
OF_STORAGE = (
    "test_kept_values_mail_and_broadcasts_meet_on_their_machine",
    "test_held_and_detached_values_outlast_the_job_and_the_cluster",
    "test_a_large_broadcast_is_read_by_the_page",
)
IS_OLD = pyspark.__version__.startswith("3.")


def without_java(**more):
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("JAVA", "PYSPARK", "SPARK"))}
    return kept | {"PATH": str(Path(sys.executable).parent), **more}


def run_clients(*arguments, **environment):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "--tb=short",
        "-n0",
        "-pno:cacheprovider",
        "--timeout=300",  # sooner than the test that waits for this one, so that its stacks show
        "--timeout-method=thread",
        *arguments,
    ]
    done = subprocess.run(
        command, env=without_java(**environment), cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-8000:]


def command(*arguments, **environment):
    line = [sys.executable, "-m", "spark_sp", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(line, env=without_java(**environment), text=True, **pipes)


def ended(process):
    try:
        out, err = process.communicate(timeout=300)
    finally:
        process.kill()
    return process.returncode, out, " ".join(err.split())


def warm_server(folder, master="local[2]"):
    """Connect's workers get the server's own environment, and none from its settings."""
    environment = {"PYTHONPATH": warm_daemon.python_path(), **warm_daemon.SERVES_ONLY_US}
    return connect_server(folder, master, QUICK | warm_daemon.SETTINGS, environment)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    if IS_OLD:
        pytest.skip("Spark Connect 3.5 is refused")
    with warm_server(tmp_path_factory.mktemp("connect")) as started:
        yield started


@pytest.fixture
def serverless(server):
    from tests.connect.proxy import proxy_before

    with proxy_before(server.url, is_serverless=True) as proxy:
        yield proxy


@pytest.fixture
def path(tmp_path):
    (tmp_path / "path.txt").write_text("1 2\n2 3\n")
    return tmp_path / "path.txt"


def test_with_checkpoints(server):
    files = CONTRACT, ANSWERS, HERE / "client_files.py", HERE / "client_faults.py"
    run_clients(*files, HERE / "client_garbage.py", "-k", f"not {LONG}", TEST_REMOTE=server.url)


def test_with_a_scratch_folder_where_all_else_is_refused(serverless, tmp_path):
    own = {"TEST_REMOTE": serverless.url, "TEST_SCRATCH": str(tmp_path)}
    # Of the contract, the rest does not depend on where a round's rows are stored.
    stored = [f"{CONTRACT}::{name}" for name in OF_STORAGE]
    run_clients(*stored, ANSWERS, **own)
    assert [*tmp_path.rglob("spark-sp-*")] == []


@pytest.mark.slow
def test_whole_searches_take_the_rounds_of_threads(server):
    run_clients(CONTRACT, "-k", LONG, TEST_REMOTE=server.url)


def test_the_command_names_the_option_that_it_needs_and_cleans_up(serverless, path, tmp_path):
    search, scratch = ["sssp", path, "--source", 1], ["--scratch-dir", tmp_path / "scratch"]
    status, _, said = ended(command(*search, "--remote", serverless.url))
    assert (status, "--scratch-dir" in said) == (1, True), said

    status, out, said = ended(command(*search, *scratch, SPARK_REMOTE=serverless.url))
    assert status == 0, said
    assert sorted(out.splitlines()) == ["1\t1\t0", "1\t2\t1", "1\t3\t2", "source\tid\tdistance"]
    assert list(scratch[1].iterdir()) == []

    def interrupt_once_there_are_files():
        if list(scratch[1].iterdir()):
            serverless.on_plan = lambda: None
            running.send_signal(signal.SIGINT)

    serverless.on_plan = interrupt_once_there_are_files
    running = command(*search, *scratch, "--remote", serverless.url)
    status, _, said = ended(running)
    assert (status, said.endswith("error: interrupted")) == (1, True), said
    assert list(scratch[1].iterdir()) == []


def test_a_missing_server_or_an_old_client_is_named_without_the_token(path):
    url = f"sc://127.0.0.1:{free_port()}"
    status, _, said = ended(command("sssp", path, "--source", 1, "--remote", f"{url}/;token=hush"))
    cause = "the client has Spark 3.5" if IS_OLD else "no Spark Connect server answers"
    assert (status, cause in said, "hush" in said) == (1, True, False), said


@pytest.mark.slow
@pytest.mark.spark
@pytest.mark.skipif(IS_OLD, reason="Spark Connect 3.5 is refused")
def test_killed_executors(tmp_path):
    with warm_server(tmp_path, "local-cluster[2,1,1024]") as own:
        run_clients(HERE / "client_kills.py", TEST_REMOTE=own.url, TEST_SERVER_PID=str(own.pid))

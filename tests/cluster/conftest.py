import os
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from benchmarks.harness.connect_server import free_port

ROOT = Path(__file__).resolve().parents[2]
SCRIPTS = ROOT / "scripts" / "cluster"
# These JVMs live for seconds, too short for the optimising compiler to pay.
QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


@dataclass(frozen=True)
class LoopbackCluster:
    folder: Path
    environment: dict

    def start(self, *command, **environment):
        """In a folder of its own, so that nothing is imported from the checkout by accident."""
        return subprocess.Popen(
            [str(word) for word in command],
            env=self.environment | environment,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, *command, status=0, **environment):
        with self.start(*command, **environment) as process:
            try:
                said, _ = process.communicate(timeout=600)
            finally:
                process.kill()
        assert process.returncode == status, said[-4000:]
        return said

    def submit(self, *arguments, **options):
        return self.run(SCRIPTS / "submit.sh", *arguments, **options)


@contextmanager
def running_cluster(folder, **environment):
    settings = {"CLUSTER_DIR": str(folder), "MASTER_PORT": str(free_port())}
    settings |= {"PYSPARK_PYTHON": sys.executable, "JAVA_TOOL_OPTIONS": QUICK_JVM}
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("PYSPARK_")}
    cluster = LoopbackCluster(folder, inherited | settings | environment)
    cluster.run(SCRIPTS / "loopback.sh", "start")
    try:
        yield cluster
    finally:
        cluster.run(SCRIPTS / "loopback.sh", "stop")


@pytest.fixture(scope="package")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started

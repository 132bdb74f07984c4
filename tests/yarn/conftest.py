"""HDFS and YARN on loopback. All of these tests are slow.

TEST_ENVIRONMENT names an archive from `make environment`, which spares the minutes of packing one.
"""

import os
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.cluster.conftest import QUICK_JVM, ROOT, SCRIPTS, LoopbackCluster
from tests.docs.pages import marked
from tests.yarn.towns import Town

GRAPH = ["town", "--weight", "minutes", "--directed"]


def from_the_docs(name, page="docs/yarn.md"):
    return marked(page, f"run on YARN: {name}").code


@dataclass(frozen=True)
class Yarn:
    """The submitter works in `desk`, which looks like the checkout and which no node can see."""

    folder: Path
    desk: Path
    submitter: LoopbackCluster

    def line(self, script):
        return "bash", "-ec", f"source {shlex.quote(str(self.folder / 'env.sh'))}\n{script}"

    def shell(self, script, status=0):
        return self.submitter.run(*self.line(script), status=status)

    def submission(self, mode, *words):
        """The docs' `spark-submit`, with these words in place of all from its files or its job."""
        documented = from_the_docs(mode).partition("jobs/")[0].partition("--files")[0]
        return documented + shlex.join(map(str, words))

    def submit(self, mode, *words, status=0):
        return self.shell(self.submission(mode, *words), status)

    def put(self, *names):
        self.shell(shlex.join(["hdfs", "dfs", "-put", "-f", *names, "."]))

    def get(self, name):
        """Into a folder, since a copy on the desk would make the bare name ambiguous."""
        (self.desk / "fetched").mkdir(exist_ok=True)
        self.shell(shlex.join(["hdfs", "dfs", "-get", name, "fetched"]))
        return self.desk / "fetched" / name


@pytest.fixture(scope="package")
def yarn(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("the nodes are kept apart by Linux's mount namespaces")
    folder = tmp_path_factory.mktemp("yarn")
    desk, script = folder / "desk", [sys.executable, SCRIPTS / "yarn.py"]
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("PYSPARK_", "SPARK_"))}
    environment = inherited | {"JAVA_TOOL_OPTIONS": QUICK_JVM, "PYTHON": sys.executable}
    subprocess.run([*script, "start", folder], env=environment, check=True, timeout=900)
    try:
        (desk / "build").mkdir(parents=True)
        for name in ("conf", "examples", "jobs"):
            (desk / name).symlink_to(ROOT / name)
        archive = desk / "build" / "environment.tar.gz"
        if packed := os.environ.get("TEST_ENVIRONMENT"):
            archive.symlink_to(Path(packed).resolve())
        else:
            packing = [ROOT / "scripts" / "pack_environment.sh", archive]
            subprocess.run(packing, env=environment, check=True, timeout=1800)
        cluster = Yarn(folder, desk, LoopbackCluster(desk, environment))
        cluster.shell(from_the_docs("upload"))
        yield cluster
    finally:
        subprocess.run([*script, "stop", folder], check=True, timeout=300)


@pytest.fixture(scope="package")
def town(yarn):
    """On HDFS: the graph in four files, trips and sources. In `lists`, the trips for shipping."""
    made, lists = Town.made(), yarn.desk / "lists"
    (lists / "town").mkdir(parents=True)
    for part in range(4):
        made.arcs[part::4].to_parquet(lists / "town" / f"part-{part}.parquet", index=False)
    made.trips.to_csv(lists / "trips.csv", index=False)
    made.trips.to_parquet(lists / "trips.parquet", index=False)
    (lists / "on-hdfs.txt").write_text("0\n5\n")
    yarn.put("lists/town", "lists/trips.csv", "lists/on-hdfs.txt")
    return made

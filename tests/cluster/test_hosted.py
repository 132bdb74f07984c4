"""spark-sp-hosted: the same code, beside a PySpark that is not its to install."""

import hashlib
import os
import runpy
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pyspark
import pytest

from benchmarks.harness.connect_server import connect_server
from tests.cluster.conftest import ROOT
from tests.cluster.test_installing import LONGEST_SECONDS, ROWS, edges, run  # noqa: F401
from tests.connect.test_connect import IS_OLD, QUICK

SCRIPT = ROOT / "scripts" / "build_hosted.py"
PYTHON_OF_DATABRICKS = "3.12"  # databricks-connect runs on no other


def test_the_hosted_project_differs_in_its_name_and_in_pyspark_alone():
    tomllib = pytest.importorskip("tomllib")
    text, hosted = (ROOT / "pyproject.toml").read_text(), runpy.run_path(str(SCRIPT))["hosted"]
    expected = tomllib.loads(text)
    project = expected["project"]
    assert any(own.startswith("pyspark") for own in project["dependencies"])
    project["name"] = "spark-sp-hosted"
    for listed in (project["dependencies"], *project["optional-dependencies"].values()):
        listed[:] = [own for own in listed if not own.startswith("pyspark")]
    assert tomllib.loads(hosted(text)) == expected
    with pytest.raises(ValueError, match="mend this script"):
        hosted(text.replace('"pyspark>=', '"PySpark >= '))


@dataclass(frozen=True)
class Environment:
    folder: Path

    @staticmethod
    def of(python, folder):
        run(python, "-m", "venv", folder)
        return Environment(folder)

    @property
    def python(self):
        return self.folder / "bin" / "python"

    def install(self, requirement):
        run(self.python, "-m", "pip", "install", "--no-compile", requirement, env=self.variables)

    @property
    def variables(self):
        foreign = ("PYTHONPATH", "SPARK", "PYSPARK", "DATABRICKS")
        return {key: value for key, value in os.environ.items() if not key.startswith(foreign)}

    def pyspark_files(self):
        files = self.folder.glob("lib/*/site-packages/pyspark/**/*")
        own = (file for file in files if file.is_file() and file.suffix != ".pyc")
        return {file: hashlib.sha256(file.read_bytes()).digest() for file in own}

    def search(self, graph, *options, **variables):
        """The status, the sorted rows and the messages."""
        done = subprocess.run(
            [self.folder / "bin" / "spark-sp", "sssp", graph, "--source", "1", *options],
            env=self.variables | variables,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=LONGEST_SECONDS,
        )
        return done.returncode, sorted(done.stdout.splitlines()), " ".join(done.stderr.split())


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, SCRIPT, folder)
    (built,) = folder.glob("spark_sp_hosted-*.whl")
    return built


def release_of_spark(folder):
    """The files of our own PySpark, laid out as Apache's archive has them."""
    package = Path(pyspark.__path__[0])
    (folder / "python").mkdir(parents=True)
    (folder / "python" / "pyspark").symlink_to(package)
    for name in ("bin", "jars", "python/lib"):
        (folder / name).symlink_to(package / name)
    return str(folder)


def python_for(client):
    if client != "databricks-connect":
        return sys.executable
    of_pyenv = Path.home().glob(f".pyenv/versions/{PYTHON_OF_DATABRICKS}.*/bin/python")
    found = next(of_pyenv, None) or shutil.which(f"python{PYTHON_OF_DATABRICKS}")
    return found or pytest.skip(f"{client} needs Python {PYTHON_OF_DATABRICKS}")


@pytest.mark.slow
@pytest.mark.spark
def test_without_any_pyspark(wheel, edges, tmp_path):  # noqa: F811
    host = Environment.of(sys.executable, tmp_path / "host")
    host.install(wheel)
    assert host.pyspark_files() == {}
    status, _, said = host.search(edges, "--engine", "spark")
    assert (status, "pip install pyspark" in said, "--engine threads" in said) == (1, True, True)
    assert host.search(edges, "--engine", "threads")[:2] == host.search(edges)[:2] == (0, ROWS)
    home = release_of_spark(tmp_path / "spark")
    status, rows, said = host.search(edges, "--engine", "spark", SPARK_HOME=home)
    assert (status, rows) == (0, ROWS), said


@pytest.mark.slow
@pytest.mark.spark
@pytest.mark.skipif(IS_OLD, reason="Spark Connect 3.5 is refused")
@pytest.mark.parametrize("client", ["pyspark-client", "databricks-connect"])
def test_beside_a_client(client, wheel, edges, tmp_path):  # noqa: F811
    host = Environment.of(python_for(client), tmp_path / "host")
    host.install(client)
    before = host.pyspark_files()
    host.install(wheel)
    assert before
    assert host.pyspark_files() == before
    run(host.python, "-m", "pip", "check", env=host.variables)

    status, _, said = host.search(edges, "--engine", "spark")
    assert (status, f"{client} is only a client" in said) == (1, True), said
    # The workers share that Python, where the server puts its own PySpark first.
    with connect_server(
        tmp_path, settings=QUICK, environment={"PYSPARK_PYTHON": str(host.python)}
    ) as own:
        for options in ([], ["--scratch-dir", tmp_path / "scratch"]):
            status, rows, said = host.search(edges, "--remote", own.url, *options)
            assert (status, rows) == (0, ROWS), said

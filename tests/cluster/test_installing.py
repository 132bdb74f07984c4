import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from tests.cluster.conftest import ROOT, running_cluster

ROWS = ["1\t1\t0", "1\t2\t1", "1\t3\t2", "source\tid\tdistance"]
LONGEST_SECONDS = 900


@pytest.fixture
def edges(tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n")
    return tmp_path / "edges.txt"


def run(*command, **options):
    words = [*map(str, command)]
    done = subprocess.run(words, capture_output=True, text=True, timeout=LONGEST_SECONDS, **options)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def test_kernels_work_from_a_zip_with_no_place_for_a_cache(tmp_path):
    shutil.copytree(ROOT / "spark_sp", tmp_path / "spark_sp", ignore=lambda *_: ["__pycache__"])
    archive = shutil.make_archive(tmp_path / "packed" / "code", "zip", tmp_path, "spark_sp")
    code = (
        "import numpy; from spark_sp.kernels import hashing as h; assert '.zip' in h.__file__; "
        "[h.uniform(numpy.arange(3), seed, 0) for seed in (1, 2)]; print(len(h.uniform.signatures))"
    )
    nowhere = {"HOME": os.devnull, "XDG_CACHE_HOME": os.devnull, "PYTHONPATH": archive}
    assert run(sys.executable, "-c", code, env=nowhere, cwd=tmp_path / "packed") == "1\n"


@pytest.mark.slow
def test_the_wheel_and_a_git_url_install_a_working_command(tmp_path, edges):
    """The wheel is built from the sdist. Git installs what is committed."""
    run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", ROOT)
    (wheel,), (_,) = (tmp_path.glob(f"dist/*.{suffix}") for suffix in ("whl", "tar.gz"))
    venv.create(tmp_path / "venv", with_pip=True)
    programs, clean = tmp_path / "venv" / "bin", {**os.environ, "PYTHONPATH": ""}
    for source in (wheel, f"git+{ROOT.as_uri()}"):
        run(programs / "pip", "install", source, env=clean)
        rows = run(programs / "spark-sp", "sssp", edges, "--source", 1, cwd=tmp_path, env=clean)
        assert sorted(rows.splitlines()) == ROWS
        run(programs / "pip", "uninstall", "--yes", "spark-sp", env=clean)


@pytest.mark.slow
def test_a_packed_environment_serves_workers_that_lack_the_package(tmp_path, edges):
    """TEST_ENVIRONMENT may name one from `make environment`, as for the tests on YARN."""
    archive, bare = tmp_path / "environment.tar.gz", tmp_path / "bare" / "bin" / "python"
    if packed := os.environ.get("TEST_ENVIRONMENT"):
        archive.symlink_to(Path(packed).resolve())
    else:
        packing = ROOT / "scripts/pack_environment.sh"
        run(packing, archive, env={**os.environ, "PYTHON": sys.executable})
    venv.create(tmp_path / "bare")
    home = run(sys.executable, "-c", "import pyspark; print(pyspark.__path__[0])").strip()
    job = [ROOT / "jobs/sssp.py", edges, "--source", 1, "--output", tmp_path / "out.tsv"]
    settings = {"PYSPARK_PYTHON": str(bare), "PYSPARK_DRIVER_PYTHON": sys.executable}
    with running_cluster(tmp_path, SPARK_HOME=home, PYTHONPATH="", **settings) as cluster:
        assert "the executors' Python lacks spark_sp" in cluster.submit(*job, status=1)
        cluster.submit(
            "--archives", f"{archive}#environment", *job, PYSPARK_PYTHON="./environment/bin/python"
        )
    assert sorted((tmp_path / "out.tsv").read_text().splitlines()) == ROWS


@pytest.mark.slow
def test_the_compose_file_as_far_as_the_schema_and_the_client_check_it():
    import yaml

    schema = ["--builtin-schema", "vendor.compose-spec"]
    run(sys.executable, "-m", "check_jsonschema", *schema, ROOT / "docker-compose.yml")
    client = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
    run(*client, "config", "--quiet", cwd=ROOT)
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert set(services) == {"master", "worker-1", "worker-2", "demo"}
    for service in services.values():
        assert service["user"] == "spark"
        assert os.access(ROOT / service["command"][0], os.X_OK)
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))

import os
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import spark_sp
from spark_sp.kernels import stored
from tests import graphs

CODE = """
import numpy as np
from spark_sp.kernels.buckets import buckets_of
print(buckets_of(np.arange(9), 1000).tolist(), sum(buckets_of.stats.cache_hits.values()))
"""


def copy_without_kernels(folder):
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(spark_sp.__file__).parent, folder / "spark_sp", ignore=ignore)


@pytest.fixture(autouse=True)
def optimised(monkeypatch):
    """Without optimisation, Numba leaves addresses in the code, which then cannot be stored."""
    monkeypatch.delenv("NUMBA_OPT", raising=False)


def test_an_edit_to_a_called_kernel_in_another_file_is_compiled(tmp_path):
    def run():
        said = subprocess.check_output([sys.executable, "-B", "-c", CODE], cwd=tmp_path, text=True)
        return said.split("]")[0], int(said.split()[-1])

    copy_without_kernels(tmp_path)
    before, _ = run()
    assert run() == (before, 1)
    called = tmp_path / "spark_sp/kernels/hashing.py"
    called.write_text(called.read_text().replace("0x9E3779B97F4A7C15", "0x9E3779B97F4A7C17"))
    assert run()[0] != before


def test_compiling_for_this_cpu_is_not_content_with_portable_code(tmp_path):
    def files_after(*flags):
        no_topics = "from spark_sp.cli import warm_up; warm_up.TOPICS = {'none': []}\n"
        command = f"from spark_sp.cli.main import main; main(['compile', '--quiet', *{flags}])\n"
        line = [sys.executable, "-B", "-c", no_topics + command + CODE]
        subprocess.run(line, cwd=tmp_path, env=own, check=True)
        return len([*tmp_path.rglob("buckets.buckets_of.*.nbc")])

    copy_without_kernels(tmp_path)
    own = os.environ | {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path)}
    own["TMPDIR"] = str(tmp_path)
    assert [files_after(), files_after("--native")] == [1, 2]


@pytest.mark.parametrize("variable", ["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"])
def test_a_folder_that_others_may_write_is_not_read(tmp_path, monkeypatch, variable):
    monkeypatch.setenv(variable, str(tmp_path))
    folder, find = tmp_path / "spark-sp", stored.folders.__wrapped__
    assert folder in find()
    for mode in (0o775, 0o757):
        folder.chmod(mode)
        assert folder not in find()
    folder.chmod(0o755)
    if os.getuid() == 0:  # nobody else can give a folder away
        os.chown(folder, 12345, -1)
        assert folder not in find()


@pytest.mark.slow
def test_compiled_kernels_serve_a_moved_package_on_another_cpu(tmp_path):
    """Whatever a job lacked, it would have to compile into the folder for new kernels."""
    copy_without_kernels(tmp_path / "a")
    program = [sys.executable, "-m", "spark_sp"]
    subprocess.run(
        [*program, "compile"],
        cwd=tmp_path / "a",
        env=os.environ | {"NUMBA_CACHE_DIR": ""},
        check=True,
    )
    moved = (tmp_path / "a").rename(tmp_path / "b")
    own = {"PYTHONPATH": str(moved), "NUMBA_CACHE_DIR": str(tmp_path / "new")}
    own |= {"NUMBA_CPU_NAME": "nehalem", "NUMBA_CPU_FEATURES": ""}
    for index, graph in enumerate([graphs.strip(2000, 0), nx.barabasi_albert_graph(500, 9)]):
        (moved / "g").write_text("".join(f"v{u} v{v} {u % 900}\n" for u, v in graph.edges))
        for flags in ("--unweighted", "--weighted", "--unweighted --directed --parents"):
            job = f"sssp g --source v0 --blocks 13 --method emulator --output o --overwrite {flags}"
            engine = (
                "--engine=spark" if (index, flags) == (0, "--unweighted") else "--engine=threads"
            )
            subprocess.run(
                [*program, *job.split(), engine], cwd=moved, env=os.environ | own, check=True
            )
    assert [file.name for file in tmp_path.glob("new/*/*.nbc")] == []

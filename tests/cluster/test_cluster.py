import json
import os
import random
import re
import signal
import time
from contextlib import suppress
from pathlib import Path

import pytest

from tests import warm_daemon
from tests.cluster.conftest import ROOT, SCRIPTS, running_cluster
from tests.graphs import main


def locally(*arguments):
    assert main([*map(str, arguments), "--quiet"]) == 0


def files_in(folder):
    """A manifest without the time of its build, and so without its own checksum."""
    files = {file.name: file.read_bytes() for file in folder.iterdir()}
    if "manifest.json" in files:
        files["manifest.json"] = re.sub(rb'"built": ".*"|\d+\n}\n$', b"", files["manifest.json"])
    return files


@pytest.fixture(scope="module")
def demo(cluster, tmp_path_factory):
    """What the demo service of docker-compose.yml leaves."""
    folder = tmp_path_factory.mktemp("demo")
    said = cluster.run(SCRIPTS / "demo.sh", folder, VERTICES="3000")
    assert "emulator ..." in said
    assert "certified" in said
    return folder


@pytest.fixture(scope="module")
def expected(spark, demo):
    flags = ["--source", 0, "--blocks", 4, "--method", "emulator"]
    locally("sssp", demo / "strip.tsv", *flags, "--output", demo / "4.tsv")
    return (demo / "4.tsv").read_text()


def test_sssp_equals_the_local_result(demo, expected):
    assert (demo / "distances.tsv").read_text() == expected


@pytest.mark.slow
def test_index_oracle_and_query_equal_the_local_results(spark, cluster, demo, tmp_path):
    there, here, graph = tmp_path / "there", tmp_path / "here", demo / "strip.tsv"
    (tmp_path / "pairs.txt").write_text("".join(f"{n} {7 * n % 3000}\n" for n in range(500)))
    for job, command, arguments, name in (
        ("build_index", "index", [graph, "--blocks", 3], "index"),
        ("build_oracle", "oracle", [there / "index", "--k", 3], "oracle"),
        ("query_oracle", "query", [there / "oracle", "--pairs", tmp_path / "pairs.txt"], "a.tsv"),
    ):
        flags = ["--output", there / name, "--checkpoint-dir", tmp_path / "checkpoints"]
        cluster.submit(ROOT / "jobs" / f"{job}.py", *arguments, *flags)
        locally(command, *arguments, "--output", here / name)
        read = files_in if (here / name).is_dir() else Path.read_text
        assert read(there / name) == read(here / name)
    assert files_in(tmp_path / "checkpoints") == {}


def killing_executors(cluster, graph, folder, moments, *settings):
    """The results, and the ids of the executors that died with a task in hand."""
    (folder / "events").mkdir()
    logging = [
        "enabled=true",
        f"dir={folder / 'events'}",
        "compress=false",
        "rolling.enabled=false",
    ]
    settings = [*settings, *(f"spark.eventLog.{setting}" for setting in logging)]
    settings += [f"{key}={value}" for key, value in warm_daemon.SETTINGS.items()]
    flags = [word for setting in settings for word in ("--conf", setting)]
    cluster.submit(
        *flags,
        Path(__file__).with_name("kill_executors.py"),
        cluster.folder,
        graph,
        folder,
        *moments,
    )
    (log,) = (folder / "events").glob("app-*")
    ends = (json.loads(line).get("Task End Reason", {}) for line in log.read_text().splitlines())
    lost = {end["Executor ID"] for end in ends if end.get("Reason") == "ExecutorLostFailure"}
    return [(folder / f"{number}.tsv").read_text() for number in range(len(moments))], lost


def test_a_killed_executor_changes_nothing(cluster, demo, expected, tmp_path):
    results, lost = killing_executors(
        cluster, demo / "strip.tsv", tmp_path, ["emulator:3", "finish:3"]
    )
    assert results == [expected] * 2
    assert len(lost) == 2


def scanned(demo, folder):
    """The strip in several files, with ids that must be numbered; and its rows by a calm scan."""
    edges = [line.split() for line in (demo / "strip.tsv").open() if line[0].isdigit()]
    (graph := folder / "scanned").mkdir()
    for part in range(4):
        lines = (f"{int(u) * 7**15}\t{int(v) * 7**15}\n" for u, v in edges[part::4])
        (graph / f"{part}.tsv").write_text("".join(lines))
    flags = ["--source", 0, "--method", "scan", "--epsilon", 0.1, "--engine", "threads"]
    locally("sssp", graph, *flags, "--output", folder / "calm.tsv")
    return graph, (folder / "calm.tsv").read_text()


def files_of_ours(cluster):
    """Spark removes a dead executor's folders shortly after its application has ended."""
    for _ in range(100):
        with suppress(FileNotFoundError):
            if not (left := list(cluster.folder.glob("worker-*/local/**/spark-sp-*/*"))):
                return left
        time.sleep(0.2)
    return left


@pytest.mark.slow
def test_twenty_kills_of_executors_that_cannot_see_each_others_files(demo, tmp_path):
    (graph, expected), rng = scanned(demo, tmp_path), random.Random(23)
    moments = ["read:2", "sample:0", "scan:2", "scan:5", *(rng.uniform(0, 2.5) for _ in range(16))]
    (tmp_path / "cluster").mkdir()
    with running_cluster(tmp_path / "cluster", HIDE_FOLDERS="1") as apart:
        # Spark itself would otherwise read shuffles from the folders of executors on its host.
        settings = ["spark.locality.wait=0", "spark.shuffle.readHostLocalDisk=false"]
        results, lost = killing_executors(apart, graph, tmp_path, moments, *settings)
        assert results == [expected] * 20
        assert len(lost) >= 4
        assert not files_of_ours(apart)


@pytest.mark.slow
@pytest.mark.parametrize("is_weighted", [False, True])
def test_twenty_kills_at_random_moments(cluster, demo, expected, tmp_path, is_weighted):
    """Fourteen of an executor, and six of the driver while it replaces an earlier output."""
    rng, graph = random.Random(20), demo / "strip.tsv"
    flags = [
        "--source",
        "0",
        "--blocks",
        "4",
        "--method",
        "emulator",
        *["--weighted"] * is_weighted,
    ]
    if is_weighted:
        edges = [line.split() for line in graph.read_text().splitlines() if line[0].isdigit()]
        graph = tmp_path / "weighted.tsv"
        graph.write_text("".join(f"{u}\t{v}\t{rng.uniform(1, 9):.3f}\n" for u, v in edges))
        calm = ["--engine", "threads", "--output", str(tmp_path / "calm.tsv")]
        assert main(["sssp", str(graph), *flags, *calm]) == 0
        expected = (tmp_path / "calm.tsv").read_text()
    delays = [rng.uniform(0, 3) for _ in range(14)]
    results, lost = killing_executors(cluster, graph, tmp_path, delays)
    assert results == [expected] * 14
    assert lost

    output, outcomes = tmp_path / "out.tsv", []
    job = [ROOT / "jobs/sssp.py", graph, *flags, "--output", output]
    for phase in (
        "sort",
        "refine" if is_weighted else "emulator",
        "finish",
        "write",
        "write",
        "write",
    ):
        output.write_text("earlier")
        with cluster.start(SCRIPTS / "submit.sh", *job, "--overwrite") as driver:
            assert f"{phase} ...\n" in driver.stdout
            time.sleep(rng.uniform(0, 0.4))
            with suppress(ProcessLookupError):
                os.killpg(driver.pid, rng.choice([signal.SIGKILL, signal.SIGTERM]))
        outcomes.append(["earlier", expected].index(output.read_text()))
    print(f"{len(lost)} executors died with a task in hand; new outputs: {outcomes}")

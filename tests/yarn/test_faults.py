"""Containers that are killed or too small, refusals, and what the nodes are left with."""

import json
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.yarn.conftest import GRAPH

pytestmark = pytest.mark.slow
NODES = {"node-1": "127.0.0.2", "node-2": "127.0.0.3"}


def conf(*settings):
    return [word for setting in settings for word in ("--conf", f"spark.{setting}")]


def small_jvm(role):
    """By default a JVM reserves more virtual memory than YARN allows a small container."""
    reserved = "-XX:CompressedClassSpaceSize=64m -XX:ReservedCodeCacheSize=48m -Xss512k"
    return conf(f"{role}.memory=512m", f"{role}.extraJavaOptions={reserved}")


def advised(said, role):
    return conf(re.search(rf"set spark\.({role}\.memoryOverhead=\d+m)", said)[1])


def executors_of(yarn):
    """The JVMs below the NodeManagers that this test started."""
    table = subprocess.check_output(["ps", "-A", "-ww", "-o", "pid=,ppid=,args="], text=True)
    rows = [line.split(None, 2) for line in table.splitlines()]
    family = {noted.read_text() for noted in yarn.folder.glob("node-*.pid")}
    for _ in range(3):
        family |= {process for process, parent, _ in rows if parent in family}
    own = ((int(process), command) for process, _, command in rows if process in family)
    return [n for n, command in own if re.match(r"\S*java .*ExecutorBackend", command)]


def files_of_jobs(yarn):
    """A node removes an application's folders shortly after its end."""
    for _ in range(150):
        left = [*yarn.folder.glob("node-*/local/usercache/*/appcache/*")]
        if not left:
            break
        time.sleep(0.2)
    return [*left, *yarn.folder.glob("node-*/**/spark-sp-" + "?" * 32)]


def test_the_daemons_listen_on_loopback_and_the_nodes_are_apart(yarn):
    daemons = {noted.stem: Path("/proc", noted.read_text()) for noted in yarn.folder.glob("*.pid")}
    sockets = {str(own.readlink()) for each in daemons.values() for own in each.glob("fd/*")}
    tables = (Path("/proc/net", name).read_text().splitlines()[1:] for name in ("tcp", "tcp6"))
    rows = [line.split() for table in tables for line in table]
    listening = [row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets]
    assert len(listening) > 10
    assert [address for address in listening if "00007F:" not in address] == []
    for name in NODES:
        seen = daemons[name] / "root" / yarn.folder.relative_to("/")
        assert sorted(entry.name for entry in seen.iterdir()) == ["conf", name]
        assert not (daemons[name] / "root" / Path(__file__).relative_to("/")).exists()


@pytest.mark.parametrize("name", ["town", "shipped.parquet"])
def test_both_nodes_work_a_killed_container_changes_nothing_and_no_file_is_left(yarn, town, name):
    """Tasks keep their edges on their own disks; those from HDFS, beside the JVM's cache."""
    is_shipped = name == "shipped.parquet"
    town.arcs.to_parquet(yarn.desk / "lists/shipped.parquet", index=False, row_group_size=10_000)
    (events := yarn.desk / f"events-{name}").mkdir()
    logging = ["enabled=true", f"dir={events.as_uri()}", "compress=false", "rolling.enabled=false"]
    settings = conf(
        *(f"eventLog.{own}" for own in logging),
        "dynamicAllocation.minExecutors=3",
        "scheduler.minRegisteredResourcesRatio=1",
        "scheduler.maxRegisteredResourcesWaitingTime=600s",
    )
    settings += ["--files", "lists/shipped.parquet"] if is_shipped else []
    job = ["jobs/sssp.py", name, *GRAPH[1:], "--source", 0, "--method", "scan", "--epsilon", 0]
    script = yarn.submission("client", *settings, *job, "--output", f"from-{name}")
    with yarn.submitter.start(*yarn.line(script)) as running:
        try:
            assert "scan ...\n" in running.stdout
            assert any(yarn.folder.glob("node-*/local/**/blockmgr-*/spark-sp-*/*"))
            for victim in executors_of(yarn)[:2]:
                os.kill(victim, signal.SIGKILL)
            said, _ = running.communicate(timeout=600)
        finally:
            running.kill()
    assert running.returncode == 0, said[-4000:]
    town.assert_distances(pd.read_parquet(yarn.get(f"from-{name}")), [0])

    (log,) = events.glob("application_*")
    logged = [json.loads(line) for line in log.read_text().splitlines()]
    done = (own for own in logged if own.get("Task End Reason") == {"Reason": "Success"})
    assert {own["Task Info"]["Host"] for own in done} == set(NODES.values())
    killed = (own for own in logged if "Exit status: 137" in own.get("Removed Reason", ""))
    assert len({own["Executor ID"] for own in killed}) == 2
    assert files_of_jobs(yarn) == []


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["--source", "mil"], "'mil' is not"),
        (
            ["--source", "mill", "--epsilon", "x"],
            "Invalid value for '--epsilon'",
        ),  # before Spark has started
    ],
)
def test_the_submitter_learns_why_a_cluster_mode_job_was_refused(yarn, words, reason):
    job = ["jobs/sssp.py", "roads.csv", "--weight", "minutes"]
    assert reason in yarn.submit("cluster", *job, *words, status=1)


def search_of_a_chain(yarn, length):
    ends, file = np.arange(length), yarn.desk / "chain.parquet"
    pd.DataFrame({"src": ends[:-1], "dst": ends[1:]}).to_parquet(file)
    yarn.put(file.name)
    file.unlink()  # or its bare name would be ambiguous
    return ["jobs/sssp.py", file.name, "--source", 0, "--summary"]


# YARN kills a smaller driver for its virtual memory, before it knows the size of the graph.
@pytest.mark.parametrize(
    ("mode", "role", "overhead", "length"),
    [("cluster", "driver", 640, 1_500_000), ("client", "executor", 64, 1_000_000)],
)
def test_a_container_that_is_too_small_gets_the_figure(yarn, mode, role, overhead, length):
    chain = search_of_a_chain(yarn, length)
    heap, job = small_jvm(role), [*chain, "--output", f"{role}.csv"]
    said = yarn.submit(mode, *heap, *conf(f"{role}.memoryOverhead={overhead}m"), *job, status=1)
    assert f"{role}'s container of " in said
    yarn.submit(mode, *heap, *advised(said, role), *job)
    assert pd.read_csv(yarn.get(f"{role}.csv")).eccentricity.tolist() == [length - 1]


def test_a_kill_for_virtual_memory_is_named_with_an_overhead_that_serves(yarn):
    job, heap = Path(__file__).with_name("outgrow.py"), small_jvm("executor")
    small = conf("executor.memoryOverhead=384m", "task.maxFailures=2")
    said = yarn.submit("client", *heap, *small, job)
    assert "error: an executor's container of 896 MB was killed by YARN for its virtual" in said
    assert "gathered [1]" in yarn.submit("client", *heap, *advised(said, "executor"), job)

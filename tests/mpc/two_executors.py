"""Jobs that run in a process of their own, on two executors that they may kill."""

import os
import signal
import subprocess
import sys

from benchmarks.harness.sessions import await_executors
from tests import warm_daemon


def run_job(module, argument, folder):
    environment = {**os.environ, "PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1"}
    environment["PYTHONPATH"] = warm_daemon.python_path()
    command = [sys.executable, "-m", f"tests.mpc.{module}", argument]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def session(locality_wait, **more):
    from pyspark.find_spark_home import _find_spark_home
    from pyspark.sql import SparkSession

    os.environ["SPARK_HOME"] = _find_spark_home()
    os.environ["JAVA_TOOL_OPTIONS"] = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.locality.wait": locality_wait,
        "spark.python.unix.domain.socket.enabled": "true",
        **warm_daemon.SETTINGS,
        **more,
    }
    builder = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings)
    spark = builder.getOrCreate()
    await_both_executors(spark)
    return spark


def await_both_executors(spark):
    await_executors(spark, 2)


def kill_an_executor(spark, which=0):
    """One of the two children of this session's own JVM."""
    table = subprocess.check_output(["ps", "-A", "-ww", "-o", "pid=,ppid=,args="], text=True)
    rows, jvm = (line.split(None, 2) for line in table.splitlines()), spark.sparkContext._gateway
    own = [int(r[0]) for r in rows if int(r[1]) == jvm.proc.pid and "ExecutorBackend" in r[2]]
    os.kill(own[which % len(own)], signal.SIGKILL)

"""A daemon whose Python workers start with everything imported.

Spark ends a worker whenever its task fails. Many tests make tasks fail, and each new worker would
take seconds to load Numba and Arrow. The tests of `spark-submit` keep the daemon that users have.
"""

import gc
import os
import runpy
import sys
from importlib import import_module
from pathlib import Path

from spark_sp.cli.daemon import without_zipped_pyspark

IMPORTED = ("pandas", "pyspark.worker", "spark_sp.query.rows", "spark_sp.spark.rdd.engine")
# The RDD engine marks its own workers so. Those of other jobs must have nothing frozen.
SERVES_ONLY_US = {"SPARK_SP_WORKER": "1"}
ROOT = str(Path(__file__).resolve().parents[1])
SETTINGS = {"spark.python.daemon.module": "tests.warm_daemon", "spark.executorEnv.PYTHONPATH": ROOT}


def python_path():
    """The inherited one, and then this checkout, for a process that must import the tests."""
    return os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), ROOT]))


if __name__ == "__main__":
    sys.path[:] = without_zipped_pyspark(sys.path)
    for name in IMPORTED:
        import_module(name)
    if os.environ.keys() >= SERVES_ONLY_US.keys():
        gc.freeze()  # or PySpark's collection after each task would visit all of that
    runpy.run_module("pyspark.daemon", run_name="__main__", alter_sys=True)

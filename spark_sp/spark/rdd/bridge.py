"""Every use of PySpark's internals.

The public RDD API would run three Python stages a round: one to re-serialise the mail, one to do
the work, and one for an action. These calls make it one. They hold from PySpark 3.5 to 4.x.
"""

import atexit
import functools
import inspect
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any, cast

import pyarrow as pa
from py4j.protocol import Py4JError
from pyspark import RDD, SparkContext, StorageLevel
from pyspark.serializers import NoOpSerializer, pack_long
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.pandas.types import to_arrow_schema

from spark_sp.spark.rdd.worker import WORKER_ENVIRONMENT

Frames = RDD  # of bytes, passed through Python untouched
Task = Callable[[int, Iterable[Any]], Iterator[bytes]]

_PYTHON = "org.apache.spark.api.python"
# Under any other value of these, a shuffle's records may be moved about without being read.
_PLAIN_SHUFFLE = {
    "spark.shuffle.manager": ("sort", "tungsten-sort"),
    "spark.shuffle.push.enabled": ("false",),
    "spark.shuffle.sort.io.plugin.class": (
        "org.apache.spark.shuffle.sort.io.localdiskshuffledataio",
    ),
}


def _frames(context: SparkContext, java_rdd: Any) -> Frames:
    return RDD(java_rdd, context, NoOpSerializer())


@functools.cache
def _java(jvm: Any, name: str, member: str | None = None) -> Any:
    """A class or a static method. Py4J would ask the JVM for it anew in every round."""
    return getattr(_java(jvm, name), member) if member else getattr(jvm, name)


def quick_serializer(context: SparkContext) -> Any:
    """Java's serializer where it is safe; else None, which leaves the choice to Spark.

    Spark picks Kryo for bytes, and spends half of a short task on setting it up. But push-based
    shuffle and remote shuffle services need Kryo's records, which can be relocated.
    """
    settings: Any = context._conf
    if any(
        settings.get(key, plain[0]).lower() not in plain for key, plain in _PLAIN_SHUFFLE.items()
    ):
        return None
    jvm: Any = context._jvm
    # A stream holds on to every frame until it is reset.
    own = jvm.SparkConf(False).set("spark.serializer.objectStreamReset", "8")
    return _java(jvm, "org.apache.spark.serializer.JavaSerializer")(own)


class _WithOwnWorkers:
    """A context whose tasks get Python workers of their own, which Spark pools by environment."""

    def __init__(self, context: SparkContext) -> None:
        self._context = context
        self.environment = WORKER_ENVIRONMENT | context.environment

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


def empty(context: SparkContext, partition_count: int) -> Frames:
    java_context: Any = context._jsc
    return _frames(context, java_context.parallelize([], partition_count))


def produce(source: Frames, task: Task, *, in_place: bool = False) -> Frames:
    """Run a task that reads frames and yields frames.

    Frames made `in_place` keep the partitioner of their source, so `union` puts them side by side.
    """

    def reading_all(index: int, records: Iterable[Any]) -> Iterator[bytes]:
        yield from task(index, records)
        # Spark ends a worker that leaves its input unread, and a new one takes seconds to warm up.
        deque(records, maxlen=0)

    piped: Any = source.mapPartitionsWithIndex(reading_all, preservesPartitioning=in_place)
    piped._bypass_serializer, piped.ctx = True, _WithOwnWorkers(source.context)
    return _frames(source.context, piped._jrdd)


class SqlSettings:
    """Those of the session whose DataFrame was last opened.

    Tasks find them among their job's properties. Spark puts them there only for a DataFrame's own
    actions, so without this a frame's expressions would run under the defaults.
    """

    def __init__(self) -> None:
        self._taken: tuple[Any, Any] | None = None  # the JVM's context, and a map

    def take_from(self, spark: SparkSession) -> None:
        session, jvm = cast(Any, spark._jsparkSession), spark.sparkContext._jvm
        given = session.sessionState().conf().settings()
        settings = _java(jvm, "java.util.HashMap")(given)
        for key in [key for key in settings if not key.startswith("spark.")]:
            settings.remove(key)  # as Spark does, since those of Hadoop may hold secrets
        self._taken = session.sparkContext(), settings

    @contextmanager
    def in_tasks(self) -> Iterator[None]:
        """For the jobs that this thread starts meanwhile."""
        if self._taken is None:
            yield
            return
        context, settings = self._taken
        before = context.getLocalProperties()
        during = before.clone()
        during.putAll(settings)
        context.setLocalProperties(during)
        try:
            yield
        finally:
            with suppress(Py4JError):  # a lost JVM must not hide the error that it caused
                context.setLocalProperties(before)


def arrow_batches(frame: DataFrame) -> tuple[Frames, pa.Schema]:
    """The rows as Arrow record batches, straight from the JVM, and the schema to read them by."""
    spark, java_frame = frame.sparkSession, cast(Any, frame._jdf)
    large = spark.conf.get("spark.sql.execution.arrow.useLargeVarTypes", "false")
    # Spark 3 has no large types, and only the newest PySparks ask for the zone.
    options: dict[str, Any] = {
        "prefers_large_types": str(large).lower() == "true",
        "timezone": "UTC",
    }
    known = options.keys() & inspect.signature(to_arrow_schema).parameters.keys()
    schema = to_arrow_schema(frame.schema, **{name: options[name] for name in known})
    return _frames(spark.sparkContext, java_frame.toArrowBatchRdd().toJavaRDD()), schema


def binary_column(spark: SparkSession, values: Frames) -> DataFrame:
    """A DataFrame with a row for each frame, made without Python."""
    jvm, session = spark.sparkContext._jvm, cast(Any, spark._jsparkSession)
    encoder = _java(jvm, "org.apache.spark.sql.Encoders", "BINARY")()
    return DataFrame(session.createDataset(values._jrdd.rdd(), encoder).toDF(), spark)


def address(machine: int) -> bytes:
    """What a task yields before each frame that is to be shuffled."""
    return pack_long(machine)


def shuffle(addressed: Frames, machine_count: int, serializer: Any) -> Frames:
    """Deliver frames now, by running the map stage alone."""
    context: Any = addressed.context
    java = functools.partial(_java, context._jvm)
    pairs = java(f"{_PYTHON}.PairwiseRDD")(addressed._jrdd.rdd()).asJavaPairRDD()
    # Partitioners are equal if their sizes and these ids are, which lets `union` zip them.
    delivered = pairs.partitionBy(java(f"{_PYTHON}.PythonPartitioner")(machine_count, 0))
    dependency = delivered.rdd().setSerializer(serializer).dependencies().head()
    wait_for(context, context._jsc.sc().submitMapStage(dependency))
    frames: Any = _frames(context, java(f"{_PYTHON}.PythonRDD", "valueOfPair")(delivered))
    frames.shuffle_id = dependency.shuffleId()
    return frames


def wait_for(context: Any, job: Any) -> None:
    forever = _java(context._jvm, "scala.concurrent.duration.Duration", "Inf")()
    try:
        job.result(forever, None)
    except KeyboardInterrupt:
        job.cancel()
        raise


def union(parts: Sequence[Frames]) -> Frames:
    """Side by side if all come from shuffles to as many machines; else one after another.

    Side by side, partition i of the result holds partition i of each.
    """
    if len(parts) == 1:
        return parts[0]
    # One flat union: to place a task, Spark takes time exponential in the depth of nested ones.
    context: Any = parts[0].context
    java_class = _java(context._jvm, "org.apache.spark.api.java.JavaRDD")
    java_parts = context._gateway.new_array(java_class, len(parts))
    java_parts[:] = [frames._jrdd for frames in parts]
    return _frames(context, context._jsc.union(java_parts))


def pruned(frames: Frames, partitions: Sequence[int]) -> Frames:
    """Only these partitions, given in rising order."""
    if len(partitions) == frames.getNumPartitions():
        return frames
    java = functools.partial(_java, frames.context._jvm)
    mask = sum(1 << partition for partition in partitions)
    bits = java("java.util.BitSet", "valueOf")(mask.to_bytes(partitions[-1] // 8 + 1, "little"))
    # A Scala set is also the function that tells its members, which is what Spark asks for.
    is_kept = java("scala.collection.immutable.BitSet", "fromBitMask")(bits.toLongArray())
    prune = java("org.apache.spark.rdd.PartitionPruningRDD", "create")
    return _frames(frames.context, prune(frames._jrdd.rdd(), is_kept).toJavaRDD())


def run(frames: Frames) -> None:
    """Run the tasks now, for what they do."""
    frames._jrdd.count()


def cache(frames: Frames) -> None:
    """Compute and cache now. As objects, since PySpark compresses what it caches serialised."""
    frames.persist(StorageLevel.MEMORY_AND_DISK_DESER)
    try:
        frames._jrdd.count()
    except BaseException:
        uncache(frames)
        raise


def beside(cached: Frames) -> Frames:
    """Empty partitions, cached now on the same executors, so that their tasks are sent there."""
    places = _frames(cached.context, cached._jrdd.sample(False, 0.0))
    cache(places)
    return places


def uncache(frames: Frames) -> None:
    frames.unpersist()


def cut_lineage(frames: Frames) -> None:
    """Checkpoint now: reliably where the context has a folder for it, else on the executors."""
    context = frames.context
    if context.getCheckpointDir():
        frames.persist(StorageLevel.MEMORY_AND_DISK_DESER).checkpoint()
    else:
        replicas = 1 if is_local(context) else 2
        frames.persist(StorageLevel(True, True, False, True, replicas)).localCheckpoint()
    frames._jrdd.count()


def checkpoint_remover(frames: Frames) -> Callable[[], None]:
    """Deletes the files of a reliable checkpoint. Spark would leave them for good."""
    context: Any = frames.context
    if (folder := frames.getCheckpointFile()) is None:
        return lambda: None
    path = _java(context._jvm, "org.apache.hadoop.fs.Path")(folder)
    system = path.getFileSystem(context._jsc.hadoopConfiguration())

    def remove() -> None:
        with suppress(Py4JError):  # the JVM may have ended
            system.delete(path, True)

    return remove


def remove_checkpoint_when_unused(frames: Frames) -> None:
    """Once the JVM has collected the last result that rests on it, or else when Python exits."""
    java_context: Any = frames.context._jsc
    if (cleaner := java_context.sc().cleaner()).isDefined():
        cleaner.get().registerRDDCheckpointDataForCleanup(frames._jrdd.rdd(), frames.id())
    atexit.register(checkpoint_remover(frames))


def drop_shuffle(delivered: Frames) -> None:
    """Have a shuffle's files deleted. Spark makes them again if a lost executor calls for that."""
    java_context: Any = delivered.context._jsc
    cleaner = java_context.sc().cleaner()
    if cleaner.isDefined():
        cleaner.get().doCleanupShuffle(delivered.shuffle_id, False)  # type: ignore[attr-defined]


def size_setting(context: SparkContext, key: str, default: str) -> int:
    """In bytes, of a setting in which a bare number means bytes."""
    java_context: Any = context._jsc
    return int(java_context.sc().conf().getSizeAsBytes(key, default))


def megabytes_setting(context: SparkContext, key: str, default: str) -> int:
    java_context: Any = context._jsc
    return int(java_context.sc().conf().getSizeAsMb(key, default))


def reasons_for_lost_executors(context: SparkContext) -> list[str]:
    java_context: Any = context._jsc
    with suppress(Py4JError):  # a context that has stopped no longer knows
        executors = java_context.sc().statusStore().executorList(False)
        reasons = (executors.apply(at).removeReason() for at in range(executors.size()))
        return [reason.get() for reason in reasons if reason.isDefined()]
    return []


def _yarn_settings(context: SparkContext) -> Any:
    java_context: Any = context._jsc
    settings = _java(context._jvm, "org.apache.hadoop.yarn.conf.YarnConfiguration")
    return settings(java_context.hadoopConfiguration())


def yarn_memory_step(context: SparkContext) -> int:
    """YARN rounds a container's size up to a multiple of so many bytes."""
    megabytes = _yarn_settings(context).getInt("yarn.scheduler.minimum-allocation-mb", 1024)
    return max(1, int(megabytes)) << 20


def yarn_nodes(context: SparkContext) -> list[tuple[int, int]] | None:
    """The bytes and the cores of each running node; None if the ResourceManager will not say."""
    java, settings = functools.partial(_java, context._jvm), _yarn_settings(context)
    # By default a client tries for 15 minutes.
    settings.set("yarn.resourcemanager.connect.max-wait.ms", "5000")
    settings.set("yarn.resourcemanager.connect.retry-interval.ms", "1000")
    settings.set("yarn.timeline-service.enabled", "false")
    gateway: Any = context._gateway
    with suppress(Py4JError):
        state = java("org.apache.hadoop.yarn.api.records.NodeState")
        running = gateway.new_array(state, 1)
        running[0] = state.RUNNING
        client = java("org.apache.hadoop.yarn.client.api.YarnClient", "createYarnClient")()
        with closing(client):
            client.init(settings)
            client.start()
            sizes = [node.getCapability() for node in client.getNodeReports(running)]
            return [(size.getMemorySize() << 20, size.getVirtualCores()) for size in sizes]
    return None


def executor_count(context: SparkContext) -> int:
    java_context: Any = context._jsc
    return int(java_context.sc().getExecutorMemoryStatus().size()) - 1  # less the driver


def local_folders(context: SparkContext) -> tuple[str, ...]:
    """The driver's own, within `spark.local.dir`. The JVM removes it on its way out."""
    return (context._temp_dir,)


def uncached_value(broadcast: Any) -> Any:
    """`value` would keep it in the worker. An encrypted one is there already."""
    if hasattr(broadcast, "_value"):
        return broadcast.value
    return broadcast.load_from_path(broadcast._path)


def forget(accumulator: Any) -> None:
    """PySpark holds every accumulator for the life of the process; this empties one."""
    accumulator.value = {}


def is_local(context: SparkContext) -> bool:
    java_context: Any = context._jsc
    return bool(java_context.sc().isLocal())

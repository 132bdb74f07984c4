"""Rounds as DataFrames of byte frames. Reports are the rows for the driver."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain
from typing import Any, TypeVar

from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from spark_sp.errors import InputError, SparkSPError
from spark_sp.mpc.costs import CONNECT
from spark_sp.mpc.engine import DRIVER, Delivery, Engine, Held, Message
from spark_sp.mpc.files import Location, PathLike
from spark_sp.mpc.local import (
    Inbox,
    Local,
    combine,
    constant,
    contents_of,
    count_of,
    new_tag,
    numbered,
)
from spark_sp.mpc.tables import Table
from spark_sp.spark import frames
from spark_sp.spark.dataframe import locations
from spark_sp.spark.dataframe.client_files import ClientLocation, only_on_client
from spark_sp.spark.dataframe.dataframes import ConnectFrames
from spark_sp.spark.dataframe.server import Server
from spark_sp.spark.dataframe.storage import Checkpoints, Scratch, Storage, is_allowed
from spark_sp.spark.dataframe.tasks import Frames, placed, run_tasks
from spark_sp.spark.dataframe.transfers import Transfers

T = TypeVar("T")

LARGEST_INLINE_BROADCAST = 8 << 20  # it goes with each plan that uses it


class DataFrameEngine(Engine):
    name, costs = "connect", CONNECT

    def __init__(self, spark: SparkSession, scratch_dir: PathLike | None = None) -> None:
        self._spark, self._server = spark, Server(spark)
        with suppress(PySparkException):  # a serverless platform keeps it to itself
            self.application_id = spark.conf.get("spark.app.id", None)
        self._last_located: tuple[tuple[PathLike, int], Location] | None = None
        self._scratch = None
        if scratch_dir is not None:
            folder = self.locate(scratch_dir)
            if isinstance(folder, ClientLocation):
                raise InputError(f"the server cannot reach the scratch folder {folder}")
            self._scratch = Scratch(self._server, folder)

    @cached_property
    def _storage(self) -> Storage:
        return self._scratch or Checkpoints(self._server)

    @cached_property
    def _transfers(self) -> Transfers:
        return Transfers(self._server, self._storage)

    @cached_property
    def frames(self) -> ConnectFrames:
        return ConnectFrames(self._spark, self._server, self._storage, self._transfers)

    @property
    def cores(self) -> int:
        return self._server.cores

    @property
    def total_memory(self) -> int:
        return self._server.total_memory

    def exchange(
        self,
        parts: Sequence[Local[Iterable[Message]]],
        machine_count: int,
        senders: Iterable[int] | None,
    ) -> Delivery:
        tag, wanted = new_tag(), None if senders is None else list(senders)
        sender_count = count_of(*parts) if wanted is None else len(wanted)

        def post(sender: int, outgoing: Iterable[Message]) -> Iterator[tuple[int, bytes]]:
            reports, byte_count = [], 0
            for serial, message in enumerate(outgoing):
                if message.to == DRIVER:
                    reports.append(message.payload)
                    continue
                for frame in frames.encode(message.payload, tag, sender, serial):
                    byte_count += len(frame)
                    yield int(message.to), frame
            yield from ((DRIVER, f) for f in frames.encode((reports, byte_count), 0, sender, 0))

        held = self._storage.stored(run_tasks(self._spark, parts, post, wanted))
        for_driver = held.rows.where(f"machine = {DRIVER}")
        receipts = frames.decode(self._transfers.download(for_driver))[0]
        if len(receipts) != sender_count:
            raise SparkSPError(
                f"{len(receipts)} of {sender_count} tasks reported to the driver; a scratch folder "
                "must be one that all the server's machines share"
            )
        held.rows = held.rows.where(f"machine != {DRIVER}")
        held.byte_count = sum(sent for _, sent in receipts)
        reports = [report for own, _ in receipts for report in own]
        return Delivery(contents_of(Inbox(tag, held), machine_count), reports, held.byte_count)

    def keep(self, values: Local[T], reports: Local[Any]) -> Held[T]:
        def to_itself(machine: int, both: tuple[T, Any]) -> list[Message]:
            return [Message(machine, both[0]), Message(DRIVER, both[1])]

        both = combine(lambda *both: both, values, reports)
        delivery = self.exchange(numbered(to_itself, [both]), count_of(both), None)
        held: Frames = delivery.mail.inboxes[0].data
        if self._blocks_can_stay:
            with self._server.action():
                held.placed = placed(held.rows, count_of(both)).cache()
                held.placed.count()  # only a filled cache says how it is partitioned
        release = partial(self._release, held)
        return Held(delivery.mail.map(lambda own: own[0]), release, delivery.reports)

    @cached_property
    def _blocks_can_stay(self) -> bool:
        """A checkpoint forgets how it is partitioned, and a cache does not."""
        if self._scratch or self._spark.version.startswith("4.0"):
            return False
        return is_allowed(self._server, lambda rows: rows.cache().unpersist())

    def _release(self, held: Frames) -> None:
        if held.placed is not None:
            with suppress(Exception):  # a lost server must not hide the error that it caused
                held.placed.unpersist()
        self._storage.free(held)

    def collect(
        self, items: Local[Iterable[T]], machines: Sequence[int], expected_bytes: int
    ) -> tuple[list[T], int]:
        return self._transfers.collect(items, machines, expected_bytes)

    def broadcast(self, pages: Iterable[T]) -> Held[Callable[[int], T]]:
        tag = new_tag()
        encoded = chain.from_iterable(
            frames.encode(page, tag, 0, serial) for serial, page in enumerate(pages)
        )
        first, byte_count = list[bytes](), 0
        for frame in encoded:
            first.append(frame)
            byte_count += len(frame)
            if byte_count > LARGEST_INLINE_BROADCAST:
                return self._uploaded_for_all(tag, chain(first, encoded))
        decoded = constant(first).map(lambda own: frames.decode(own)[tag].__getitem__)
        return Held(decoded, byte_count=byte_count)

    def _uploaded_for_all(self, tag: int, encoded: Iterable[bytes]) -> Held[Callable[[int], Any]]:
        held = self._transfers.upload((0, frame) for frame in encoded)
        held.is_for_all = True
        held.fits_driver = held.byte_count <= self._server.limits.joined_broadcast
        read = Local(lambda machine: machine.inboxes[tag].__getitem__, (Inbox(tag, held),))
        return Held(read, partial(self._release, held), byte_count=held.byte_count)

    def locate(self, path: PathLike) -> Location:
        """A look is a job, so the last one holds until another job has run."""
        if self._last_located is None or self._last_located[0] != (path, self._server.actions):
            found = locations.locate(self._server, lambda: self.frames, path)
            self._last_located = (path, self._server.actions), found
        return self._last_located[1]

    def open_table(self, source: str, location: Location) -> Table | None:
        if isinstance(location, ClientLocation):
            raise only_on_client(f"the table {location}")
        return self.frames.open_table(source, location)

    def open_files(self, format: str, files: Sequence[Location]) -> Table | None:
        if isinstance(files[0], ClientLocation):
            raise InputError(
                f"only the client has {files[0]}, and only Spark can unpack it; copy it to "
                "storage that the server reads"
            )
        return self.frames.read_table(format, [*map(str, files)])

    def tidy(self) -> None:
        if storage := vars(self).get("_storage"):  # if it was ever asked for
            storage.tidy()

    def close(self) -> None:
        if self._scratch:
            self._scratch.remove()

"""Record each task's time and bytes on one thread, and replay the rounds on any number of cores."""

from __future__ import annotations

import time
from dataclasses import dataclass, field

from spark_sp.mpc.costs import SPARK, Costs
from spark_sp.mpc.local import Machine
from spark_sp.mpc.threads import ThreadEngine, size_of


@dataclass
class Recording:
    rounds: list[list[tuple[float, int]]] = field(default_factory=list)  # seconds and bytes
    driver_seconds: float = 0.0
    broadcast_bytes: int = 0

    def replayed(self, cores: int, costs: Costs = SPARK) -> float:
        rounds = (costs.round((costs.task(*task) for task in own), cores) for own in self.rounds)
        # A broadcast is written once and then read by all at once.
        return self.driver_seconds + sum(rounds) + 2 * self.broadcast_bytes / costs.bytes_per_second


class RecordingEngine(ThreadEngine):
    """It claims Spark's costs and some number of cores, so that plans are made for those."""

    costs = SPARK

    def __init__(self, cores: int) -> None:
        super().__init__(cores)
        self._recording, self._idle_since = Recording(), time.perf_counter()

    def cut(self) -> Recording:
        """All since the last cut."""
        done, now = self._recording, time.perf_counter()
        done.driver_seconds += now - self._idle_since
        self._recording, self._idle_since = Recording(), now
        return done

    def broadcast(self, pages):
        held = super().broadcast(pages)
        self._recording.broadcast_bytes += held.byte_count
        return held

    def _run(self, tasks, convert):
        self._recording.driver_seconds += time.perf_counter() - self._idle_since
        self._recording.rounds.append([])
        done = []
        for items, index in tasks:
            inboxes = {inbox.tag: inbox.data[index] for inbox in items.inboxes}
            read = [inboxes[inbox.tag] for inbox in items.inboxes if inbox.is_needed_on(index)]
            start = time.perf_counter()
            made = list(Machine(index, inboxes).value_of(items))
            seconds = time.perf_counter() - start
            self._recording.rounds[-1].append((seconds, size_of([read, made])))
            done += map(convert, made)
        self._idle_since = time.perf_counter()
        return done

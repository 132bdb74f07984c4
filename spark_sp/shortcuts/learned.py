"""An emulator M that learns: the driver solves it, and the machines look for what it lacks.

`scan` looks in unsorted edges, and `refine` in blocks. Both run `learn_in_passes`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from spark_sp.graph.blocks import Edges
from spark_sp.graph.metric import Metric
from spark_sp.kernels.csr import Csr, inverse, narrowest, renumbered, rows_of
from spark_sp.kernels.delta_stepping import Tree, offer_arcs, width_for
from spark_sp.kernels.lengths import with_arcs
from spark_sp.kernels.scan import Inequality, join_components
from spark_sp.mpc.ledger import Ledger
from spark_sp.search.lengths import Lengths

RECENT_SHARE = 1 / 4  # of M's arcs. New arcs lie apart until then, as a merge copies all of M.
FEWEST_TO_RENUMBER = 100_000  # vertices; fewer lie in the processor's cache in any order
WIDE_IN_BUCKETS = 100
LABELS_WATCHED = 4096
RANGES = 1 << 16  # of labels, by which vertices are renumbered
SLACK_STEPS = 16  # so that rounding 1 + ε down to a fixed-point number loses at most ε / 16


class Solution(NamedTuple):
    """Each of shape (lanes, vertices), with -1 for none."""

    distances: np.ndarray
    parents: np.ndarray | None
    ranks: np.ndarray | None  # the position of the nearest source, where several share a lane

    @staticmethod
    def of(trees: list[Tree]) -> Solution:
        distances, ranks, parents = (np.stack(own) for own in zip(*trees, strict=True))
        return Solution(
            narrowest(distances),
            parents if parents.size else None,
            narrowest(ranks.astype(np.int32)) if ranks.size else None,
        )


def learn_in_passes(
    ledger: Ledger,
    lanes: Sequence[LearnedEmulator],
    lacking: Callable[[list[LearnedEmulator]], list[Edges | None]],
    pays: Callable[[LearnedEmulator], bool],
) -> None:
    """Until each lane is proved, or no longer `pays`. The lanes share the rounds of a pass.

    For each lane `lacking` gives some arcs, or None if the machines find no fault with its labels.
    """
    with ThreadPoolExecutor(len(lanes)) as pool:
        while active := [lane for lane in lanes if not lane.is_proved and pays(lane)]:
            found = lacking(active)
            with ledger.phase("solve"):
                list(pool.map(LearnedEmulator.learn, active, found))


class LearnedEmulator:
    """M and its labels for one search: from a source or, if `ranked`, from the nearest of several.

    Inside, vertices may have numbers of its own.
    """

    def __init__(
        self,
        sample: Csr,
        vertices: np.ndarray,
        metric: Metric,
        sources: np.ndarray,
        limit: float,
        *,
        ranked: bool,
        with_parents: bool,
    ) -> None:
        """`vertices` has the vertex in each slot."""
        count = sample.row_count
        self._metric, self._limit, self._sources = metric, limit, sources.copy()
        self._sample, self._arcs, self._recent = sample, sample, _no_arcs(sample)
        self.is_proved = False
        self.gains: list[float] = []  # in each pass, the mean share by which labels fell
        self._in_slot, self._own_numbers = vertices, np.arange(count, dtype=np.int32)
        self._is_scattered, self._epsilon = True, 0.0
        self._lengths = Lengths.of(metric, limit, carries_length=False)
        self._tree = self._lengths.tree_from(
            count, sources, ranked=ranked, with_parents=with_parents
        )
        self._lower(self._sources)
        self._leaders: np.ndarray | None = np.arange(count, dtype=np.int32)
        if self._is_wide():
            self._renumber()

    @property
    def arc_count(self) -> int:
        return len(self._arcs.targets) + len(self._recent.targets)

    def inequality(self) -> Inequality:
        """What the tasks need to find the edges that M lacks."""
        labels, ranks, _ = self._tree
        ceiling, by_slot = self._lengths.ceiling, self._in_slot
        unlabelled: np.ndarray | int = -1
        if self._leaders is not None:
            for arcs in (self._arcs, self._recent):
                join_components(self._leaders, arcs, labels >= ceiling)
            unlabelled = -1 - self._leaders
        known = _narrow(np.where(labels < ceiling, labels, unlabelled)).take(by_slot)
        ranks = ranks.astype(np.int32).take(by_slot) if len(ranks) else np.empty(0, np.int32)
        costs, directed = self._lengths.costs, self._metric.directed
        return Inequality(known, ranks, costs, ceiling, directed)

    @property
    def learned_count(self) -> int:
        return self.arc_count - len(self._sample.targets)

    def stop_linking(self) -> None:
        """For when no edge is left between two components."""
        self._leaders = None

    def learn(self, arcs: Edges | None) -> None:
        """Add arcs between slots, and lower the labels from them. None proves the labels."""
        if arcs is None:
            self.is_proved = True
            return
        src, dst, weights = arcs.columns(self._metric.weights)
        parts = [(self._in_slot.take(src), self._in_slot.take(dst), weights)]
        rows = rows_of(self._arcs.row_count, parts, simple=True)
        new = rows.origins(), rows.targets, rows.weights
        watched = self._tree.labels[:: len(self._tree.labels) // LABELS_WATCHED + 1]
        before = watched.astype(np.float64)
        if len(self._recent.targets) + len(rows.targets) > RECENT_SHARE * self.arc_count:
            self._merge()
            self._arcs = with_arcs(self._arcs, *new)
        else:
            self._recent = with_arcs(self._recent, *new)
        is_lowered = offer_arcs(*new, self._tree, self._lengths.costs, self._lengths.ceiling)
        self._lower(np.flatnonzero(is_lowered).astype(np.int32))
        is_reached = watched < self._lengths.ceiling
        shares = (before - watched)[is_reached] / np.where(before > 0, before, 1)[is_reached]
        self.gains.append(float(shares.sum() / max(1, len(shares))))

    def forget_spare_arcs(self) -> None:
        """Keep the sample, and the arcs by which the labels were reached. It must have parents."""
        used = self.used_arcs()
        src, dst = self._own_numbers[used.src], self._own_numbers[used.dst]
        sample = renumbered(self._sample, inverse(self._own_numbers))
        self._arcs = with_arcs(sample, src, dst, used.columns(self._metric.weights)[2])

    def used_arcs(self) -> Edges:
        """From each parent to its child, by the graph's vertex numbers."""
        arcs = Edges.of(self.arcs(), directed=True)
        return arcs.where(self.labels().parents[arcs.dst] == arcs.src)

    @property
    def is_loose(self) -> bool:
        return self._epsilon > 0

    def loosen(self, epsilon: float) -> None:
        """From now on an arc counts 1 + ε times its weight, so that small gains soon die out."""
        labels = self._tree.labels
        distances, bits = self._lengths.or_none(labels, labels), math.log2(SLACK_STEPS / epsilon)
        self._epsilon = epsilon
        self._lengths = Lengths.of(
            self._metric,
            self._limit,
            epsilon,
            carries_length=False,
            fraction_bits=min(max(0, math.ceil(bits)), 20),
        )
        self._tree = self._tree._replace(labels=self._lengths.labels(distances))

    def solution(self) -> Tree:
        """Distances in M at true weights, by the graph's vertex numbers; -1 where there is none."""
        tree, lengths = self._tree, self._lengths
        if self._epsilon:
            limit = self._metric.limit(self._limit * (1 + min(self._epsilon, 1)))
            self._lengths = lengths = Lengths.of(self._metric, max(limit, self._limit))
            self._tree = tree = lengths.tree_from(len(tree.labels), self._sources)
            self._epsilon = 0
            self._lower(self._sources)
        elif len(tree.ranks) and self._metric.weights == "float64":
            # Where rounding made two sums equal, only a heap keeps source and parent in agreement.
            self._merge()
            labels, ranks, parents, _ = lengths.from_sources(self._arcs, self._sources, ranked=True)
            tree = Tree(labels, ranks, parents if len(tree.parents) else tree.parents)
        return self._by_vertex(tree)

    def labels(self) -> Tree:
        """As they stand, in the form of the `solution`. They must not be loose."""
        return self._by_vertex(self._tree)

    def _by_vertex(self, tree: Tree) -> Tree:
        distances = self._lengths.or_none(tree.labels, tree.labels)
        return renumbered_tree(tree._replace(labels=distances), self._own_numbers)

    def arcs(self) -> Csr:
        """By the graph's vertex numbers."""
        self._merge()
        return renumbered(self._arcs, self._own_numbers)

    def _lower(self, seeds: np.ndarray) -> None:
        graphs = (self._arcs, self._recent)
        self._lengths.lower(graphs, self._tree, seeds, is_scattered=self._is_scattered)

    def _merge(self) -> None:
        if len((recent := self._recent).targets):
            self._arcs = with_arcs(self._arcs, recent.origins(), recent.targets, recent.weights)
            self._recent = _no_arcs(recent)

    def _is_wide(self) -> bool:
        labels = self._tree.labels
        reached = labels[labels < self._lengths.ceiling]
        width = width_for(self._arcs, self._lengths.costs)
        is_most = len(reached) >= max(FEWEST_TO_RENUMBER, len(labels) // 2)
        return is_most and float(reached.max()) > WIDE_IN_BUCKETS * width

    def _renumber(self) -> None:
        """In order of distance. A search then moves through memory as a narrow band."""
        labels = self._tree.labels
        farthest = labels[labels < self._lengths.ceiling].max()
        ranges = (np.minimum(labels, farthest) / farthest * (RANGES - 1)).astype(np.uint16)
        order = np.argsort(ranges, kind="stable").astype(np.int32)
        self._own_numbers = numbers = inverse(order)
        self._arcs, self._tree = renumbered(self._arcs, order), renumbered_tree(self._tree, order)
        self._in_slot, self._sources = numbers.take(self._in_slot), numbers.take(self._sources)
        self._is_scattered = False


def renumbered_tree(tree: Tree, order: np.ndarray) -> Tree:
    """The tree in which vertex v is the given one's `order[v]`."""
    labels, ranks, parents = (own.take(order) if len(own) else own for own in tree)
    if len(parents):
        parents = np.append(inverse(order), np.int32(-1))[parents]
    return Tree(labels, ranks, parents)


def _no_arcs(like: Csr) -> Csr:
    return Csr(np.zeros_like(like.indptr), like.targets[:0].copy(), like.weights[:0].copy())


def _narrow(labels: np.ndarray) -> np.ndarray:
    """The fewer bytes, the more labels a cache holds. No int16: each type is compiled."""
    narrow = narrowest(labels)
    return narrow.astype(np.int32) if narrow.dtype == np.int16 else narrow

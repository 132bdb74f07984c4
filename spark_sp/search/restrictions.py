"""What restricts a Bellman-Ford search, and what a machine holds of it between rounds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from spark_sp.graph.blocks import Block
from spark_sp.graph.metric import FARTHEST, Metric
from spark_sp.kernels.settle import UNLIMITED
from spark_sp.kernels.sparse_search import Labels, merged
from spark_sp.search.iterate import StepInput
from spark_sp.search.lengths import Lengths

Membership = Callable[[np.ndarray], np.ndarray]  # a mask over any vertices, on any machine


@dataclass(frozen=True)
class Limit:
    """How far a search goes."""

    distance: Any = FARTHEST  # in hops, or in the graph's own weights
    hops: int | None = None
    # Guards on the cost, where a round settles a block. Past any of them, labels are missing or
    # too large, never too small. The first two hold for each round.
    work: int = UNLIMITED  # unweighted arcs that one source may scan
    offers: float | None = None  # labels sent, for each vertex and ghost
    crossings: int | None = None  # from block to block, each of which takes a round

    def binding_hops(self, vertex_count: int) -> int | None:
        """The hop limit, unless no shortest path in range can have more hops."""
        if self.hops is None or self.hops >= min(self.distance, vertex_count - 1):
            return None
        return self.hops


@dataclass(frozen=True)
class Known:
    labels: Labels  # of a block's vertices, and perhaps of its ghosts, in local numbers
    thresholds: np.ndarray | None  # a vertex takes only a label below its own


def starting_with(offers: Labels, thresholds: np.ndarray | None = None) -> StepInput[Known]:
    return StepInput(Known(merged([], offers.value.dtype), thresholds), [offers])


def from_each(
    sources: np.ndarray, thresholds: np.ndarray | None, metric: Metric
) -> StepInput[Known]:
    """Each source is offered the distance 0 from itself."""
    zeros = np.zeros(len(sources), metric.distance_type)
    return starting_with(Labels(sources, sources, zeros), thresholds)


@dataclass(frozen=True)
class Restrictions:
    """Under the user's weights, `keep` must be None."""

    metric: Metric
    limit: Limit
    hop: int = 1  # what an arc of weight 1 adds to a label
    keep: Membership | None = None  # the vertices whose labels are wanted, if not all

    @property
    def ceiling(self) -> Any:
        """The least label that is out of range."""
        if self.metric.weights:
            return Lengths.of(self.metric, self.limit.distance).ceiling
        return np.int64((min(self.limit.distance, FARTHEST) + 1) * self.hop)

    def kept_in(self, block: Block) -> np.ndarray | None:
        """A mask over its vertices and ghosts; None if all are kept."""
        return None if self.keep is None else self.keep(block.global_numbers())

    def ceilings(self, block: Block, known: Known, is_kept: np.ndarray | None) -> np.ndarray:
        """For each vertex and ghost of a block, the least label that it refuses."""
        ceiling = self.ceiling
        ceilings = np.full(block.size + len(block.ghosts), ceiling)
        if known.thresholds is not None:
            ceilings[: len(known.thresholds)] = np.minimum(known.thresholds, ceiling)
        if is_kept is not None:  # any other vertex needs a label only to pass it on
            np.minimum(ceilings, ceiling - self.hop, out=ceilings, where=~is_kept)
        return ceilings

    def lead_on(self, offers: Labels) -> bool:
        """Whether any of them could be passed on within the range."""
        if self.metric.weights:
            return len(offers.value) > 0
        return bool((offers.value < self.ceiling - self.hop).any())

    def wanted(self, block: Block, labels: Labels) -> Labels:
        """Of the block's own vertices that are kept, by global number."""
        is_wanted, numbers = np.zeros(block.size + len(block.ghosts), bool), block.global_numbers()
        is_wanted[: block.size] = True if self.keep is None else self.keep(numbers[: block.size])
        own = labels.where(is_wanted[labels.vertex])
        return own._replace(vertex=own.vertex + block.first)

"""Algorithm "Connect Vertices": the edges of the emulator, and of each scale of the hopset."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spark_sp.graph.blocks import Block, Blocks, Edges, Partition
from spark_sp.kernels.csr import arcs_into
from spark_sp.kernels.sparse_search import Labels
from spark_sp.mpc.local import Local, combine
from spark_sp.paper.bellman_ford import all_sources, nearest_source
from spark_sp.paper.sample import SampledHierarchy
from spark_sp.search.nearest import Nearest
from spark_sp.search.restrictions import Limit, Membership


@dataclass(frozen=True)
class Level:
    """Level i of the hierarchy: the vertices of A_i that are not in A_{i+1}."""

    probability: float  # 1/deg_i, that a vertex of A_i joins A_{i+1}; 0 at the top
    pivot_limit: Limit  # in the paper, (1 + ε_H)·δ_i by 4β hops
    bunch_limit: Limit  # half that radius
    labels_per_vertex: float = 1.0  # the paper's μ, as predicted for the bunch search


Schedule = tuple[Level, ...]
# For both limits of level 0, without weights: each block reads that level off its own edges.
ADJACENT = Limit(1, crossings=0)


def connect(graph: Blocks, hierarchy: SampledHierarchy, schedule: Schedule) -> Local[Edges]:
    """Join each vertex to a nearby pivot one level up or, failing that, to its close bunch.

    An edge weighs the distance found. It appears once, unless two blocks find it to be `ADJACENT`.
    """
    found = []
    for i, level in enumerate(schedule):
        if level.pivot_limit == ADJACENT:
            found.append(graph.local.map(partial(_to_neighbours, hierarchy.membership(1))))
            continue
        sparse = hierarchy.exactly(i)
        if level.probability > 0:
            pivots = nearest_source(graph, hierarchy.above(i), level.pivot_limit)
            found.append(combine(_pivot_edges, graph.partitions, pivots, hierarchy.exactly(i)))
            sparse = combine(lambda members, near: members & ~near.reached, sparse, pivots)
        if level.bunch_limit.distance == 0:
            continue
        bunches = all_sources(
            graph,
            sparse,
            level.bunch_limit,
            keep=hierarchy.membership(i),
            labels_per_vertex=level.labels_per_vertex,
        )
        found.append(combine(_bunch_edges, graph.partitions, bunches, sparse))
    return combine(Edges.joined, *found)


def _to_neighbours(is_sampled: Membership, block: Block) -> Edges:
    """It takes no round, since any machine can work out who was sampled."""
    numbers, rows = block.global_numbers(), block.arcs
    sampled, own = is_sampled(numbers), numbers[: block.size]
    to_sampled = arcs_into(rows, sampled)
    has_pivot = to_sampled.degrees > 0
    pivots = np.minimum.reduceat(numbers[to_sampled.targets], to_sampled.indptr[:-1][has_pivot])
    to_pivots = Edges(own[has_pivot], pivots).where(~sampled[: block.size][has_pivot])

    is_sparse = np.pad(~has_pivot & ~sampled[: block.size], (0, len(block.ghosts)))
    sparse = np.flatnonzero(is_sparse).astype(np.int32)
    kept = rows.take(sparse)
    bunches = Edges(own[sparse][kept.origins()], numbers[kept.targets])
    is_repeat = is_sparse[kept.targets] & (bunches.src > bunches.dst)
    edges = Edges.joined(to_pivots, bunches.where(~is_repeat))
    return replace(edges, weight=np.ones_like(edges.src))


def _pivot_edges(partition: Partition, pivots: Nearest, members: np.ndarray) -> Edges:
    return Edges(partition.vertices(), pivots.source, pivots.distance).where(
        members & pivots.reached
    )


def _bunch_edges(partition: Partition, bunches: Labels, sparse: np.ndarray) -> Edges:
    # Two sparse vertices find each other, and each finds itself.
    is_repeat = sparse[bunches.vertex - partition.first] & (bunches.search >= bunches.vertex)
    return Edges(bunches.search, bunches.vertex, bunches.value).where(~is_repeat)

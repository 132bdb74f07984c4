"""Restricted Bellman-Ford: searches that are limited in hops and in distance.

`nearest_source` finds one source for each vertex, and `all_sources` every source in range. Both
repeat `one_hop`, the paper's round. Unless hops are counted, `settle_block` takes its place: it
gives the same labels, and crosses a whole block in one round.

`Restrictions` turns the limit, and any thresholds, into a ceiling for each vertex: the least label
that it refuses. An offer leads on if a further edge could keep it below the limit.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from spark_sp.graph.blocks import Block, Blocks, Partition
from spark_sp.kernels.one_hop import join_with_edges, keep_least
from spark_sp.kernels.sparse_search import Labels, merged
from spark_sp.mpc.local import Local, combine, constant
from spark_sp.search.iterate import StepInput, StepOutput, iterate
from spark_sp.search.nearest import HOP, Nearest
from spark_sp.search.restrictions import (
    Known,
    Limit,
    Membership,
    Restrictions,
    from_each,
    starting_with,
)
from spark_sp.search.settling import settle_block

Vertices = Local[np.ndarray]  # a mask on each block

BYTES_PER_LABEL = 48  # a task holds a label as mail, as state, and again as its output
_NO_THRESHOLDS = constant(None)


def one_hop(rules: Restrictions, block: Block, given: StepInput[Known]) -> StepOutput[Known]:
    """One round on one machine, which has a copy of the edges out of its block's vertices."""
    known = given.state
    ceilings = rules.ceilings(block, known, rules.kept_in(block))
    offers = merged(given.offers, known.labels.value.dtype)
    offers = offers._replace(vertex=offers.vertex - block.first)

    # For each source s, a vertex v keeps the least d_s(v) that it has heard, if that is in range.
    labels, is_new = keep_least(known.labels, offers, ceilings)
    # Each new d_s(v) is joined with this copy of v's edges, and (v, u) offers u d_s(v) + w(v, u).
    sent = join_with_edges(block.arcs, labels, is_new, ceilings, rules.hop)

    # `iterate` delivers each offer to the machine that has u's edges in the same copy.
    sent = sent._replace(vertex=block.global_numbers()[sent.vertex])
    return StepOutput(replace(known, labels=labels), sent, rules.lead_on(sent))


def bellman_ford(
    graph: Blocks, start: Local[StepInput[Known]], rules: Restrictions
) -> Local[Labels]:
    """Rounds, until the hops are used up or no label falls."""
    hops = rules.limit.binding_hops(graph.vertex_count)
    counts_hops = hops is not None or graph.model.one_hop
    step = partial(one_hop if counts_hops else settle_block, rules)
    most_rounds = hops if counts_hops else rules.limit.crossings
    ends = start if hops == 0 else iterate(graph, start, step, most_rounds).inputs

    def labels(block: Block, end: StepInput[Known]) -> Labels:
        # The last round's offers are still unread. They lead no further, so this takes no round.
        known = step(block, end).state if end.offers else end.state
        return rules.wanted(block, known.labels)

    return combine(labels, graph.local, ends)


def nearest_source(graph: Blocks, sources: Vertices, limit: Limit) -> Local[Nearest]:
    """Every vertex learns its closest source in range; of equally close ones, the lowest."""

    def start(partition: Partition, is_source: np.ndarray) -> Nearest:
        return Nearest(np.where(is_source, partition.vertices(), -1), np.where(is_source, 0, -1))

    return nearest_from(graph, combine(start, graph.partitions, sources), limit)


def nearest_from(graph: Blocks, known: Local[Nearest], limit: Limit) -> Local[Nearest]:
    """`nearest_source`, where sources go by any names and may start at any distance.

    It is a single search. A label is distance·HOP + source, so that an edge of weight w adds w·HOP,
    and the least label names the nearest source.
    """

    def start(partition: Partition, own: Nearest) -> StepInput[Known]:
        vertices = partition.vertices()[own.reached]
        return starting_with(Labels(np.zeros_like(vertices), vertices, own.labels()[own.reached]))

    def nearest(partition: Partition, found: Labels) -> Nearest:
        labels = np.full(partition.size, -1, np.int64)
        labels[found.vertex - partition.first] = found.value
        return Nearest.of(labels)

    rules = Restrictions(graph.metric, limit, HOP)
    labels = bellman_ford(graph, combine(start, graph.partitions, known), rules)
    return combine(nearest, graph.partitions, labels)


def all_sources(
    graph: Blocks,
    sources: Vertices,
    limit: Limit,
    *,
    keep: Membership | None = None,
    thresholds: Local[np.ndarray] | None = None,
    labels_per_vertex: float = 1.0,
) -> Local[Labels]:
    """Every vertex of `keep` learns each source in range: rows of (source, vertex, distance).

    A vertex neither keeps nor forwards a distance at or above its threshold. Where the thresholds
    cover a block's ghosts too, such distances are not even mailed.

    Up to μ sources, the `labels_per_vertex`, reach one vertex. The paper makes μ copies of each
    edge, so that a copy carries one label. Here a copy carries as many as a task has room for:
    source s travels on copy s mod `copies`, and the copies search side by side.
    """
    task_bytes = labels_per_vertex * graph.largest * BYTES_PER_LABEL
    copies = graph.model.copies or max(1, math.ceil(task_bytes / graph.cluster.task_memory))
    metric = graph.metric

    def start(partition: Partition, setup: tuple[np.ndarray, Any]) -> StepInput[Known]:
        is_source, own_thresholds = setup
        own = partition.vertices()[is_source]
        return from_each(own[own % copies == partition.copy], own_thresholds, metric)

    any_thresholds = thresholds or _NO_THRESHOLDS
    setups = graph.spread(combine(lambda *both: both, sources, any_thresholds), copies)
    copied = graph.copied(copies)
    rules = Restrictions(metric, limit, keep=keep)
    labels = bellman_ford(copied, combine(start, copied.partitions, setups), rules)
    # Each block collects what its copies have found.
    return copied.regrouped(labels).map(lambda shares: merged(shares, metric.distance_type))

"""Choose edges for the driver, in one pass over edges in any order.

Ends are slots: small integers that index the labels. Each choice goes by a hash of the two ends, so
it is the same however the edges are split, and the same for both ways of a street.
"""

from typing import Any, NamedTuple

import numpy as np

from spark_sp.kernels.compile import kernel
from spark_sp.kernels.csr import Csr
from spark_sp.kernels.hashing import mix
from spark_sp.kernels.lengths import ArcCosts

ROWS_AT_ONCE = 256  # whose labels are fetched together, so that their cache misses overlap
REMEMBERED = 1 << 10  # choices, so that an edge with many copies is seldom sent twice
FORWARD, BACKWARD, LINK = 0, 1, 2


class Inequality(NamedTuple):
    """f(v) <= f(u) + the arc's cost, and what the driver knows, by slot."""

    # Negative for none. Two such numbers differ where the emulator does not link their vertices.
    labels: np.ndarray
    ranks: np.ndarray  # empty, or the position of each label's source; the lower wins a tie
    costs: ArcCosts
    ceiling: Any
    directed: bool


@kernel
def _draw(u: int, v: int, salt: int) -> float:
    """A number in [0, 1)."""
    hashed = mix(np.uint64(salt), np.int64(min(u, v)) << 32 | max(u, v))
    return float(np.int64(hashed >> np.uint64(11)) * 2.0**-53)


@kernel
def _is_repeat(recent: np.ndarray, u: int, v: int, weight: Any, weights: np.ndarray) -> bool:
    """Whether the same ends were just chosen, with no greater weight. It remembers these."""
    ends = np.int64(u) << 32 | v
    place = mix(np.uint64(0), ends) & np.uint64(REMEMBERED - 1)
    if recent[place] == ends and weights[place] <= weight:
        return True
    recent[place], weights[place] = ends, weight
    return False


@kernel
def sampled_rows(
    src: np.ndarray, dst: np.ndarray, weights: np.ndarray, low: float, high: float, salt: int
) -> np.ndarray:
    """The rows whose draw lies in [low, high)."""
    rows, count = np.empty(len(src) + 1, np.int32), 0
    for row in range(len(src)):
        draw = _draw(src[row], dst[row], salt)
        rows[count] = row
        count += (low <= draw) & (draw < high)
    recent, recent_weights = np.full(REMEMBERED, -1), np.zeros(REMEMBERED, weights.dtype)
    kept = 0
    for row in rows[:count]:
        weight = weights[row] if len(weights) else weights.dtype.type(1)
        rows[kept] = row
        kept += not _is_repeat(recent, src[row], dst[row], weight, recent_weights)
    return rows[:kept]


@kernel
def wanted_rows(
    src: np.ndarray,
    dst: np.ndarray,
    weights: np.ndarray,
    known: Inequality,
    shares: tuple[float, float],
    salt: int,
) -> tuple[np.ndarray, np.ndarray, int, int]:
    """Rows that break the inequality or link two components, and which of these each does.

    Of each kind only its share is returned. Also the number of all rows of each kind.
    """
    labels, ranks, _, ceiling, directed = known
    rows, kinds, count = np.empty(len(src), np.int32), np.empty(len(src), np.int8), 0
    recent, recent_weights = np.full(REMEMBERED, -1), np.zeros(REMEMBERED, weights.dtype)
    near, far = np.full(ROWS_AT_ONCE, ceiling), np.full(ROWS_AT_ONCE, ceiling)
    lengths = np.ones(ROWS_AT_ONCE, near.dtype)
    is_suspect, suspects = np.empty(ROWS_AT_ONCE, np.bool_), np.empty(ROWS_AT_ONCE, np.int32)
    violations = links = 0
    for first in range(0, len(src), ROWS_AT_ONCE):
        own = slice(first, first + ROWS_AT_ONCE)
        size = _fetch(labels, src[own], near)
        _fetch(labels, dst[own], far)
        for i, weight in enumerate(weights[own]):
            lengths[i] = weight
        _suspect(near, far, lengths, known, is_suspect)
        suspect_count = 0
        for i in range(size):
            suspects[np.uint32(suspect_count)] = i
            suspect_count += is_suspect[i]

        for i in suspects[:suspect_count]:
            row = first + i
            u, v, at_u, at_v = src[row], dst[row], near[i], far[i]
            kind, share = int(not directed and at_v < at_u), shares[0]  # FORWARD or BACKWARD
            if at_u == ceiling and at_v == ceiling:
                kind, share, links = LINK, shares[1], links + 1
            elif len(ranks) and min(at_u, at_v) + lengths[i] == max(at_u, at_v):
                if not directed and at_u == at_v and ranks[v] < ranks[u]:
                    kind = BACKWARD
                if not (ranks[u] < ranks[v] if kind == FORWARD else ranks[v] < ranks[u]):
                    continue
            violations += kind != LINK
            if _draw(u, v, salt) < share:
                weight = weights[row] if len(weights) else weights.dtype.type(1)
                rows[count], kinds[count] = row, kind
                count += not _is_repeat(recent, u, v, weight, recent_weights)
    return rows[:count], kinds[:count], violations, links


@kernel
def _fetch(labels: np.ndarray, slots: np.ndarray, into: np.ndarray) -> int:
    """With no branch between them, the cache misses overlap."""
    for i in range(len(slots)):
        into[i] = labels[np.uint32(slots[i])]
    return len(slots)


@kernel
def _suspect(
    near: np.ndarray, far: np.ndarray, lengths: np.ndarray, known: Inequality, marks: np.ndarray
) -> None:
    """Mark the edges that need a closer look, and put the ceiling for each missing label.

    The loop compiles to vector instructions, and so has no branch to mispredict.
    """
    _, ranks, (scale, slack, _), ceiling, directed = known
    has_ranks, number = len(ranks) > 0, near.dtype.type
    for i in range(len(marks)):
        at_u, at_v = near[i], far[i]
        is_link = (at_u < 0) & (at_v < 0) & (at_u != at_v)
        at_u, at_v = ceiling if at_u < 0 else at_u, ceiling if at_v < 0 else at_v
        is_forward = directed | (at_u <= at_v)
        low, high = at_u if is_forward else at_v, at_v if is_forward else at_u
        offer = low + (lengths[i] * scale + number(lengths[i] * slack))
        is_tie = has_ranks & (offer == high) & (high < ceiling)
        marks[i] = ((low < ceiling) & ((offer < high) | is_tie)) | is_link
        near[i], far[i] = at_u, at_v


@kernel
def join_components(leaders: np.ndarray, arcs: Csr, is_open: np.ndarray) -> None:
    """Union-find over the arcs between open vertices. Each then has its component's least."""
    for vertex in range(len(leaders)):
        if not is_open[vertex]:
            continue
        for target in arcs.targets[arcs.indptr[vertex] : arcs.indptr[vertex + 1]]:
            if is_open[target]:
                ours, theirs = _leader(leaders, vertex), _leader(leaders, target)
                leaders[max(ours, theirs)] = min(ours, theirs)
    for vertex in range(len(leaders)):
        leaders[vertex] = leaders[leaders[vertex]]


@kernel
def _leader(leaders: np.ndarray, vertex: int) -> int:
    while leaders[vertex] != vertex:
        leaders[vertex] = leaders[leaders[vertex]]
        vertex = leaders[vertex]
    return vertex

"""Hold results against SciPy, or against the edges themselves. A wrong one gets no time."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy.sparse.csgraph import dijkstra

from benchmarks.graphs.network import Network

ROUNDING = 1e-9


class WrongAnswerError(Exception):
    pass


def require(is_true: object, claim: str) -> None:
    if not is_true:
        raise WrongAnswerError(f"it is not so that {claim}")


def check_search(network: Network, rows: Path, epsilon: float) -> None:
    """The rows of the network's source keep d ≤ distance ≤ (1+ε)·d."""
    found, exact = _distances(network, rows), network.exact(network.source)
    require(np.array_equal(np.isinf(found), np.isinf(exact)), "the right vertices are reached")
    require((exact <= found * (1 + ROUNDING) + ROUNDING).all(), "no distance is too short")
    require((found <= exact * (1 + epsilon + ROUNDING)).all(), "no distance is too long")


def check_levels(network: Network, rows: Path) -> None:
    """Prove exact hops in one pass over the edges, for a graph that is too large for SciPy."""
    found = _distances(network, rows).astype(np.float32)
    require(np.flatnonzero(found == 0).tolist() == [network.source], "only the source is at 0")
    has_parent = (found == 0) | np.isinf(found)
    for file in network.files:
        table = pq.read_table(file)
        src, dst = (network.ids.numbers(table[end]) for end in ("src", "dst"))
        at_src, at_dst = found[src], found[dst]
        for near, far, ends in ((at_src, at_dst, dst), (at_dst, at_src, src)):
            require((far <= near + 1).all(), "no edge skips a level")
            has_parent[ends[far == near + 1]] = True
    require(has_parent.all(), "each vertex has a neighbour one level nearer")


def check_pairs(network: Network, rows: pa.Table, source_count: int = 20) -> None:
    """The rows of some sources are exact. Their first two columns are the ends."""
    src, dst = (column.to_numpy() for column in rows.columns[:2])
    found = rows["distance"].cast(pa.float64()).fill_null(np.inf).to_numpy()
    for source in np.unique(src[:: max(1, len(src) // source_count)]):
        exact = dijkstra(network.matrix, indices=source)[dst[src == source]]
        require(np.array_equal(found[src == source], exact), f"the pairs of {source} are exact")


def _distances(network: Network, rows: Path) -> np.ndarray:
    table = pq.read_table(rows, filters=[("source", "=", network.source_id)])
    found = np.full(network.size, np.inf)
    found[network.ids.numbers(table["id"])] = table["distance"].to_numpy()
    require(np.isfinite(found).sum() == len(table), "each vertex has one row")
    return found

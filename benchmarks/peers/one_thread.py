"""One thread and no Spark: Arrow reads and writes, and SciPy searches."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from benchmarks.graphs.ids import Ids
from benchmarks.graphs.network import Network


def search(network: Network, output: Path) -> None:
    """Dense ids serve as row numbers, which is quicker than numbering them as the others must."""
    table = network.read(use_threads=False)
    weights = table["weight"].to_numpy() if network.weighted else np.ones(len(table), bool)
    ends = pa.chunked_array([*table["src"].chunks, *table["dst"].chunks])
    names, source = None, network.source
    if network.ids is not Ids.DENSE:
        encoded = ends.dictionary_encode()
        names = encoded.chunks[-1].dictionary
        source = names.index(network.source_id).as_py()
        ends = pa.chunked_array(chunk.indices for chunk in encoded.chunks)
    src, dst = np.split(ends.cast(pa.int32()).to_numpy(), 2)
    size = int(max(src.max(), dst.max())) + 1
    graph = coo_array((weights, (src, dst)), (size, size)).tocsr()
    del table, ends, src, dst, weights

    if network.weighted:
        distances = dijkstra(graph, network.directed, source)
        reached = np.flatnonzero(np.isfinite(distances))
        distances = distances[reached]
    else:
        reached, parents = breadth_first_order(graph, source, network.directed)
        distances = _depths(reached, parents)
    rows = {
        "source": pa.repeat(network.source_id, len(reached)),
        "id": reached if names is None else names.take(reached),
        "distance": distances,
    }
    output.mkdir(exist_ok=True)
    pq.write_table(pa.table(rows), output / "part-0.parquet", use_dictionary=["source"])


def _depths(order: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """In breadth-first order, a level ends where the parents from the level before it do."""
    place = np.empty(len(parents), np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    above, ends = place[parents[order[1:]]], [0, 1]
    while ends[-1] < len(order):
        ends.append(1 + int(np.searchsorted(above, np.int32(ends[-1]))))
    return np.repeat(np.arange(len(ends) - 1, dtype=np.int32), np.diff(ends))

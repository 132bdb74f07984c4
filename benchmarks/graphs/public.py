"""Public graphs, read without spark-sp. docs/benchmarks.md has their credits."""

from __future__ import annotations

import gzip
import lzma
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.graphs.network import Network, stored

NY = "NY.gr.xz"
WEIGHTED_NY = "USA-road-d.NY.gr.gz"
FLORIDA = "FLA.gr.xz"
BRIGHTKITE = "out.loc-brightkite_edges"


def converted(home: Path, file: Path, *, directed: bool = False) -> Network:
    """A DIMACS, PACE or KONECT file. With direction, each way is made up to a fifth longer."""

    def tables() -> Iterator[dict[str, np.ndarray]]:
        opener = {".gz": gzip.open, ".xz": lzma.open}.get(file.suffix, open)
        with opener(file, "rt") as lines:
            rows = np.loadtxt((line.lstrip("a") for line in lines), np.int64, ("c", "p", "%"))
        if directed:
            rows[:, 2] += np.random.default_rng(1).integers(rows[:, 2] // 5 + 1)
        else:
            rows[:, :2].sort(axis=1)
        # SciPy would add up parallel edges, so only the lightest stays.
        rows = rows[np.lexsort(rows.T[::-1])]
        is_first = np.append(True, (rows[1:, :2] != rows[:-1, :2]).any(axis=1))
        rows = rows[is_first & (rows[:, 0] != rows[:, 1])]
        yield dict(zip(("src", "dst", "weight"), rows.T, strict=False))

    folder = home / (file.name + "-directed" * directed)
    return stored(folder, tables, weighted=file.name == WEIGHTED_NY, directed=directed)

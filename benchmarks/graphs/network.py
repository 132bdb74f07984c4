"""A stored graph: a Parquet folder for whoever is timed, and a SciPy matrix for the checks."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv
from pyarrow.dataset import dataset
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from benchmarks.graphs.ids import Ids

TEXT_FOLDER = "csv"


@dataclass(frozen=True)
class Network:
    """`source` is a vertex's number. `ids` says how the files spell numbers."""

    path: Path
    rows: int
    size: int  # one more than the largest number
    source: int
    weighted: bool = False
    directed: bool = False
    ids: Ids = Ids.DENSE

    def __getstate__(self) -> dict[str, Any]:
        """A worker is not sent the matrix."""
        return {name: value for name, value in vars(self).items() if name != "matrix"}

    @property
    def source_id(self) -> int | str:
        return self.ids.spelled(np.array([self.source]))[0].as_py()

    @property
    def arguments(self) -> list[object]:
        """How a command reads it."""
        weights = "--weight=weight" if self.weighted else "--unweighted"
        return [self.path, weights, "--directed" if self.directed else "--undirected"]

    @property
    def keywords(self) -> dict[str, Any]:
        """How `load` reads it."""
        return {"weight": "weight" if self.weighted else False, "directed": self.directed}

    @property
    def files(self) -> list[Path]:
        return sorted(self.path.iterdir())

    @cached_property
    def matrix(self) -> csr_array:
        """With both ways of each edge, unless the graph is directed."""
        table = pq.read_table(self.path)
        ends = [self.ids.numbers(table[end]).astype(np.int32) for end in ("src", "dst")]
        weights = table["weight"].to_numpy() if self.weighted else np.ones(self.rows)
        # SciPy's sum of two matrices drops zeros, and so would drop an edge of no length.
        weights = np.maximum(weights, np.finfo(float).tiny)
        arcs = coo_array((weights, ends), (self.size, self.size)).tocsr()
        if not self.directed:
            arcs = arcs + arcs.T
        if not self.weighted:
            arcs.data[:] = 1  # R-MAT repeats rows, and SciPy has added those up
        return arcs

    def exact(self, source: int) -> np.ndarray:
        """SciPy's distances, which are kept for the next run."""
        file = self.path.parent / f"from-{source}{'-weighted' * self.weighted}.npy"
        if not file.exists():
            np.save(unfinished := file.with_name("unfinished.npy"), self._searched(source))
            unfinished.rename(file)
        return np.load(file)

    def as_text(self) -> Network:
        """The same files as CSV, written on first use. Results are checked against the original."""
        folder = self.path.with_name(TEXT_FOLDER)
        if not folder.exists():
            (unfinished := folder.with_name("unfinished")).mkdir(exist_ok=True)
            for file in self.files:
                csv.write_csv(pq.read_table(file), unfinished / f"{file.stem}.csv")
            unfinished.rename(folder)
        return replace(self, path=folder)

    def read(self, *, use_threads: bool) -> pa.Table:
        """The columns that a search needs, by Arrow alone."""
        files = dataset(self.path, format="csv" if self.path.name == TEXT_FOLDER else "parquet")
        columns = ["src", "dst", "weight"] if self.weighted else ["src", "dst"]
        return files.to_table(columns=columns, use_threads=use_threads)

    def farthest(self) -> float:
        """The largest distance from the source."""
        exact = self.exact(self.source)
        return exact[np.isfinite(exact)].max()

    def from_rim(self) -> Network:
        """With a source on the rim of the largest component."""
        _, component = connected_components(self.matrix, connection="strong")
        start = int(np.argmax(component == np.bincount(component).argmax()))
        distances = np.where(component == component[start], self._searched(start), -1)
        return replace(self, source=int(distances.argmax()))

    def some_pairs(self, count: int, *, distinct: bool = False) -> tuple[np.ndarray, np.ndarray]:
        rng, ids = np.random.default_rng(1), np.flatnonzero(np.diff(self.matrix.indptr))
        return rng.choice(ids, count, not distinct), rng.choice(ids, count, not distinct)

    def _searched(self, source: int) -> np.ndarray:
        return dijkstra(self.matrix, indices=source)


def stored(
    folder: Path,
    tables: Callable[[], Iterable[dict[str, np.ndarray]]],
    ids: Ids = Ids.DENSE,
    **kind: bool,
) -> Network:
    """Written on first use. The source is the most frequent first end of the last table."""
    edges, facts = folder / "edges", folder / "facts.json"
    if not facts.exists():
        edges.mkdir(parents=True, exist_ok=True)
        rows = size = 0
        for index, columns in enumerate(tables()):
            ends = {end: columns[end] for end in ("src", "dst")}
            table = pa.table(columns | {end: ids.spelled(own) for end, own in ends.items()})
            pq.write_table(table, edges / f"part-{index:05d}.parquet", use_dictionary=False)
            rows += len(table)
            size = max(size, *(int(own.max()) + 1 for own in ends.values()))
        source = int(np.bincount(ends["src"]).argmax())
        # The facts come last, so that an interrupted run leaves no graph that seems whole.
        facts.write_text(json.dumps({"rows": rows, "size": size, "source": source}))
    return Network(edges, **json.loads(facts.read_text()), ids=ids, **kind)

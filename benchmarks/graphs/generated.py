"""Generated graphs. Ids and rows are shuffled, so that neither reveals the geometry."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

import numba
import numpy as np

from benchmarks.graphs.ids import Ids
from benchmarks.graphs.network import Network, stored
from benchmarks.graphs.shapes import DIRECTED, Measured

EDGES_PER_FILE = 1 << 22
Shape = Callable[[int, np.random.Generator], np.ndarray | Measured]


def shaped(
    home: Path, shape: Shape, size: int, *, weighted: bool = False, ids: Ids = Ids.DENSE
) -> Network:
    """A shape without lengths of its own gets weights from 1 to 100."""

    def tables() -> Iterator[dict[str, np.ndarray]]:
        rng = np.random.default_rng(1)
        made = shape(size, rng)
        is_measured = isinstance(made, Measured)
        ends, weights = made if is_measured else (made, rng.integers(1, 101, len(made)))
        numbers, order = rng.permutation(int(ends.max()) + 1), rng.permutation(len(ends))
        for start in range(0, len(order), EDGES_PER_FILE):
            rows = order[start : start + EDGES_PER_FILE]
            src, dst = numbers.take(ends.take(rows, axis=0)).T
            yield {"src": src, "dst": dst, "weight": weights.take(rows)}

    folder = home / f"{shape.__name__}-{size}-{ids.value}"
    return stored(folder, tables, ids, weighted=weighted, directed=shape in DIRECTED)


def rmat(home: Path, scale: int, ids: Ids = Ids.DENSE) -> Network:
    """Graph500's generator, a file at a time: 16 draws a vertex, loops and duplicates too."""

    def tables() -> Iterator[dict[str, np.ndarray]]:
        rng = np.random.default_rng(1)
        numbers = rng.permutation(1 << scale).astype(np.int32)
        quadrants = np.searchsorted([0.57, 0.76, 0.95], (np.arange(1 << 16) + 0.5) / (1 << 16))
        count = min(EDGES_PER_FILE, 16 << scale)
        for _ in range(0, 16 << scale, count):
            draws = rng.integers(1 << 16, size=(count, scale), dtype=np.uint16)
            src, dst = numbers[_descended(draws, quadrants.astype(np.uint8))]
            yield {"src": src, "dst": dst}

    return stored(home / f"rmat-{scale}-{ids.value}", tables, ids)


@numba.njit
def _descended(draws: np.ndarray, quadrants: np.ndarray) -> np.ndarray:
    ends = np.empty((2, len(draws)), np.int32)
    for i in range(len(draws)):
        row = column = 0
        for draw in draws[i]:
            row, column = 2 * row + (quadrants[draw] >> 1), 2 * column + (quadrants[draw] & 1)
        ends[0, i], ends[1, i] = row, column
    return ends

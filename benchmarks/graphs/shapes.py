"""Seeded shapes of about n vertices, without loops or parallel edges.

Each gives a row of two ends for each edge, or `Measured` edges where it has lengths of its own.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

CLIQUE_SIZE = 40


class Measured(NamedTuple):
    ends: np.ndarray
    lengths: np.ndarray


def geometric(n: int, rng: np.random.Generator) -> Measured:
    """Random points in a square, joined when close: mean degree 40, like a sensor network."""
    points = rng.random((n, 2)) * (np.pi * n / 40) ** 0.5
    return _straight(points, cKDTree(points).query_pairs(1, output_type="ndarray"))


def streets(n: int, rng: np.random.Generator) -> Measured:
    """`geometric`, directed. Each way is 1 to 2 times as long, and a fifth of them are gone."""
    ends, lengths = geometric(n, rng)
    ends = np.concatenate([ends, ends[:, ::-1]])
    lengths = (np.tile(lengths, 2) * rng.uniform(1, 2, len(ends))).round(4)
    kept = rng.random(len(ends)) < 0.8
    return Measured(ends[kept], lengths[kept])


def mesh(n: int, rng: np.random.Generator) -> Measured:
    """A shaken 16:1:1 beam with a 27-point stencil, like a finite-element model."""
    side = round((n / 16) ** (1 / 3))
    points = np.indices((16 * side, side, side)).reshape(3, -1).T
    ends = cKDTree(points).query_pairs(1, p=np.inf, output_type="ndarray")
    return _straight(points + 0.3 * rng.random(points.shape), ends)


def _straight(points: np.ndarray, ends: np.ndarray) -> Measured:
    return Measured(ends, np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1).round(4))


def grid(n: int, rng: np.random.Generator) -> np.ndarray:
    side = round(n**0.5)
    ids = np.arange(side * side).reshape(side, side)
    across = np.stack([ids[:, :-1].ravel(), ids[:, 1:].ravel()], axis=1)
    down = np.stack([ids[:-1].ravel(), ids[1:].ravel()], axis=1)
    return np.concatenate([across, down])


def road(n: int, rng: np.random.Generator) -> np.ndarray:
    """A grid with 30% of its edges removed: mean degree 2.8, like a road network."""
    edges = grid(n, rng)
    return edges[rng.random(len(edges)) < 0.7]


def regular(n: int, rng: np.random.Generator) -> np.ndarray:
    """Five random permutations: degree 10, with no hubs and no small cuts."""
    others = np.concatenate([rng.permutation(n) for _ in range(5)])
    return _simple(np.column_stack([np.tile(np.arange(n), 5), others]))


def payments(n: int, rng: np.random.Generator) -> np.ndarray:
    """`social`, with each edge leading one way, at random."""
    return rng.permuted(social(n, rng), axis=1)


def strip(n: int, rng: np.random.Generator) -> np.ndarray:
    """A shaken grid, 4 points wide, of mean degree 27 and about n / 14.4 hops from end to end."""
    points = np.indices((n // 4, 4)).reshape(2, -1).T + rng.random((n // 4 * 4, 2))
    return cKDTree(points).query_pairs(4, output_type="ndarray")


def social(n: int, rng: np.random.Generator) -> np.ndarray:
    """Graph500's R-MAT with 16 edge draws a vertex: skewed degrees, tiny diameter."""
    scale = round(np.log2(n))
    edges = np.zeros((16 << scale, 2), dtype=np.int64)
    for _ in range(scale):
        quadrant = np.searchsorted([0.57, 0.76, 0.95], rng.random(len(edges)))
        edges = 2 * edges + np.stack([quadrant >> 1, quadrant & 1], axis=1)
    return _simple(edges)


def chain(n: int, rng: np.random.Generator) -> np.ndarray:
    """One path: the largest diameter there is."""
    return np.stack([np.arange(n - 1), np.arange(1, n)], axis=1)


def clusters(n: int, rng: np.random.Generator) -> np.ndarray:
    """Cliques joined in a ring by single edges, which a sample of the edges mostly misses."""
    count = max(n // CLIQUE_SIZE, 3)
    firsts = CLIQUE_SIZE * np.arange(count)
    bridges = np.stack([firsts, np.roll(firsts, -1) + 1], axis=1)
    return np.concatenate([_cliques(count), bridges])


def tails(n: int, rng: np.random.Generator) -> np.ndarray:
    """A random core of mean degree 40, with half of all vertices in four paths hanging off it."""
    core, length = n // 2, n // 8
    pairs = _simple(rng.integers(core, size=(20 * core, 2)))
    roots = rng.integers(core, size=(4, 1))
    paths = np.hstack([roots, core + np.arange(4 * length).reshape(4, length)])
    return np.concatenate([pairs, np.stack([paths[:, :-1].ravel(), paths[:, 1:].ravel()], axis=1)])


def star(n: int, rng: np.random.Generator) -> np.ndarray:
    """One vertex with n neighbours, and no other edge."""
    return np.stack([np.full(n, n), np.arange(n)], axis=1)


def hub(n: int, rng: np.random.Generator) -> np.ndarray:
    """A star whose n leaves also form a long band, each joined to the next seven."""
    band = [np.stack([np.arange(n - step), np.arange(step, n)], axis=1) for step in range(1, 8)]
    return np.concatenate([star(n, rng), *band])


def components(n: int, rng: np.random.Generator) -> np.ndarray:
    """Separate cliques, each less a quarter of its edges so that its distances differ."""
    edges = _cliques(max(n // CLIQUE_SIZE, 2))
    return edges[rng.random(len(edges)) < 0.75]


def _cliques(count: int) -> np.ndarray:
    clique = np.stack(np.triu_indices(CLIQUE_SIZE, 1), axis=1)
    return (CLIQUE_SIZE * np.arange(count)[:, None, None] + clique).reshape(-1, 2)


def _simple(edges: np.ndarray) -> np.ndarray:
    low, high = edges.min(axis=1), edges.max(axis=1)
    packed = np.unique((low << 32 | high)[low < high])
    return np.stack([packed >> 32, packed & 0xFFFFFFFF], axis=1)


DIRECTED = {streets, payments}

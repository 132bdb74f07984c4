"""Sweep ε, and plot the size, stretch and rounds of an emulator and a hopset beside the theorems.

    python examples/make_strip.py strip.tsv --vertices 3000
    python examples/sweep_epsilon.py strip.tsv sweep.png [--epsilons 0.05 0.1 0.2 0.4] [--paper]

Each is built with every round moving one hop, and then measured from a few sources. The theorems
take O(β) rounds for each search of a build, so β stands beside the rounds. It needs no Spark.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

import spark_sp

BUILDERS = {"emulator": spark_sp.emulator, "hopset": spark_sp.hopset}


@dataclass(frozen=True)
class Point:
    kind: str
    epsilon: float
    measured: dict[str, float]
    theorem: dict[str, float]


def points_at(path: Path, epsilon: float, is_paper: bool) -> list[Point]:
    verdicts, rounds = {}, {}
    for kind, build in BUILDERS.items():
        # A graph keeps what it has built, and so a second build would show no rounds.
        with spark_sp.load_local(path, blocks=2) as graph:
            edges = build(
                graph, epsilon=epsilon, method="paper" if is_paper else kind, one_hop=True
            )
            verdicts[kind] = spark_sp.verify(graph, edges, kind=kind, epsilon=epsilon, samples=8)
        phases = spark_sp.report(edges)["phases"]
        rounds[kind] = sum(phase["rounds"] for phase in phases if phase["name"] == kind)

    points, beta = [], verdicts["hopset"].theorem["hops"]
    for kind, found in verdicts.items():
        measured = {"size": found.size, "stretch": found.largest_stretch, "rounds": rounds[kind]}
        measured |= {"hops": found.hops} if kind == "hopset" else {}
        points.append(Point(kind, epsilon, measured, found.theorem | {"rounds": beta}))
    return points


def figure_of(points: list[Point]) -> Figure:
    titles = {
        ("emulator", "size"): "edges of M",
        ("emulator", "stretch"): "largest stretch of M; the theorem adds β_M",
        ("emulator", "rounds"): "rounds to build M, beside β",
        ("hopset", "size"): "edges of H",
        ("hopset", "hops"): "hops for the stretch 1 + ε/3, beside β",
        ("hopset", "rounds"): "rounds to build H, beside β",
    }
    figure = Figure(figsize=(12, 7), layout="constrained")
    for axes, ((kind, name), title) in zip(figure.subplots(2, 3).flat, titles.items(), strict=True):
        own = [point for point in points if point.kind == kind]
        epsilons = [point.epsilon for point in own]
        axes.plot(epsilons, [point.measured[name] for point in own], "o-", label="measured")
        axes.plot(epsilons, [point.theorem[name] for point in own], "k--", label="theorem")
        axes.set(title=title, xlabel="ε", yscale="linear" if name == "stretch" else "symlog")
        axes.legend()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("graph", type=Path)
    parser.add_argument("picture", type=Path)
    parser.add_argument("--epsilons", type=float, nargs="+", default=[0.05, 0.1, 0.2, 0.4])
    parser.add_argument("--paper", action="store_true", help="with the constants as published")
    options, points = parser.parse_args(), []
    for epsilon in sorted(options.epsilons):
        points += points_at(options.graph, epsilon, options.paper)
    for point in points:
        pairs = (f"{n} {v:.6g} ({point.theorem[n]:.3g})" for n, v in point.measured.items())
        print(f"{point.kind:8} ε = {point.epsilon:<5g}", *pairs, sep="  ")
    figure_of(points).savefig(options.picture)


if __name__ == "__main__":
    main()

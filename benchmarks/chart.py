"""The README's chart: times beside the peers, and rounds against the diameter."""

from __future__ import annotations

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from benchmarks.harness.record import Results
from benchmarks.harness.tables import seconds
from benchmarks.suites import peers, rounds

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, GREY, ORANGE, RED, PINK, SKY = (
    "#0072B2",
    "#999999",
    "#E69F00",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
LEGEND = {"frameon": False, "fontsize": 8, "loc": "upper left"}


def draw(timed: Results, counted: Results, path: Path) -> None:
    figure = Figure(figsize=(10.4, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[7, 4])
    _times(left, timed)
    _rounds(right, counted)
    for axes in (left, right):
        axes.spines[["top", "right"]].set_visible(False)
        axes.yaxis.set_major_formatter("{x:,g}")
    figure.savefig(path, dpi=110, metadata={"Software": None})


def _times(axes: Axes, results: Results) -> None:
    shown = [peers.OURS, peers.ONE_THREAD, *peers.SPARK_PEERS]
    width = 0.9 / len(shown)
    by_graph = [peers.seconds_on(graph, results) for graph in peers.GRAPHS]
    colours = zip(shown, (BLUE, GREY, ORANGE, RED, PINK), strict=True)
    for slot, (name, colour) in enumerate(colours):
        took = [own[name] for own in by_graph if name in own]
        places = [i - 0.45 + (slot + 0.5) * width for i, own in enumerate(by_graph) if name in own]
        bars = axes.bar(places, took, 0.92 * width, color=colour, label=name)
        axes.bar_label(bars, [*map(seconds, took)], fontsize=7, padding=1)
    labels = [f"{g}\n{results[g]['hops']:,} hops" for g in peers.GRAPHS]
    axes.set_xticks(range(len(labels)), labels)
    axes.set(yscale="log", ylabel="seconds")
    axes.set_ylim(top=6 * axes.get_ylim()[1])
    axes.set_title("From file to exact distances, with Spark running", loc="left")
    axes.legend(ncols=3, **LEGEND)


def _rounds(axes: Axes, results: Results) -> None:
    strips = [results[name] for name in rounds.STRIPS]
    hops = [strip["hops"] for strip in strips]
    axes.plot(hops, hops, ":", color=ORANGE, label="a round for each hop")
    for method, colour, label in (("blocks", SKY, "exact"), ("emulator", BLUE, "the emulator")):
        counts = [strip[method] for strip in strips]
        axes.plot(hops, counts, "o-", color=colour, label=f"spark-sp, {label}", ms=4)
    axes.set(xscale="log", yscale="log", xlabel="hops", ylabel="rounds", ylim=(1, None))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_title(f"Rounds in {rounds.STRIP_BLOCKS} blocks", loc="left")
    axes.legend(**LEGEND)

"""Choose an emulator from the graph's size and shape, ε and a size budget."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spark_sp.graph.limits import most_driver_edges
from spark_sp.graph.load import DriverView
from spark_sp.graph.placement import is_small_world
from spark_sp.graph.probe import WIDEST_RADIUS
from spark_sp.paper.connect import ADJACENT, Level, Schedule
from spark_sp.search.restrictions import Limit

EDGES_PER_VERTEX = 6
PLANNED_SHARE = 0.9  # of the budget; the rest absorbs the error of the prediction
NARROWEST_RADIUS = 3  # the pivots of two neighbours can be this far apart
DETOUR = 0.35  # hops that a path loses, on average, at each sampled vertex that it passes
MOST_EDGE_PASSES = 128
WORK_ALLOWANCE = 8  # times its predicted work, after which a bunch search stops
MAIL_ALLOWANCE = 2
CROSSINGS = 2  # of borders, by a bunch's path. The few paths with more are not worth their rounds.
PROBABILITIES = np.geomspace(1e-4, 0.5, 160)


class EmulatorKind(enum.Enum):
    GRAPH = "the graph itself"
    LEVELS = "Sample and Connect"
    REFINED = "a subgraph, refined for the sources"
    SUBGRAPH = "a sample of the edges"
    NONE = "none"


@dataclass(frozen=True)
class EmulatorPlan:
    kind: EmulatorKind
    reason: str
    predicted_edges: int = 0
    schedule: Schedule = ()

    def facts(self) -> list[tuple[str, str]]:
        facts = [("emulator", self.kind.value), ("its reason", self.reason)]
        if self.kind is not EmulatorKind.NONE:
            facts.append(("predicted size", f"{self.predicted_edges:,} edges"))
        for i, level in enumerate(self.schedule):
            steps = [f"bunches within {level.bunch_limit.distance}"]
            if level.probability:
                promoted = f"sampled with probability {level.probability:.3g}"
                steps = [promoted, f"pivots within {level.pivot_limit.distance}", *steps]
            facts.append((f"level {i}", ", ".join(steps)))
        return facts


def edge_budget(vertex_count: int) -> int:
    """The most edges that the driver holds."""
    return min(EDGES_PER_VERTEX * vertex_count, most_driver_edges())


def plan_emulator(
    graph: DriverView, epsilon: float, ball_sizes: Callable[[], np.ndarray]
) -> EmulatorPlan:
    """`ball_sizes` costs a round, so it is called only where the choice depends on it."""
    if graph.is_sparse:
        reason = f"at most {EDGES_PER_VERTEX} edges a vertex fit the driver, so results are exact"
        return EmulatorPlan(EmulatorKind.GRAPH, reason, graph.edge_count)
    if epsilon == 0 and graph.metric.is_plain:
        return EmulatorPlan(EmulatorKind.NONE, "estimates do not shorten an exact search")
    if is_small_world(graph.depth, graph.vertex_count):
        return EmulatorPlan(
            EmulatorKind.NONE, "the graph is only a few hops wide, so the finish alone is quickest"
        )
    if not graph.metric.is_plain:
        reason = f"the graph is wide, and {graph.metric}"
        return EmulatorPlan(EmulatorKind.REFINED, reason, edge_budget(graph.vertex_count))

    wanted = int(
        np.clip(math.ceil(min(DETOUR / epsilon, 1e9)) + 1, NARROWEST_RADIUS, WIDEST_RADIUS)
    )
    balls = ball_sizes()
    for radius in range(wanted, NARROWEST_RADIUS - 1, -1):
        if plan := two_levels(graph, radius, balls):
            return plan
    return subgraph_plan(graph, "balls grow too fast for bunches to fit the budget")


def subgraph_plan(graph: DriverView, reason: str) -> EmulatorPlan:
    return EmulatorPlan(EmulatorKind.SUBGRAPH, reason, len(graph.subgraph.targets) // 2)


def two_levels(graph: DriverView, radius: int, balls: np.ndarray) -> EmulatorPlan | None:
    """The smallest emulator whose sampled vertices connect within `radius`, if it is affordable.

    Any other vertex joins a sampled neighbour or, having none, keeps its edges.
    """
    degrees, counts = np.unique(graph.degrees, return_counts=True)
    p = PROBABILITIES[PROBABILITIES * balls[radius - 1] <= MOST_EDGE_PASSES]
    if not len(p):
        return None
    lonely = (1 - p[:, None]) ** (degrees + 1)
    # An edge between two vertices without a pivot counts for half at each.
    kept_edges = (lonely * degrees * (1 - lonely / 2)) @ counts
    pivot_edges = (1 - p[:, None] - lonely) @ counts
    bunch_edges = p**2 * graph.vertex_count * (balls[radius] - 1) / 2
    sizes = kept_edges + pivot_edges + bunch_edges
    best = int(np.argmin(sizes))
    if sizes[best] > PLANNED_SHARE * edge_budget(graph.vertex_count):
        return None

    probability = float(p[best])
    work = WORK_ALLOWANCE * balls[radius - 1] * max(1.0, float(graph.degrees.mean()))
    labels = probability * balls[radius]
    bunch_limit = Limit(radius, work=int(work), offers=MAIL_ALLOWANCE * labels, crossings=CROSSINGS)
    schedule = (
        Level(probability, ADJACENT, ADJACENT),
        # Away from a block's border only sampled vertices keep labels, so μ is well below p·|ball|.
        Level(0.0, Limit(radius), bunch_limit, labels / 8),
    )
    reason = f"the graph is wide, and about {balls[radius]:,.0f} vertices lie within {radius} hops"
    return EmulatorPlan(EmulatorKind.LEVELS, reason, int(sizes[best]), schedule)

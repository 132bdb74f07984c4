import networkx as nx
import numpy as np
import pytest

from spark_sp.paper.connect import ADJACENT, Level, connect
from spark_sp.paper.emulator import build_emulator
from spark_sp.paper.sample import levels_of, sample
from spark_sp.shortcuts.emulator_plan import EmulatorKind
from spark_sp.solvers.emulator import emulator_for, emulator_plan
from tests import graphs, reference
from tests.graphs import Edges, Limit

SCHEDULES = {
    "two levels": (Level(0.2, Limit(1), Limit(1)), Level(0, Limit(4), Limit(4))),
    "four levels, hop limits": (
        Level(0.5, Limit(1), Limit(1)),
        Level(0.4, Limit(4, hops=2), Limit(3, hops=2)),
        Level(0.3, Limit(7), Limit(5)),
        Level(0, Limit(30, hops=6), Limit(15, hops=6)),
    ),
}


@pytest.mark.parametrize("name", SCHEDULES)
@pytest.mark.parametrize("make", [graphs.sparse, graphs.strip])
def test_connect_equals_the_reference(threads, make, name):
    graph, schedule = make(160, 4), SCHEDULES[name]
    probabilities = [level.probability for level in schedule]
    with graphs.loaded(threads, graph, blocks=3) as loaded:
        found = connect(
            loaded.placed().blocks(), sample(loaded.placed().blocks(), probabilities, 7), schedule
        )
        edges = graphs.gathered(loaded.placed().blocks(), found, "src", "dst", "weight")
    levels = levels_of(np.arange(len(graph)), probabilities, 7)
    assert set(levels) == set(range(len(schedule)))
    limits = reference.limits_of(schedule)
    expected = reference.connect(graphs.numbered(graph, loaded), levels, limits)
    assert {frozenset((u, v)): weight for u, v, weight in edges} == expected
    assert len(edges) == len(expected)


@pytest.mark.parametrize("blocks", [1, 3])
@pytest.mark.parametrize("probability", [1e-9, 0.2, 1])
@pytest.mark.parametrize("make", [graphs.sparse, graphs.strip])
def test_level_0_within_one_hop_takes_no_round(threads, make, probability, blocks):
    with graphs.loaded(threads, make(160, 4), blocks=blocks) as loaded:
        placed = loaded.placed().blocks()

        def found_by(limit):
            found = connect(placed, sample(placed, [probability], 7), (Level(probability, *limit),))
            return graphs.gathered(placed, found, "src", "dst", "weight")

        searched = found_by([Limit(1), Limit(1)])
        with loaded.ledger.phase("read off"):
            read_off = found_by([ADJACENT, ADJACENT])
        assert loaded.ledger.phases[-1].rounds == 1  # this test's own gather
    assert {(*sorted(ends), w) for *ends, w in read_off} == {
        (*sorted(ends), w) for *ends, w in searched
    }
    assert blocks > 1 or len(read_off) == len(searched)


@pytest.mark.parametrize("blocks", [2, 16])
def test_the_planned_emulator_takes_three_rounds(threads, blocks):
    with graphs.loaded(threads, graphs.strip(2500, 0), blocks=blocks) as loaded:
        emulator_for(loaded.placed(), 0.1)
        assert {phase.name: phase.rounds for phase in loaded.ledger.phases}["emulator"] == 3


def test_levels_follow_their_probabilities():
    levels = levels_of(np.arange(200_000), [0.5, 0.1, 0], 1)
    assert np.bincount(levels) == pytest.approx([100_000, 90_000, 10_000], rel=0.03)


def test_the_planned_emulator_is_small_connected_and_never_too_short(threads):
    graph = graphs.strip(2500, 0)
    with graphs.loaded(threads, graph, blocks=3) as loaded:
        plan, emulator = emulator_plan(loaded.placed(), 0.1), emulator_for(loaded.placed(), 0.1)
        assert emulator_for(loaded.placed(), 0.1) is emulator
        assert emulator_for(loaded.placed(), 0.5).edge_count < emulator.edge_count
        assert build_emulator(loaded.placed().blocks(), plan.schedule, 0, 1000).edge_count == 1000
    assert plan.kind is EmulatorKind.LEVELS
    assert emulator.edge_count == pytest.approx(plan.predicted_edges, rel=0.3)
    assert emulator.edge_count <= 6 * len(graph)
    graph, edges = graphs.numbered(graph, loaded), Edges.of(emulator.arcs)
    rows = np.column_stack([edges.src, edges.dst, edges.weight]).tolist()
    assert all(weight == nx.shortest_path_length(graph, u, v) for u, v, weight in rows)
    assert nx.is_connected(nx.Graph(row[:2] for row in rows)) == nx.is_connected(graph)


@pytest.mark.parametrize(
    ("graph", "epsilon", "kind"),
    [
        (nx.path_graph(500), 0, EmulatorKind.GRAPH),
        (graphs.strip(900, 0), 0, EmulatorKind.NONE),
        (nx.gnm_random_graph(600, 9000, seed=0), 0.1, EmulatorKind.NONE),
        (
            nx.compose(nx.gnm_random_graph(9000, 99_000, 0), nx.path_graph(range(8999, 12_000))),
            0.1,
            EmulatorKind.SUBGRAPH,
        ),
    ],
)
def test_the_planner_builds_only_what_pays(threads, graph, epsilon, kind):
    with graphs.loaded(threads, graph) as loaded:
        assert emulator_plan(loaded.placed(), epsilon).kind is kind
        assert loaded.placed().view.is_sparse == (kind is EmulatorKind.GRAPH)

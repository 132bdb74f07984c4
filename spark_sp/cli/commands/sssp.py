from typing import TYPE_CHECKING, Annotated, Any

import typer

from spark_sp.cli import plots
from spark_sp.cli.list_options import SourceOptions, TargetOptions
from spark_sp.cli.options import GraphOptions, OutputOptions, PlotFile, RunOptions
from spark_sp.cli.run import Invocation, start_run
from spark_sp.cli.search_options import PaperOptions, SearchOptions
from spark_sp.cli.terminal import counted
from spark_sp.errors import InputError

if TYPE_CHECKING:
    from spark_sp.loaded.graph import LoadedGraph
    from spark_sp.query.options import Search
    from spark_sp.query.summaries import Within


def sssp(
    graph_options: GraphOptions,
    source_options: SourceOptions,
    target_options: TargetOptions,
    output_options: OutputOptions,
    run_options: RunOptions,
    paper_options: PaperOptions,
    search_options: SearchOptions,
    plot: PlotFile = None,
    wide: Annotated[
        bool, typer.Option("--wide", help="One row a vertex, and a column for each source.")
    ] = False,
) -> None:
    """Find the distance from each source to every vertex that it reaches."""
    graph_options.refuse_idle_edge_id()
    source_options.check(required=True, all_sources=search_options.all_sources)
    if search_options.summary and (target_options.targets or plot):
        raise InputError("--summary is of all vertices, and takes neither --targets nor --plot")
    if search_options.summary and graph_options.along:
        raise InputError("--along adds no column to a --summary; leave it out")
    if wide and (search_options.summary or plot):
        raise InputError("--wide takes neither --summary nor --plot")
    if wide and output_options.partition_by == "source":
        raise InputError("--wide has a column for each source, so leave out --partition-by source")
    inputs = [source_options.sources, target_options.targets, search_options.values]
    with start_run(run_options, output_options, inputs=inputs, plot=plot) as run:
        options = search_options.search(paper_options)
        sources = source_options.read(
            run, graph_options, options.unknown, search_options.start_column
        )
        targets = target_options.read(run, graph_options, options.unknown)
        sums = (
            search_options.sums(
                run.engine_for_list(search_options.values, graph_options), graph_options.decimal
            )
            if search_options.summary
            else None
        )
        graph = run.load(graph_options)
        sources = graph.all_ids() if search_options.all_sources else sources
        if not search_options.all_sources and not (options.include_unreachable or wide):
            _check_some_are_known(graph, sources, options)
        if sums is not None:
            _summaries(run, graph, sources, options, sums, search_options.samples)
        else:
            _distances(run, graph, sources, targets, options, plot is not None, wide)


def _check_some_are_known(graph: "LoadedGraph", sources: Any, options: "Search") -> None:
    """An empty result is seldom meant, and would replace a good one."""
    from spark_sp.query.run import known_vertices

    numbers, unknown_count = known_vertices(graph.ids, sources, "source", options)
    if unknown_count == len(numbers):
        cause = "no source is in the graph" if unknown_count else "the list of sources is empty"
        raise InputError(f"{cause}, so there would be no rows; check the list and its ids")


def _summaries(
    run: Invocation,
    graph: "LoadedGraph",
    sources: Any,
    options: "Search",
    sums: "Within",
    samples: int | None,
) -> None:
    from spark_sp.io.ids import unknown_notices
    from spark_sp.query.figures import of_summaries
    from spark_sp.query.sampled import estimate
    from spark_sp.query.summaries import summarize

    run.notify(*(sums.values.notices if sums.values else ()))
    if samples is None:
        found = summarize(graph, sources, options, sums)
    else:
        found = estimate(graph, samples, options, sums)
    run.notify(*unknown_notices(found.unknown_count, "row"))
    run.write(found.rows)
    facts = [("sources", f"{found.source_count:,}")]
    run.conclude_search(found.plan, facts, of_summaries(options, found))


def _distances(
    run: Invocation,
    graph: "LoadedGraph",
    sources: Any,
    targets: Any,
    options: "Search",
    is_plotted: bool,
    is_wide: bool,
) -> None:
    from spark_sp.io.ids import unknown_notices
    from spark_sp.query.figures import of_distances
    from spark_sp.query.rows import histogram, search
    from spark_sp.query.wide import search_wide

    if is_wide:
        found = search_wide(graph, sources, options, targets)
        run.write(found.rows)
    else:
        found = search(graph, sources, options, targets, None if is_plotted else run.write)
    run.notify(*unknown_notices(found.unknown_count, "row"))
    if is_plotted:
        run.write(found.rows)
        with graph.ledger.phase("plot"):
            counts, width = histogram(graph, found, plots.MOST_BARS)
        run.draw(plots.search_figure(counts, width, graph.metric, graph.ledger.phases[:-1]))

    is_one_search = options.nearest is True or found.source_count == 1
    unit = ("vertex", "vertices") if is_one_search else ("pair", "pairs")
    sizes = {
        "spanner": found.spanner_edges,
        "hopset": found.hopset_edges,
        # A graph that is its own emulator has had its size told.
        "emulator": found.emulator_edges != graph.known_edge_count and found.emulator_edges,
    }
    facts = [
        ("sources", f"{found.source_count:,}"),
        ("reached", f"{counted(found.reached, *unit)}; {found.unreached:,} unreached"),
        *((name, counted(size, "edge")) for name, size in sizes.items() if size),
    ]
    run.conclude_search(found.plan, facts, of_distances(options, found))

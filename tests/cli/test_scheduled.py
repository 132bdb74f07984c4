"""What a scheduler relies on: the report, pinned types, limits on bad lines, and partitions."""

import json

import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def report_in(folder):
    return json.loads((folder / "report.json").read_text())


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (["graph.txt", "--source", 77], "'77' is not in the graph"),
        (["absent.txt", "--source", 1], "no such file"),
        (["graph.txt", "--source", 1, "--raw-ids"], "--raw-ids applies only"),
        (["graph.txt", "--source", 77, "--unknown", "null"], "no source is in the graph"),
    ],
)
def test_a_failure_replaces_the_report_and_not_the_output(on_threads, graph, folder, fault, cause):
    flags = ["--output", "out.tsv", "--report", "report.json", "--overwrite"]
    assert on_threads("sssp", "graph.txt", "--source", 1, *flags).status == 0
    good, rows = report_in(folder), (folder / "out.tsv").read_text()
    told = [good[key] for key in ("status", "error", "input", "output", "application_id")]
    assert told == ["ok", None, "graph.txt", "out.tsv", None]

    assert on_threads("sssp", *fault, *flags).status == 2
    bad = report_in(folder)
    assert (bad["status"], bad["input"], cause in bad["error"]) == ("failed", fault[0], True)
    assert bad["started"] >= good["started"]
    assert (folder / "out.tsv").read_text() == rows


def test_a_report_of_failure_replaces_only_what_it_may(on_threads, graph, folder):
    edges = graph.read_text()
    assert on_threads("sssp", graph, "--source", 1, "--report", graph, "--overwrite").status == 2
    (folder / "report.json").write_text("{}")
    assert on_threads("sssp", graph, "--source", 77, "--report", "report.json").status == 2
    assert (graph.read_text(), report_in(folder)) == (edges, {})


def test_a_failed_command_can_be_run_again(on_threads, folder):
    command = ["sssp", "g.txt", "--source", 1, "--report", "report.json"]
    assert (on_threads(*command).status, report_in(folder)["status"]) == (2, "failed")
    (folder / "g.txt").write_text("1 2\n")
    assert (on_threads(*command).status, report_in(folder)["status"]) == (0, "ok")
    assert (on_threads(*command).status, report_in(folder)["status"]) == (2, "ok")


def test_a_failure_on_spark_is_reported_by_uri(on_spark, spark, mounted, graph, folder):
    assert on_spark("sssp", graph, "--source", 77, "--report", f"{mounted}/report.json").status == 2
    assert report_in(folder)["application_id"] == spark.sparkContext.applicationId


def test_wide_rows_by_source_are_refused_before_the_graph_is_read(on_threads, folder):
    flags = ["--source", 1, "--wide", "--partition-by", "source", "--output", folder / "rows"]
    done = on_threads("sssp", folder / "absent.txt", *flags)
    assert (done.status, "leave out --partition-by source" in done.err) == (2, True)


def test_rows_of_nulls_need_no_known_source(on_threads, graph):
    flags = ["--source", 77, "--unknown", "null"]
    assert on_threads("sssp", graph, *flags, "--nearest", "--include-unreachable").status == 0
    assert on_threads("sssp", graph, *flags, "--wide").out.startswith("id\tdistance_77\n")


@pytest.mark.parametrize(
    ("rows", "flags", "types"),
    [
        ("1,2,7.0\n2,3,1", [], ("int64", "double")),
        ("1,2,7.0\n2,3,1", ["--distance-type", "int"], ("int64", "int64")),
        ("1,2,7\n2,3,1", ["--distance-type", "float"], ("int64", "double")),
        ("1,2,7\n2,3,1", ["--distance-type", "float", "--unweighted"], ("int64", "double")),
        ("1,2,7\n2,x,1", [], ("string", "int64")),
        ("1,2,7\n2,x,1", ["--ids", "int", "--max-bad-lines", 1], ("int64", "int64")),
        ("1,2,7\n2,x,1\n3.0,1,1", ["--ids", "int", "--max-bad-lines", 1], ("int64", "int64")),
        ("a,b,7", ["--ids", "int", "--max-bad-lines", 9], "leave out --ids int"),
        ("1.0,2.0,7", ["--ids", "int"], ("int64", "int64")),
        ("1,2,7\n2,x,1", ["--ids", "int"], "--max-bad-lines 1"),
        ("1,2,7\n2,007,1", ["--ids", "int"], "'007' is no plain"),
        (f"1,2,7\n2,{2**63},1", ["--ids", "int"], "is no plain 64-bit"),
        ("1,2,7.5", ["--distance-type", "int"], "--distance-type float"),
        ("1,2,1e17", ["--distance-type", "int"], "up to 2^53"),
    ],
)
def test_types_are_pinned_or_the_input_is_refused(on_threads, folder, rows, flags, types):
    (folder / "g.csv").write_text(f"src,dst,weight\n{rows}\n")
    ran = on_threads("sssp", "g.csv", "--source", 1, "--output", "out", *flags)
    if isinstance(types, str):
        assert (ran.status, types in " ".join(ran.err.split())) == (2, True)
    else:
        assert tuple(map(str, pq.read_table("out").schema.types[1:])) == types
        assert ("read as text" in ran.err) == (types[0] == "string")


def test_typed_ids_are_pinned_too(on_threads):
    for kind in (pa.int32(), pa.string()):
        ends = {"src": pa.array([1]).cast(kind), "dst": pa.array([2]).cast(kind)}
        pq.write_table(pa.table(ends), "g.parquet")
        on_threads("sssp", "g.parquet", "--source", 1, "--ids", "int", "--output", kind)
        assert pq.read_table(str(kind))["id"].type == pa.int64()


@pytest.mark.parametrize("form", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("bad", "flags", "status"),
    [
        (4, ["--skip-bad-lines"], 0),
        (5, ["--skip-bad-lines"], 2),
        (5, ["--max-bad-lines", 5], 0),
        (2, ["--max-bad-lines", 1], 2),
        (0, ["--max-bad-lines", 0], 0),
    ],
)
def test_so_many_lines_may_be_bad(on_threads, folder, form, bad, flags, status):
    weights = [1] * 4 + [-1] * bad
    (folder / "g.csv").write_text("src,dst,weight\n" + "".join(f"1,2,{w}\n" for w in weights))
    ends = {"src": [1] * len(weights), "dst": [2] * len(weights)}
    pq.write_table(pa.table(ends | {"weight": weights}), "g.parquet")
    ran = on_threads("sssp", f"g.{form}", "--source", 1, *flags)
    assert ran.status == status
    assert status == 0 or f"--max-bad-lines {bad}" in " ".join(ran.err.split())


def test_partitions_hold_the_same_rows_and_spare_foreign_files(on_threads, folder):
    (folder / "g.csv").write_text("src,dst\na/b,é=1\né=1,c\n")
    search = ["sssp", "g.csv", "--all-sources", "--overwrite", "--output"]
    on_threads(*search, "plain")
    for _ in range(2):
        assert on_threads(*search, "parts", "--partition-by", "source").status == 0
    found, expected = (
        ds.dataset(name, partitioning="hive").to_table().to_pylist() for name in ("parts", "plain")
    )
    assert sorted(map(sorted, map(dict.items, found))) == sorted(
        map(sorted, map(dict.items, expected))
    )
    (folder / "parts/source=c/mine.txt").touch()
    assert "mine.txt" in on_threads(*search, "parts").err
    assert "'source', 'id'" in on_threads(*search, "other", "--partition-by", "day").err
    assert on_threads(*search, "other.csv", "--partition-by", "id").status == 2


def test_spark_reads_partitions_by_path_and_by_uri(on_spark, spark, mounted, graph, folder):
    for output in (folder / "here", f"{mounted}/there"):
        flags = ["--source", 1, "--source", 8, "--output", output, "--partition-by", "source"]
        assert [on_spark("sssp", graph, *flags, "--overwrite").status for _ in range(2)] == [0, 0]
        rows = spark.read.parquet(str(output)).where("source = 8").select("id", "distance")
        assert sorted(map(tuple, rows.collect())) == [(8, 0), (9, 1)]

"""Tables as their owners meant them: folders, columns, ids, archives."""

import csv
import io
import json
import os
import random
import tarfile
import zipfile

import networkx as nx
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import orc

from spark_sp import InputError
from spark_sp.io.guess.list_columns import id_columns
from spark_sp.io.read import local_text, streams
from tests import graphs
from tests.graphs import ReadOptions, Search, search
from tests.io.reading import load, load_on


def parquet(**table):
    sink = io.BytesIO()
    pq.write_table(pa.table(table), sink)
    return sink.getvalue()


def laid_out(root, content, name="graph"):
    """A file, or a folder where `content` maps paths to contents."""
    for path, data in content.items() if isinstance(content, dict) else [("", content)]:
        file = root / name / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(data if isinstance(data, bytes) else data.encode())
    return root / name


DELTA = {"_delta_log/0.json": "{}", "a.parquet": parquet(src=[1], dst=[4])}
# The content, the source, some distances from it, and words of a notice.
READ = {
    "partitioned-parquet": (
        {f"src={u}/part-0.parquet": parquet(dst=[u + 1], cost=[9]) for u in (1, 2)},
        2, {1: 9, 3: 9}, None,
    ),
    "partitioned-jsonl": (
        {f"src={u}/part-0.json": json.dumps({"dst": u + 1, "cost": 9}) for u in (1, 2)},
        2, {1: 9, 3: 9}, None,
    ),
    "underscore-partition": (
        {"_day=a/p.csv": "src,dst\n1,2\n", "_day=b/p.csv": "src,dst\n2,3\n"}, 1, {3: 2}, None
    ),
    "spark-quote.csv": ('src,dst,note\na,b,"say \\"hi\\" ok"\n', "a", {"b": 1}, None),
    "trips.csv": ("ride_id,start_station_id,end_station_id\n91,1,2\n92,2,3\n", 1, {3: 2}, None),
    "ldbc.csv": ("creationDate|Person1.id|Person2.id\n2020-01-01|1|2\n2020|2|3\n", 1, {3: 2}, None),
    "osmnx.csv": ("osmid,name,u,v\n77,High St,1,2\n78,High St,2,3\n", 1, {3: 2}, None),
    "pathways.txt": ("pathway_id,from_stop_id,to_stop_id\np1,A,B\np2,B,C\n", "A", {"C": 2}, None),
    "pandas-index.csv": (",0,1\n0,10,20\n1,20,30\n", 10, {30: 2}, None),
    "pandas-index-uv.csv": (",u,v\n0,10,20\n1,20,30\n", 10, {30: 2}, None),
    "pandas-space.txt": (" source target\n0 10 20\n1 20 30\n", 10, {30: 2}, None),
    "float-column.csv": ("src,dst\n1,2.0\n2,3.0\n", 1, {3: 2}, None),
    "r-exponent.csv": ("from,to\n1,1e+05\n100000,2\n", 1, {2: 2}, None),
    "net.tntp": (
        "<NUMBER OF NODES> 3\n<ORIGINAL HEADER>~\tfrom\tto\tlength\n<END OF METADATA>\n\n"
        "~\tinit_node\tterm_node\tlength\t;\n\t1\t2\t5\t;\n\t2\t3\t5\t;\n",
        1, {3: 10}, None,
    ),
    "distance-column.csv": ("src,dst,distance_m\n1,2,5\n2,3,7\n", 1, {3: 12}, None),
    "padded": ("007 8\n8 7\n", "007", {"7": 2}, "read as text"),
    "NA among words": ("src,dst\nUS,NA\nNA,7\n", "US", {"NA": 1, "7": 2}, None),
    "all floats": ("1.0 2.0\n2.0 3.0\n", "1.0", {"3.0": 2}, "read as text"),
}  # fmt: skip
REFUSED = {
    "delta-table": (DELTA, "Delta.*io.delta:delta-spark"),
    "null-id.csv": ("src,dst\n1,\\N\n2,\\N\n", "line 2: .*missing.*--ids text"),
    "na-id.csv": ("src,dst\n1,NA\n2,NA\n", "line 2: .*missing.*--ids text"),
    "rdd-tuples.txt": ("(1, 2)\n(2, 3)\n", "list of tuples"),
    "tuple-ids.txt": ("(0, 0) (0, 1)\n(0, 1) (1, 1)\n", "list of tuples"),
    "net.lgl": ("# a\nb 1.5\n# b\nc 2\n", "LGL"),
}


@pytest.mark.parametrize("name", READ)
def test_inputs_that_were_once_misread(threads, tmp_path, name):
    content, source, expected, words = READ[name]
    with graphs.opened(threads, laid_out(tmp_path, content, name)) as graph:
        rows = graphs.tuples_of(graph, search(graph, [source], Search(0)).rows)
        notices = graph.origin.summary.notices
    assert expected.items() <= {id: distance for _, id, distance in rows}.items()
    assert any(words in notice for notice in notices) if words else notices == ()


@pytest.mark.parametrize("name", REFUSED)
def test_inputs_that_are_refused_by_name(threads, tmp_path, name):
    content, message = REFUSED[name]
    with pytest.raises(InputError, match=message):
        graphs.opened(threads, laid_out(tmp_path, content, name))


def test_a_notice_and_a_refusal_of_a_parser_come_back_from_spark(rdd, tmp_path):
    """The parsers are the same on every engine, so the other cases stay on threads."""
    test_inputs_that_were_once_misread(rdd, tmp_path, "padded")
    test_inputs_that_are_refused_by_name(rdd, tmp_path, "null-id.csv")
    test_null_markers_are_skipped_or_kept_on_request(rdd, tmp_path, "NULL")


@pytest.mark.parametrize("marker", ["\\N", "NULL", "null", "NA", "NaN", "None", "<NA>"])
def test_null_markers_are_skipped_or_kept_on_request(threads, tmp_path, marker):
    path = laid_out(tmp_path, f"src,dst\n1,{marker}\n2,{marker}\n1,3\n")
    skipped = load_on(threads, path, skip_bad_lines=True)
    assert (skipped.edges, skipped.summary.skipped_lines) == ([(1, 3)], 2)
    assert load_on(threads, path, ids="text").in_order == [("1", marker), ("2", marker), ("1", "3")]


@pytest.mark.parametrize("cores", [1, 7])
@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("1,NA", "a,2", {("1", "NA"), ("a", "2")}),
        ("1,2.0", "a,2", "another vertex"),
        ("1,2.0", "3,2.5", "another vertex"),
        ("1.0,2.0", "a,2.5", {("1.0", "2.0"), ("a", "2.5")}),
        ("1.0,2.0", "2,3e2", {(1, 2), (2, 300)}),
        ("1,2", "1.000,2", {("1", "2"), ("1.000", "2")}),
        ("1,2", "1e20,2", {("1", "2"), ("1e20", "2")}),
        ("1,2", "3,None", "line 20001: .*missing"),
        ("007,2", "3,\\N", "line 20001: .*missing"),
        ("1.0,2.0", "3.0,NaN", "line 20001: .*missing"),
    ],
)
def test_the_last_line_has_a_say_in_what_ids_are(
    tmp_path, monkeypatch, cores, first, last, expected
):
    monkeypatch.setattr(local_text, "MIN_SPLIT_BYTES", 1)
    monkeypatch.setattr(streams, "CHUNK_BYTES", 30_000)
    path = laid_out(tmp_path, f"{first}\n" * 20_000 + last)
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            load(path, cores)
    else:
        assert set(load(path, cores).edges) == expected


def test_null_markers_and_floats_in_other_text_formats(tmp_path):
    lines = laid_out(tmp_path, '{"src": 1, "dst": 2.0}\n{"src": 2, "dst": "NA"}\n', "g.jsonl")
    lists = laid_out(tmp_path, "1 2\n2 NA\n", "g.adj")
    for path in (lines, lists):
        with pytest.raises(InputError, match=r"line 2: .*missing"):
            load(path)
        assert load(path, skip_bad_lines=True).edges == [(1, 2)]


def test_vertices_keep_their_spelling_beside_text_ids(tmp_path):
    edges, vertices = laid_out(tmp_path, "a 1\n"), laid_out(tmp_path, "1\nNA\n2.5\n", "v")
    assert load(edges, vertices=vertices).vertices == ["1", "NA", "2.5"]
    assert load(laid_out(tmp_path, "p tw 2 1\n1 2\n"), ids="text").vertices == ["1", "2"]


def test_whole_floats_in_typed_columns(tmp_path):
    graph = load(laid_out(tmp_path, parquet(src=[1, 2], dst=[2.0, 2.0**53])))
    assert graph.edges == [(1, 2), (2, 2**53)]
    assert load(tmp_path / "graph", ids="text").edges[0] == ("1", "2")
    for bad in ([2.5], [2.0**54], [float("nan")], pa.array([2.0**25], "float32")):
        with pytest.raises(InputError, match=r"'dst' is (no whole number|NaN)"):
            load(laid_out(tmp_path, parquet(src=[1], dst=bad)))


@pytest.mark.parametrize(
    ("header", "ends"),
    [
        ("cost,to,from", ("from", "to")),
        ("FromNodeId,ToNodeId", ("FromNodeId", "ToNodeId")),
        ("x,fromnode,tonode", ("fromnode", "tonode")),
        ("k,ORIGIN_AIRPORT_ID,DEST_AIRPORT_ID", ("ORIGIN_AIRPORT_ID", "DEST_AIRPORT_ID")),
        ("fare,PULocationID,DOLocationID", ("PULocationID", "DOLocationID")),
        ("start_time,end_time,start_lat,end_lat,start_dock,end_dock", ("start_dock", "end_dock")),
        ("from_stop_name,to_stop_name,from_stop_id,to_stop_id", ("from_stop_id", "to_stop_id")),
        ("start,end,caller,callee", ("caller", "callee")),
        ("line,station2,station1", ("station1", "station2")),
        ("score,gene_a,gene_b", ("gene_a", "gene_b")),
        ("Unnamed: 0,person,friend", ("person", "friend")),
        ("from_name,to_name,from_id,to_id", ("from_id", "to_id")),
        ("head,relation,tail", ("head", "tail")),
    ],
)
def test_the_rule_for_ends(header, ends):
    names = header.split(",")
    assert tuple(names[at] for at in id_columns(names, ReadOptions())) == ends


@pytest.mark.parametrize(
    ("header", "advice"),
    [
        ("person,friend,phone1,phone2", "--columns phone1,phone2 or --columns person,friend"),
        ("from_city,to_city,from_port,to_port", "from_city,to_city or --columns from_port,to_port"),
        *((header, "--columns") for header in ("id,person,friend", "dst,cost", "year,one,other")),
        (",person", "two columns are needed"),
    ],
)
def test_a_doubtful_choice_of_ends_is_asked(header, advice):
    with pytest.raises(InputError, match=advice):
        id_columns(header.split(","), ReadOptions())


@pytest.mark.parametrize("rows", ["a,b\nc,d", "gene1,gene2\ngene3,gene4", "u,v\nv,w", "u v\nx y"])
def test_ids_that_look_like_a_pair_of_names_are_ids(tmp_path, rows):
    assert len(load(laid_out(tmp_path, rows)).edges) == 2


def write_part(kind, table):
    sink = io.BytesIO()
    frame = pd.DataFrame(table)
    if kind == "orc":
        orc.write_table(pa.table(table), sink)
    elif kind == "json":
        frame.to_json(sink, orient="records", lines=True)
    else:
        getattr(frame, f"to_{kind}")(sink, index=False)
    return sink.getvalue()


@pytest.mark.parametrize("kind", ["csv", "json", "parquet", "orc"])
def test_folders_hold_ends_and_weights(tmp_path, kind):
    parts = {
        "day=1/src=a%2Fb%3D/km=1.5/p": {"dst": ["c", "007"]},
        "day=2/src=007/km=2.0/p": {"dst": ["7"]},
    }
    path = laid_out(tmp_path, {name: write_part(kind, part) for name, part in parts.items()})
    arcs = [("007", "7", 2.0), ("a/b=", "007", 1.5), ("a/b=", "c", 1.5)]
    assert load(path, weight="km").arcs == load(path / "*" / "*", weight=True).arcs == arcs
    assert load(path / "day=1" / "src=a%2Fb%3D").edges == [arc[:2] for arc in arcs[1:]]

    null = {"day=2/src=__HIVE_DEFAULT_PARTITION__/km=1.0/p": write_part(kind, {"dst": ["c"]})}
    with pytest.raises(InputError, match="null"):
        load(laid_out(tmp_path, null))
    assert load(path, skip_bad_lines=True).summary.skipped_lines == 1


def test_folders_on_hadoop(rdd, tmp_path, mounted):
    for kind in ("parquet", "csv"):
        parts = {f"src={u}/w=3/p": write_part(kind, {"dst": ["b"]}) for u in ("007", "a%20%25")}
        laid_out(tmp_path, parts, kind)
        graph = load_on(rdd, f"{mounted}/{kind}", weight="w")
        assert graph.arcs == [("007", "b", 3), ("a %", "b", 3)]


def test_a_folder_that_may_hold_an_end_is_asked_about(tmp_path):
    unnamed = laid_out(tmp_path, {"src=1/p.csv": "2,9\n", "src=2/p.csv": "3,9\n"}, "unnamed")
    unpaired = laid_out(tmp_path, {"person=1/p": parquet(friend=[2], weeks=[2020])}, "unpaired")
    for path in (unnamed, unpaired):
        with pytest.raises(InputError, match=r"say with --columns which two of .*'(src|person)'"):
            load(path)
    assert load(unnamed, columns=("src", 1)).edges == [(1, 2), (2, 3)]
    assert load(unpaired, columns=("person", "friend")).edges == [(1, 2)]
    for folder in ("year=2020", "country=US"):
        path = laid_out(tmp_path, {f"{folder}/a": "1 2 5\n", f"{folder}/b": "2 3 5\n"}, folder[0])
        assert load(path, weight=True).arcs == [(1, 2, 5), (2, 3, 5)]
    assert load(laid_out(tmp_path, {"run=3/e": "1 2\n"}) / "run=3" / "e").edges == [(1, 2)]


def test_half_written_files_are_never_read(tmp_path):
    path = laid_out(tmp_path, {"d/0/a": "1 2\n", "_temporary/0/a": "1 3\n", "b._COPYING_": "1 4\n"})
    assert load(path / "*" / "*" / "*").edges == [(1, 2)]
    for unfinished in ("_temporary", "b._COPYING_"):
        with pytest.raises(InputError, match="still being written"):
            load(path / unfinished)


@pytest.mark.parametrize(
    ("kind", "log"),
    [
        ("Delta", "_delta_log/0.json"),
        ("Iceberg", "metadata/v1.metadata.json"),
        ("Hudi", ".hoodie/p"),
    ],
)
def test_a_table_with_a_log_is_never_read_as_loose_files(tmp_path, kind, log):
    table = laid_out(tmp_path, {log: "{}", "data/a.parquet": parquet(src=[1], dst=[2])})
    for path in (table, tmp_path, table / "data", table / "*/*.parquet", table / "data/a.parquet"):
        with pytest.raises(InputError, match=f"a table of {kind}"):
            load(path)


def archived(kind, members):
    sink = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in members.items():
                archive.writestr(name, text)
    else:
        with tarfile.open(fileobj=sink, mode=f"w:{kind}") as archive:
            for name, text in members.items():
                info = tarfile.TarInfo(name)
                info.size = len(text)
                archive.addfile(info, io.BytesIO(text.encode()))
    return sink.getvalue()


MATRIX = "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n1 2\n2 3\n"


@pytest.mark.parametrize("kind", ["zip", "", "gz", "bz2", "xz"])
@pytest.mark.parametrize(
    "members",
    [
        {"g/README.g": "5 6\n", "g/meta.g": "name: g\n", "g/out.g": "% sym\n1 2\n2 3\n"},
        {"g/g_coord.mtx": "%%MatrixMarket matrix array\n", "g/g.mtx": MATRIX},
        {"g/g_target.csv": "id,target\n1,0\n", "g/g_edges.csv": "node_1,node_2\n1,2\n2,3\n"},
        {"./roads.txt": "1 2\n2 3\n", "__MACOSX/._roads.txt": "x", "readme.html": "<html>"},
    ],
    ids=["KONECT", "SuiteSparse", "SNAP", "alone"],
)
def test_an_archive_with_one_graph(tmp_path, kind, members):
    assert load(laid_out(tmp_path, archived(kind, members))).edges == [(1, 2), (2, 3)]


@pytest.mark.parametrize("kind", ["zip", "", "gz"])
def test_other_archives_are_refused(tmp_path, kind):
    for members in ({"a.txt": "1 2\n", "b.txt": "2 3\n"}, {"a/out.a": "1 2\n", "b/out.b": "2 3\n"}):
        with pytest.raises(InputError, match="not one graph"):
            load(laid_out(tmp_path, archived(kind, members)))
    whole = archived(kind, {"a.txt": "".join(f"{i} {i * i}\n" for i in range(60_000))})
    with pytest.raises(InputError, match=r"archive"):
        load(laid_out(tmp_path, whole[: len(whole) // 2]), skip_bad_lines=True)


def test_tntp_with_its_own_weights(tmp_path):
    path = laid_out(
        tmp_path,
        "<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 3\n<END OF METADATA>\n"
        "~ \tInit node \tTerm node \tCapacity \tLength \tFree Flow Time \t;\n"
        "\t1\t2\t900\t6\t0.5;\n~ closed\n\t2\t3\t900\t4\t0.25\t;\n",
    )
    graph = load(path, weight=True, skip_bad_lines=True)
    assert graph.arcs == [(1, 2, 6), (2, 3, 4)]
    assert (graph.summary.directed, graph.summary.first_through) == (True, 2)
    assert load(path, weight="free flow time", skip_bad_lines=True).weights == [0.5, 0.25]


NOTES = st.text('7 ,\t"\\\n#', max_size=12) | st.just('"\n5,6,x\n5\t6\tx\n5 6 x\n')


@given(
    notes=st.lists(NOTES, min_size=2, max_size=12),
    delimiter=st.sampled_from(",\t "),
    by_spark=st.booleans(),
    cores=st.integers(1, 9),
)
def test_a_quoted_line_break_makes_no_edge(
    tmp_path, tiny_pieces, notes, delimiter, by_spark, cores
):
    def quoted(text):
        spark = by_spark and delimiter != " "
        escaped = (
            text.replace("\\", "\\\\").replace('"', '\\"') if spark else text.replace('"', '""')
        )
        return f'"{escaped}"'

    rows = [["src", "dst"], *([str(i), str(i + 20)] for i in range(len(notes) - 1))]
    text = "".join(delimiter.join([*r, quoted(n)]) + "\n" for r, n in zip(rows, notes, strict=True))
    graph = load(laid_out(tmp_path, text), cores, skip_bad_lines=True)
    assert graph.edges == [(i, i + 20) for i in range(len(notes) - 1)]


def test_openflights_routes(shared_graphs):
    path = shared_graphs / "weighted" / "routes.dat"
    with pytest.raises(InputError, match=r"line 8: .*\\N"):
        load(path, columns=(4, 6))
    with path.open() as file:
        ends = [(row[3], row[5]) for row in csv.reader(file)]
    expected = nx.Graph((int(u), int(v)) for u, v in ends if "\\N" not in (u, v))
    assert nx.utils.graphs_equal(
        nx.Graph(load(path, columns=(4, 6), skip_bad_lines=True).edges), expected
    )


@pytest.mark.parametrize(
    ("name", "ends"),
    [
        ("gdf_edges.csv", ("u", "v")),
        ("gmns_osm_link.csv", ("from_node_id", "to_node_id")),
        ("london.connections.csv", ("station1", "station2")),
        ("wmata_pathways.txt", ("from_stop_id", "to_stop_id")),
    ],
)
def test_public_headers_need_no_columns(shared_graphs, name, ends):
    assert (
        load(shared_graphs / "weighted" / name, weight=False, directed=False).summary.columns
        == ends
    )


def random_table(seed):
    """A frame with its columns in any order, and the names of its ends."""
    rng = random.Random(seed)
    ends = rng.choice([("src", "dst"), ("from_stop_id", "to_stop_id"), ("u", "v"), ("id1", "id2")])
    words = ["a b", "x,y", 'say "hi"', "é/%=", "NA", "007", "back\\slash", 'q\\",', "7", "a"]
    ids = rng.choice([range(6), [-3, 0, 2**40, 5], words])
    rows = range(rng.randint(8, 14))
    table = {end: [ids[-1], *(rng.choice(ids) for _ in rows[1:])] for end in ends}
    table["cost"] = [rng.choice([1, 2, 30] if seed % 2 else [0.5, 2.0, 1e-5]) for _ in rows]
    table["note"] = [rng.choice(["x", "two\nlines", '1,2,"3"', "NULL"]) for _ in rows]
    return pd.DataFrame({name: table[name] for name in rng.sample([*table], 4)}), ends


def assert_same_or_refused(path, frame, ends, must_load):
    expected = sorted(zip(*(frame[name].tolist() for name in (*ends, "cost")), strict=True))
    try:
        assert load(path, weight="cost").arcs == expected
        assert {*load(path).edges} == {arc[:2] for arc in expected}
    except InputError as error:
        assert not must_load and str(path) in str(error)


@pytest.mark.parametrize("seed", range(40))
def test_what_pandas_writes_by_default_is_the_same_graph_or_refused(tmp_path, seed):
    frame, ends = random_table(seed)
    frame = frame.sample(frac=1, random_state=seed) if seed % 3 else frame
    for kind in ("csv", "parquet", "json"):
        getattr(frame, f"to_{kind}")(tmp_path / f"g.{kind}")
        assert_same_or_refused(tmp_path / f"g.{kind}", frame, ends, must_load=kind != "json")
    frame.to_parquet(tmp_path / "parts", partition_cols=[ends[seed % 2], "note"][: 1 + seed % 3])
    assert_same_or_refused(tmp_path / "parts", frame, ends, must_load=True)


@pytest.mark.parametrize("seed", range(int(os.environ.get("EXAMPLES", "12"))))
def test_what_spark_writes_is_the_same_graph_or_refused(spark, tmp_path, seed):
    frame, ends = random_table(seed)
    table = spark.createDataFrame(frame).coalesce(1)
    folders = random.Random(seed).sample([*frame], seed % 4)
    for kind in ("csv", "json", "parquet", "orc", "bare csv"):
        writer = table.write.partitionBy(folders).format(kind.split()[-1])
        writer.save(str(tmp_path / kind), header=kind == "csv")
        if kind != "bare csv" or set(folders) & {*ends}:  # else nothing says which are the ends
            assert_same_or_refused(tmp_path / kind, frame, ends, must_load=kind != "bare csv")

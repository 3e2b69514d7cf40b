"""Graphs as people save them."""

import json

import networkx as nx
import numpy as np
import pytest

import qcx
from qcx.api.arguments import read_device
from tests.helpers import DATA, stream

PATH = qcx.walk_operator([(0, 1), (1, 2), (1, 3), (3, 3)])


def read_coupling(coupling, width):
    return read_device(None, coupling, None).with_width(width).edges


def test_every_form_of_a_graph():
    graph = nx.Graph([(3, 3), (1, 3), (2, 1), (1, 0)])
    adjacency = nx.to_numpy_array(graph, sorted(graph))
    forms = [graph, graph.to_directed(), adjacency, adjacency.tolist(), np.array(graph.edges)]
    forms += [nx.to_scipy_sparse_array(graph, sorted(graph)), nx.to_dict_of_lists(graph)]
    for form in forms:
        assert np.array_equal(qcx.walk_operator(form), PATH)


@pytest.mark.parametrize(
    "text",
    [
        "2 9\n9 10\n9 100\n100 100",
        "source,target\n2,9\n10,9\n9,100\n100,100\n9,2\n",
        "A small graph\n# edges\n2.0;9\n9;10\n09;100\n100;100",
        "My walk\ntarget,remark,source\nb,new,a\nc,,b\nd,old,b\nd,old,d",
        "from to\na b\nb c\nb d\nd d",
        "0 1 {}\n1 2 {}\n1 3 {}\n3 3 {}",
        "[[0, 1], [1, 2], [1, 3], [3, 3]]",
        "0 1 0 0\n1 0 1 1\n0 1 0 0\n0 1 0 1",
        ",a,b,c,d\na,0,1,0,0\nb,1,0,1,1\nc,0,1,0,0\nd,0,1,0,1",
    ],
)
def test_graph_files(text, cli):
    result = cli("walk", stdin=text)
    assert np.array_equal(qcx.read_matrix(stream(result.out)), PATH)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1\n2", "line 2: '2' is not an edge"),
        ("0 1 0.5\n1 2 2", "weights"),
        ("0 1 0\n0 0 1\n1 0 0", "not symmetric"),
        ("0 2 0\n2 0 1\n0 1 0", "other than 0 and 1"),
        ("1 1\n1 0", "ambiguous"),
        ("# nothing", "empty"),
        ("3 0\x1f\n2\n3 {}", "not an edge"),
        (",source\n0,1\n1,2", "not an edge"),
        ("source,target,cost\n0,1,3\n1,2,4", "weights"),
        ('{"edges": [[0, "n/a"]]}', "missing"),
        ("1,2\n,3\n3,4", "line 2"),
        ("1,2\n#REF!,3\n3,4", "line 2"),
        ("a,b\n1,2\nNaN,3\n3,4", "line 3"),
        ("".join(f"0 {leaf}\n" for leaf in range(1, 5000)), "14 qubits"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_graphs(text, message, cli):
    result = cli("walk", stdin=text)
    assert (result.code, result.out) == (1, "")
    assert message in result.err


def test_the_format_flag_settles_an_ambiguity(cli):
    readings = {
        cli("walk", "--format", form, stdin="1 1\n1 0").out for form in ("edges", "adjacency")
    }
    assert len(readings - {""}) == 2


@pytest.mark.parametrize(
    ("name", "arcs"),
    [
        *(("header_names.csv", 6), ("title_row.csv", 6), ("count_header.txt", 10)),
        *(("grid_tuples.edgelist", 8), ("multiline.adjlist", 6), ("graph.adjlist", 6)),
        *(("edges.npy", 6), ("edges.xlsx", 6), ("pandas_index.csv", 8)),
    ],
)
def test_files_of_other_tools(name, arcs):
    assert len(qcx.walk_operator(DATA / "faults" / name)) == arcs


def as_json(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph, edges="links"), indent=1))


def as_frame(save):
    return lambda graph, path: save(nx.to_pandas_edgelist(graph), path)


WRITERS = {
    "g.gml": nx.write_gml,
    "g.graphml": nx.write_graphml,
    "g.gexf": nx.write_gexf,
    "g.net": nx.write_pajek,
    "g.g6": nx.write_graph6,
    "g.s6": nx.write_sparse6,
    "g.adjlist": nx.write_adjlist,
    "multi.txt": nx.write_multiline_adjlist,
    "g.edgelist": nx.write_edgelist,
    "links.json": as_json,
    "lists.json": lambda graph, path: path.write_text(json.dumps(nx.to_dict_of_lists(graph))),
    "g.npy": lambda graph, path: np.save(path, np.array(graph.edges, float)),
    "g.csv": as_frame(lambda frame, path: frame.to_csv(path)),
    "g.xlsx": as_frame(lambda frame, path: frame.to_excel(path)),
    "shown.txt": as_frame(lambda frame, path: frame.to_string(path)),
}


@pytest.mark.parametrize("name", WRITERS)
def test_what_networkx_and_pandas_write_serves_as_walk_and_coupling(name, tmp_path):
    graph = nx.Graph()
    graph.add_nodes_from(range(12))
    graph.add_edges_from(nx.lollipop_graph(4, 8).edges)
    WRITERS[name](graph, tmp_path / name)
    assert np.array_equal(qcx.walk_operator(tmp_path / name), qcx.walk_operator(graph))
    assert set(map(frozenset, read_coupling(tmp_path / name, 3))) == set(
        map(frozenset, graph.edges)
    )


def test_the_nodes_of_a_grid_sort_as_tuples(tmp_path):
    nx.write_edgelist(grid := nx.grid_2d_graph(2, 11), tmp_path / "grid")
    assert np.array_equal(qcx.walk_operator(tmp_path / "grid"), qcx.walk_operator(grid))


@pytest.mark.parametrize("name", ["coupling_indented.json", "coupling_keyed.json"])
def test_a_coupling_in_json(name):
    assert read_coupling(DATA / "faults" / name, 3) == [(0, 1), (1, 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,friend\nann,bob\nbob,cy", "line 1: 'name friend' may be an edge, or a header"),
        ("3 2\n0 1\n1 2", "line 1: '3 2' may be an edge, or the numbers of nodes and edges"),
        ("1 2 3\n2 3\n3", "adjacency list.*--format adjlist"),
        ((DATA / "faults" / "graph.dot").read_text(), "DOT format"),
        ("graph [\n node [ id 0 ]\n edge [", "GML file is damaged"),
    ],
)
def test_an_ambiguity_or_a_foreign_format_is_named(text, message, tmp_path):
    (tmp_path / "graph").write_text(text)
    for read in (qcx.walk_operator, lambda path: read_coupling(path, 2)):
        with pytest.raises(qcx.QcxError, match=message):
            read(tmp_path / "graph")


def test_the_format_flag_settles_a_first_line_and_an_adjacency_list(cli):
    assert "6 arcs" in cli("walk", "--format", "edges", stdin="3 2\n0 1\n1 2").err
    assert "6 arcs" in cli("walk", "--format", "adjlist", stdin="1 2 3\n2 3\n3").err
    assert "6 arcs" in cli("walk", stdin="a b\nc d\nd e").err


def test_a_header_decides_the_direction(tmp_path):
    (tmp_path / "edges.csv").write_text("target,control\n0,1\n1,2")
    assert read_coupling(tmp_path / "edges.csv", 3) == [(1, 0), (2, 1)]

"""Graphs as people save them."""

import networkx as nx
import numpy as np
import pytest

import qcx
from tests.helpers import stream

PATH = qcx.walk_operator([(0, 1), (1, 2), (1, 3), (3, 3)])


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


def test_the_format_flag_settles_a_doubt(cli):
    readings = {
        cli("walk", "--format", form, stdin="1 1\n1 0").out for form in ("edges", "adjacency")
    }
    assert len(readings - {""}) == 2

"""Quantum walks, and the paper's results."""

import networkx as nx
import numpy as np
import pytest

import qcx
from benchmarks import matrices as m
from examples import paper_results
from tests.helpers import PAPER_NAMES, ROOT, assert_exact, gap, nearest, paper_matrix, stream

PATH = qcx.walk_operator([(0, 1), (1, 2), (1, 3), (3, 3)])


@pytest.mark.parametrize("name", ["square", "star8"])
def test_the_papers_walks_exactly(name):
    step = qcx.walk_operator(ROOT / "examples" / "graphs" / f"{name}.txt")
    assert np.array_equal(step, paper_matrix(name))


def test_every_form_of_a_graph():
    graph = nx.Graph([(3, 3), (1, 3), (2, 1), (1, 0)])
    adjacency = nx.to_numpy_array(graph, sorted(graph))
    forms = [graph, graph.to_directed(), adjacency, adjacency.tolist(), np.array(graph.edges)]
    forms += [nx.to_scipy_sparse_array(graph, sorted(graph)), nx.to_dict_of_lists(graph)]
    for form in forms:
        assert np.array_equal(qcx.walk_operator(form), PATH)


def test_a_self_loop_is_one_arc():
    # The arcs are (0, 0), (0, 1) and (1, 0).
    assert qcx.walk_operator([(0, 1), (0, 0)]).tolist() == [[0, 1, 0], [0, 0, 1], [1, 0, 0]]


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


def test_own_coins():
    cycle = nx.cycle_graph(4)
    shift = qcx.walk_operator(cycle, np.eye(2))
    for coin in (m.haar(1), lambda degree: m.haar(1), dict.fromkeys(cycle, m.haar(1))):
        assert gap(qcx.walk_operator(cycle, coin), shift @ np.kron(np.eye(4), m.haar(1))) == 0
    for coin, message in (
        (np.eye(3), "degree 2"),
        (np.ones((2, 2)), "not unitary"),
        ({}, "no matrix"),
    ):
        with pytest.raises(qcx.QcxError, match=message):
            qcx.walk_operator(cycle, coin)


@pytest.mark.parametrize("name", PAPER_NAMES)
def test_no_more_gates_than_the_paper(name):
    circuit, most = qcx.compile(paper_matrix(name), method="csd"), paper_results.PAPER_COUNTS[name]
    assert_exact(circuit, nearest(paper_matrix(name)), 56)
    assert paper_results.paper_count(circuit) <= most
    assert paper_results.merged_count(circuit) <= (21 if name == "star8" else most)
    words = [
        w
        for line in circuit.to("qcompiler").splitlines()
        if line[0] == " " and ";" not in line
        for w in line.split()
    ]
    assert sum(word not in ("N", "0.0") for word in words) <= most


@pytest.mark.parametrize("name", ["real8", "square", "star8"])
def test_the_count_is_the_papers_on_its_own_listings(name):
    printed = qcx.read_circuit(ROOT / "examples" / "paper" / f"{name}.gates")
    assert paper_results.paper_count(printed) == paper_results.PAPER_COUNTS[name]


def test_the_stand_in_graph_has_the_papers_size():
    edges = paper_results.stand_in_graph()
    assert len({node for edge in edges for node in edge}) == 100
    assert qcx.walk_operator(edges).shape == (4011, 4011)

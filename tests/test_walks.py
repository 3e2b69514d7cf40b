"""Quantum walks, and the paper's results."""

import networkx as nx
import numpy as np
import pytest

import qcx
from benchmarks import matrices as m
from examples import paper_results
from tests.helpers import PAPER_NAMES, ROOT, assert_exact, gap, nearest, paper_matrix


@pytest.mark.parametrize("name", ["square", "star8"])
def test_the_papers_walks_exactly(name):
    step = qcx.walk_operator(ROOT / "examples" / "graphs" / f"{name}.txt")
    assert np.array_equal(step, paper_matrix(name))


def test_a_self_loop_is_one_arc():
    # The arcs are (0, 0), (0, 1) and (1, 0).
    assert qcx.walk_operator([(0, 1), (0, 0)]).tolist() == [[0, 1, 0], [0, 0, 1], [1, 0, 0]]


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

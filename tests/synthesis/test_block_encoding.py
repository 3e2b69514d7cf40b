"""The CNOTs of block encodings, and the blocks that are refused."""

import numpy as np
import pytest

import qcx
from benchmarks import families as f
from benchmarks import matrices as m
from benchmarks import states as s
from tests.helpers import assert_corner, needs_speed


@pytest.mark.parametrize("norm", [0.9, 1, 1 - 1e-10])
@pytest.mark.parametrize(("n", "cnots"), [(1, 0), (2, 1), (3, 8), (4, 44), (5, 204)])
def test_a_dense_block(n, cnots, norm):
    block = s.block(n, norm=norm)
    circuit = qcx.block_encode(block, effort="fast")
    assert circuit.num_qubits == n
    assert_corner(circuit, block, cnots)


@needs_speed
@pytest.mark.parametrize(
    ("n", "norm", "cnots"), [(3, 0.9, 7), (4, 0.9, 32), (4, 1, 32), (5, 0.9, 135)]
)
def test_a_dense_block_is_searched(n, norm, cnots):
    block = s.block(n, 1, norm)
    assert_corner(qcx.block_encode(block), block, cnots)


@pytest.mark.parametrize(
    ("block", "cnots"),
    [
        (s.block(3, hermitian=True), 7),
        (s.block(5, hermitian=True), 203),
        (np.diag(s.dense(4).real), 15),
        (np.diag(s.dense(4)), 29),
        (np.outer(s.dense(4), s.dense(4, 1)), 29),
        (s.isometry(1, 4) * [1, 0.3] @ s.isometry(1, 4, 1).T, 55),
        (np.zeros((8, 8)), 0),
        (0.5 * m.haar(3), 19),
        (m.haar(3), 19),
        (0.5 * m.haar(3) * (-1) ** np.arange(8) @ m.haar(3).conj().T, 19),
        (np.diag(abs(s.dense(4)) * np.exp(0.9j * np.arange(16))), 15),
        (np.kron(np.eye(2), 0.9 * np.outer(s.dense(3), s.dense(3, 1))), 13),
        (np.kron(np.eye(4), s.block(2)), 1),
        (np.eye(16, k=1) * 0.7, 32),
        (np.diag(s.dense(4))[np.random.default_rng(0).permutation(16)], 70),
        ((np.eye(16, k=1) + np.eye(16, k=-1)) / 2, 120),
        ((f.string(4, "XX", (0, 1)) + f.string(4, "ZZ", (1, 2)) + f.string(4, "Y", (3,))) / 3, 12),
    ],
)
def test_structure_costs_less(block, cnots):
    assert_corner(qcx.block_encode(block, effort="fast"), block, cnots)


@pytest.mark.parametrize("shape", [(3, 3), (2, 7), (5, 1)])
def test_any_shape_is_padded_with_zeros(shape):
    block, size = s.block(4)[: shape[0], : shape[1]], 4 if max(shape) < 5 else 8
    with pytest.warns(qcx.QcxNotice, match=f"padded with zeros to {size}×{size}"):
        circuit = qcx.block_encode(block, effort="fast")
    assert_corner(circuit, np.pad(block, [(0, size - length) for length in shape]), 44)


def test_a_larger_norm_is_refused_with_a_factor_that_works():
    block = s.block(3, norm=2.7182818284)
    with pytest.raises(qcx.QcxError, match=r"divide it by 2\.71828") as caught:
        qcx.block_encode(block)
    block = block / float(str(caught.value).split()[-3])
    assert_corner(qcx.block_encode(block, effort="fast", input_tolerance=0), block, 8)


def test_rounding_above_one_is_repaired():
    with pytest.warns(qcx.QcxNotice, match="above 1"):
        circuit = qcx.block_encode(np.diag([1.0001, 0.5]))
    assert_corner(circuit, np.diag([1, 0.5]), 1)


def test_on_a_line():
    circuit = qcx.block_encode(s.block(4), coupling="line")
    assert_corner(circuit, s.block(4), 33)
    assert {np.ptp(gate.qubits) for gate in circuit} == {0, 1}


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        ([0.6, 0.8], {}, "flat list"),
        (np.full((2, 2), 1e300), {}, "divide it by 2"),
        (np.eye(8), {"max_qubits": 3}, "needs 4 qubits"),
        ([[np.inf]], {}, "infinite"),
    ],
)
def test_bad_blocks_are_refused(matrix, options, message):
    with pytest.raises(qcx.QcxError, match=message):
        qcx.block_encode(matrix, **options)

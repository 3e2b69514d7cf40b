"""The compiled steps of block-ZXZ, the simulator and the survey, held to the NumPy code."""

from contextlib import contextmanager
from unittest import mock

import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import qcx
from benchmarks import families as f
from benchmarks import matrices as m
from benchmarks import states as s
from qcx.ir import simulate
from qcx.ir.gates import Gate, GateList
from qcx.ir.runs import gate_parts
from qcx.ir.table import CX, ELEMENTARY, GATE_TYPES, RZ
from qcx.kernel.surveying import is_surely_generic, is_surely_unitary
from qcx.linalg.walsh import walsh
from qcx.synthesis.compiled_leaves import decompose_leaves_in_kernel
from qcx.synthesis.leaves import LEAF, decompose_leaves
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.zxz import synthesize_zxz, synthesize_zxz_up_to_diagonal
from qcx.synthesis.zxz_step import factorize_level
from tests.helpers import ZXZ_CEILING, assert_exact, gap


@contextmanager
def by_numpy():
    with mock.patch.object(simulate, "compiled", lambda: None):
        yield


def perturb(matrix, size, seed=0):
    direction = m.haar(len(matrix).bit_length() - 1, seed)
    return matrix @ expm(1j * size * (direction + direction.conj().T))


def rebuild(children, angles, parity):
    """A block from its four children and three multiplexed angles."""
    half = len(children[0])
    lifted = [np.kron(np.eye(2), child) for child in children]
    turns = [np.diag(np.exp(0.5j * np.concatenate([-own, own]))) for own in angles]
    odd, change = np.bitwise_count(np.arange(half) & parity) % 2, np.kron(m.H, np.eye(half))
    flip = np.kron(np.eye(2), np.diag(1 - odd)) + np.kron(m.X, np.diag(odd))
    middle = change @ turns[1] @ change
    return (
        lifted[3] @ turns[2] @ flip @ lifted[2] @ middle @ lifted[1] @ flip @ turns[0] @ lifted[0]
    )


def split(compiled, stack, parity=1):
    count, half = len(stack), len(stack[0]) // 2
    children, terms = np.empty((4 * count, half, half), complex), np.empty((count, 3, half))
    if not compiled.split(np.array(stack, complex), parity, children, terms):
        return None
    return children.reshape(count, 4, half, half), walsh(terms)


@pytest.mark.parametrize(("n", "count"), [(3, 1), (3, 9), (4, 4), (5, 3), (6, 2), (7, 1)])
def test_a_level_agrees_with_numpy(compiled, n, count):
    stack = np.array([m.haar(n, seed) for seed in range(count)])
    children, angles = split(compiled, stack, 3)
    twins = np.empty_like(children), np.empty_like(angles)
    factorize_level(stack, 3, *twins)
    for own in ((children, angles), twins):
        assert gap([rebuild(*parts, 3) for parts in zip(*own, strict=True)], stack) < 1e-13
    # The eigenvectors' phases are free, and so is the middle factor; the outer spectra are not.
    assert gap(*(np.sort(np.cos(a[:, ::2])) for a in (angles, twins[1]))) < 1e-12


DEGENERATE = [
    np.eye(16),
    m.fourier(4),
    m.controlled(m.X, 3),
    np.kron(m.haar(1), m.haar(3)),
    np.kron(m.haar(3), m.haar(1)),
    block_diag(m.haar(3), m.haar(3, 1)),
    m.kron(*[m.H] * 4),
    f.dressed(f.spin_chain(4, 0, 1)[0], 0),
]


@pytest.mark.parametrize("size", [0, 1e-15, 1e-12, 1e-9, 1e-6, 1e-3])
def test_a_degenerate_block_is_exact_or_declined(compiled, size):
    for matrix in (perturb(matrix, size) for matrix in DEGENERATE):
        if (found := split(compiled, [matrix])) is not None:
            assert gap(rebuild(found[0][0], found[1][0], 1), matrix) < 1e-12
        assert_exact(qcx.compile(matrix, "zxz"), matrix, 95)


def test_entries_that_are_no_numbers_are_declined(compiled):
    for value in (np.nan, np.inf, 0, 1e300):
        assert split(compiled, [np.full((8, 8), value)]) is None
        assert not is_surely_unitary(np.full((8, 8), value + 1j))
    assert decompose_leaves_in_kernel(np.full((3, 4, 4), np.nan + 0j), False) is None


def leaves_matrix(chain):
    parts = [LEAF.with_angles(angles.copy(), 0) for angles in chain.angles]
    with by_numpy():
        product = np.linalg.multi_dot(
            [np.eye(4), *(simulate.unitary(p, 2) for p in [*parts, chain.last][::-1])]
        )
    return np.exp(-1j * chain.passed * np.array([[1], [-1], [-1], [1]])) * product


@pytest.mark.parametrize("open_end", [False, True])
@pytest.mark.parametrize("count", [1, 2, 30])
def test_a_sequence_of_leaves_agrees_with_numpy(compiled, count, open_end):
    leaves = np.array([m.haar(2, seed) for seed in range(count)])
    whole = np.linalg.multi_dot([np.eye(4), *leaves[::-1]])
    for chain in (
        decompose_leaves_in_kernel(leaves, open_end),
        decompose_leaves(leaves.copy(), open_end),
    ):
        assert gap(leaves_matrix(chain), whole) < 1e-13
        assert chain.last.two_qubit_count() == 3 - open_end


@pytest.mark.parametrize("size", [0, 1e-14, 1e-11, 1e-8, 1e-5, 1e-2])
def test_degenerate_leaves_are_exact_or_declined(compiled, size):
    swap = np.eye(4)[[0, 2, 1, 3]]
    for seed, leaf in enumerate(
        (np.eye(4), f.CNOT, swap, m.fourier(2), m.controlled(m.haar(1), 1))
    ):
        leaf = f.dressed(perturb(leaf, size, seed), seed)
        for leaves in ([leaf], [leaf, m.haar(2)], [m.haar(2), leaf]):
            if (chain := decompose_leaves_in_kernel(np.array(leaves), False)) is not None:
                assert (
                    gap(leaves_matrix(chain), np.linalg.multi_dot([np.eye(4), *leaves[::-1]]))
                    < 1e-12
                )


@pytest.mark.parametrize("n", range(2, 7))
def test_a_generic_matrix_is_compiled_at_once(compiled, n):
    with mock.patch("qcx.passes.synthesis._synthesize_by_portfolio", side_effect=AssertionError):
        circuit = qcx.compile(m.haar(n), effort="fast")
    assert_exact(circuit, m.haar(n), ZXZ_CEILING[n])
    gates, phases = synthesize_zxz_up_to_diagonal(m.haar(n))
    assert gap(phases[:, None] * simulate.unitary(gates, n), m.haar(n)) < 1e-12
    assert gates.two_qubit_count() == ZXZ_CEILING[n] - 1


def random_gates(width, count, seed):
    random, gates = np.random.default_rng(seed), []
    while len(gates) < count:
        qubits = random.permutation(width)[: random.integers(1, 6)]
        kinds = [RZ, CX] if (is_parity := random.random() < 0.3) else sorted(ELEMENTARY)
        for kind in (GATE_TYPES[code] for code in random.choice(kinds, random.integers(1, 60))):
            own = (
                [*random.permutation(qubits[1:])[:1], qubits[0]]
                if is_parity
                else random.permutation(qubits)
            )
            if kind.qubits <= len(qubits):
                gates.append(
                    Gate(kind.name, tuple(own[-kind.qubits :]), (random.normal(),) * kind.params)
                )
    return GateList.of(gates, 0.7)


@pytest.mark.parametrize(
    ("width", "columns"), [(1, 2), (2, 1), (3, 8), (5, 32), (7, 5), (9, 4), (14, 1)]
)
def test_the_simulator_agrees_with_numpy(compiled, width, columns):
    vectors = np.column_stack([(k + 1) * s.dense(width, k) for k in range(columns)])
    for gates in (
        random_gates(width, 400, width),
        synthesize_zxz(m.haar(min(width, 6))),
        GateList.of(),
    ):
        found = simulate.apply_gates(gates, vectors)
        with by_numpy():
            assert gap(found, simulate.apply_gates(gates, vectors)) < 1e-12


def test_the_simulator_in_many_calls(compiled, monkeypatch):
    gates = random_gates(4, 300, 0)
    whole = simulate.unitary(gates, 4)
    monkeypatch.setattr(simulate, "_GATES_A_CALL", 70)
    monkeypatch.setattr(simulate, "_ENTRIES_A_CALL", 80)
    assert gap(simulate.unitary(gates, 4), whole) < 1e-13


def _behind_gates(n, seed):
    """Matrices with no zeros or equal magnitudes, in which the rules still find something."""
    state, random = s.dense(n, seed), np.random.default_rng(seed)
    reflection = np.eye(2**n) + (1j - 1) * np.outer(state, state.conj())
    yield f.dressed(np.kron(m.haar(1, seed), m.haar(n - 1, seed)), seed)
    yield f.dressed(block_diag(m.haar(n - 1, seed), m.haar(n - 1, seed + 1)), seed)
    yield f.dressed(f.spin_chain(n, seed, 1)[0], seed)
    yield f.circuit_matrix(n, [(m.haar(n - 1, 7), range(n - 1)), (m.haar(2), (n - 2, n - 1))])
    yield reflection
    yield reflection * np.exp(6j * random.random(2**n))
    yield f.pauli_rotations(n, seed, 2 * n, n - 1)[0]
    yield m.product(n, seed) @ np.eye(2**n)[random.permutation(2**n)]


@pytest.mark.parametrize("n", [3, 4, 5, 6])
def test_the_survey_passes_random_matrices_and_no_structure(compiled, n):
    for seed in range(3):
        assert is_surely_generic(m.haar(n, seed))
        assert find_structure(m.haar(n, seed)) is None
        special = [np.ascontiguousarray(f.scattered(x, seed)) for x in _behind_gates(n, seed)]
        assert not any(map(is_surely_generic, special))


def test_the_survey_measures_what_it_says(compiled):
    matrix = m.haar(3)
    paulis = [[f.string(3, axis, (qubit,)) for axis in "XYZ"] for qubit in range(3)]
    maps = np.einsum("rbij,jk,qakl,il->rqba", paulis, matrix, paulis, matrix.conj()).real / 8
    values = np.linalg.svd(maps, compute_uv=False) ** 2
    sizes, minors, mixing, _, term, _ = compiled.survey(matrix)
    assert sizes == pytest.approx(np.diff(np.sort(abs(matrix)), prepend=0).min())
    assert minors == pytest.approx(np.sqrt((values * np.roll(values, 1, -1)).sum(-1).min()))
    assert mixing == pytest.approx(1 - values.sum(-1).max())
    assert term == pytest.approx(abs(walsh((abs(matrix[:, :4]) ** 2).sum(1))).min())
    off = matrix + 1e-9 * m.haar(3, 1)
    assert compiled.defect(off) == pytest.approx(
        (gap(off @ off.conj().T, np.eye(8)), abs(off.imag).max())
    )


def test_wrong_arrays_are_refused(compiled):
    stack, children, terms = m.haar(3)[None], np.empty((4, 4, 4), complex), np.empty((1, 3, 4))
    leaves, turns = m.haar(2)[None], np.ones(2, complex)
    gates = GateList.of([Gate("cx", (0, 1))])
    codes, targets, controls = gates.codes, gates.targets, gates.controls

    def simulated(codes=codes, targets=targets, controls=controls, rows=4):
        vectors = np.ones((rows, 1), complex)
        compiled.simulate(
            codes, targets, controls, gates.angles, 0.0, vectors, gate_parts(), RZ, CX
        )

    simulated()
    for call in (
        lambda: compiled.split(stack.real.copy(), 1, children, terms),
        lambda: compiled.split(stack.swapaxes(1, 2), 1, children, terms),
        lambda: compiled.split(stack, 1, children[:3], terms),
        lambda: compiled.split(leaves, 1, children, terms),
        lambda: compiled.split(np.ones((1, 256, 256), complex), 1, children, terms),
        lambda: compiled.pass_on(leaves, turns[:1]),
        lambda: compiled.decompose(leaves, turns, np.empty((1, 14))),
        lambda: compiled.survey(np.ones((128, 128), complex)),
        lambda: compiled.survey(np.ones((8, 4), complex)),
        lambda: compiled.defect(np.ones(257, np.uint8)[1:].view(complex).reshape(4, 4)),
        lambda: simulated(codes=codes + 50),
        lambda: simulated(targets=targets + 1),
        lambda: simulated(controls=targets),
        lambda: simulated(targets=targets.astype(int)),
        lambda: simulated(rows=6),
    ):
        with pytest.raises(ValueError):
            call()

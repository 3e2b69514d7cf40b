"""The compiled loops of the search, held to their NumPy twins on each instruction set."""

import numpy as np
import pytest
from scipy.linalg import expm

from benchmarks import families as f
from benchmarks import matrices as m
from qcx.kernel import fitting, peeling, spreading
from tests.helpers import gap


def random_ansatz(width, entanglers, seed=0):
    random = np.random.default_rng(seed)
    pairs = np.array([random.permutation(width)[:2] for _ in range(entanglers)], np.int32)
    singles = np.array([m.haar(1, random) for _ in range(width + 2 * entanglers)])
    singles /= np.sqrt(np.linalg.det(singles))[:, None, None]
    return [pairs.reshape(-1, 2), singles, random.uniform(0.3, 1.2, entanglers)]


def ansatz_matrix(pairs, singles, angles):
    width = len(singles) - 2 * len(pairs)
    gates = [(singles[qubit], [qubit]) for qubit in range(width)]
    for pair, angle, after in zip(pairs, angles, singles[width:].reshape(-1, 2, 2, 2), strict=True):
        gates.append(
            (np.kron(*after) @ expm(1j * angle * f.string(2, "ZZ", (0, 1))), pair.tolist())
        )
    return f.circuit_matrix(width, gates)


def columns_of(width, count):
    return np.ascontiguousarray(m.haar(width, 5)[:, :count])


SHAPES = [(2, 0, 4), (2, 3, 1), (3, 5, 8), (4, 9, 5), (5, 12, 4), (6, 7, 12)]


@pytest.mark.parametrize(("width", "entanglers", "columns"), SHAPES)
def test_propagating(compiled, width, entanglers, columns):
    ansatz, inputs = random_ansatz(width, entanglers), columns_of(width, columns)
    for loops in (compiled, fitting):
        outputs = np.empty_like(inputs)
        loops.propagate(*ansatz, inputs, outputs)
        assert gap(outputs, ansatz_matrix(*ansatz) @ inputs) < 1e-13


@pytest.mark.parametrize(("width", "entanglers", "columns"), SHAPES)
@pytest.mark.parametrize("penalty", [-1.0, 0.0])
def test_fitting_returns_to_a_solution(compiled, width, entanglers, columns, penalty):
    pairs, singles, angles = random_ansatz(width, entanglers)
    inputs, penalties = columns_of(width, columns), np.full(entanglers, penalty)
    outputs = ansatz_matrix(pairs, singles, angles) @ inputs
    count, normals, costs = 1 + 3 * width + entanglers * (4 + (penalty >= 0)), [], []
    for loops in (compiled, fitting):
        given = inputs, outputs, None, penalties, penalties
        normals.append(np.empty((count, count)))
        loops.fit(pairs, singles, angles, *given, normals[-1], 0, 4, 0, 1)
        moved = [pairs, singles @ expm(0.03j * m.H), angles + 0.02 * (penalty >= 0)]
        costs.append(loops.fit(*moved, *given, None, 0, 4, 0, 1)[0])
        assert loops.fit(*moved, *given, None, 80, 20, 1e-26, 0.01)[0] < 1e-24
        image = ansatz_matrix(*moved) @ inputs
        assert gap(image * np.exp(1j * np.angle(np.vdot(image, outputs))), outputs) < 1e-11
    assert costs[0] == pytest.approx(costs[1], rel=1e-10)
    assert gap(*normals) < 1e-11


def test_fitting_to_some_entries(compiled):
    pairs, singles, angles = random_ansatz(3, 8)
    inputs, penalties = columns_of(3, 5), np.full(8, -1.0)
    fixed = 1.0 * (np.random.default_rng(0).random((8, 5)) < 0.5)
    outputs, costs, normals = ansatz_matrix(pairs, singles, angles) @ inputs * fixed, [], []
    for loops in (compiled, fitting):
        moved, given = (
            [pairs, singles @ expm(0.03j * m.H), angles],
            (inputs, outputs, fixed, penalties, penalties),
        )
        normals.append(np.empty((42, 42)))
        costs.append(loops.fit(*moved, *given, normals[-1], 0, 4, 0, 1)[0])
        assert loops.fit(*moved, *given, None, 80, 20, 1e-26, 0.01)[0] < 1e-24
        image = ansatz_matrix(*moved) @ inputs * fixed
        assert gap(image * np.exp(1j * np.angle(np.vdot(image, outputs))), outputs) < 1e-11
    assert costs[0] == pytest.approx(costs[1], rel=1e-10)
    assert gap(*normals) < 1e-11


def run_unwind(loops, matrix, places, steps):
    width = len(matrix).bit_length() - 1
    gates = np.array([m.haar(2, seed) for seed in range(len(places))]).reshape(-1, 4, 4)
    matrix, shares = np.array(matrix, complex, order="C"), np.empty((width, width))
    places = np.array(places, np.int32).reshape(-1, 3)
    value, _ = loops.unwind(matrix, places, gates.astype(complex), shares, 0.1, steps)
    return value, matrix, shares


@pytest.mark.parametrize("width", [3, 4, 5, 6])
@pytest.mark.parametrize("steps", [0, 4])
def test_unwinding(compiled, width, steps):
    """The compiled loop works in single precision."""
    given = f.random_circuit(width, 0, 6)[0], [(0, 0, 1), (1, 2, 0), (0, width - 1, 1)], steps
    for ours, twins in zip(
        run_unwind(compiled, *given), run_unwind(spreading, *given), strict=True
    ):
        assert gap(ours, twins) < 2e-3


def test_the_shares_of_a_cnot(compiled):
    for loops in (compiled, spreading):
        shares = run_unwind(loops, m.kron(f.CNOT, np.eye(2)), [], 0)[2]
        assert gap(shares, [[0, 2 / 3, 0], [2 / 3, 0, 0], [0, 0, 0]]) < 1e-6


def run_peel(loops, matrix, places, axes, steps, softness=0.0):
    width, axes = len(matrix).bit_length() - 1, np.array(axes, float)
    axes /= np.linalg.norm(axes, axis=3, keepdims=True)
    rests = np.empty((len(axes), *matrix.shape), complex)
    shares = np.empty((len(axes), width, width))
    matrix, places = np.ascontiguousarray(matrix), np.array(places, np.int32)
    loops.peel(matrix, places, axes, rests, shares, softness, steps)
    return axes, rests, shares


@pytest.mark.parametrize("width", [3, 4, 5])
@pytest.mark.parametrize(("steps", "softness"), [(0, 0.0), (4, 0.0), (4, 0.4)])
def test_peeling(compiled, width, steps, softness):
    places = [[(0, 0, 1), (1, 2, 0), (0, width - 1, 1)], [(1, 1, 2), (1, 0, 1), (1, 2, 0)]]
    axes = np.random.default_rng(0).normal(size=(2, 3, 2, 3))
    given = f.random_circuit(width, 0, 6)[0], places, axes, steps, softness
    for ours, twins in zip(run_peel(compiled, *given), run_peel(peeling, *given), strict=True):
        assert gap(ours, twins) < 2e-3


def test_peeling_finds_the_axes_of_a_cnot(compiled):
    matrix = m.kron(f.CNOT, np.eye(2)).astype(complex)
    for loops in (compiled, peeling):
        axes, _, shares = run_peel(loops, matrix, [[(0, 0, 1)]], [[[(1, 1, 4), (4, -1, 1)]]], 40)
        assert gap(axes, [[[(0, 0, 1), (1, 0, 0)]]]) < 1e-2
        assert gap(shares, np.eye(3)) < 1e-3


@pytest.mark.parametrize("place", [(2, 0, 1), (0, 1, 1), (0, 0, 3)])
def test_a_wrong_place_is_refused(compiled, place):
    with pytest.raises(ValueError, match=r"side|pair"):
        run_peel(compiled, m.haar(3), [[(0, 0, 1)], [place]], np.ones((2, 1, 2, 3)), 0)


@pytest.mark.parametrize(
    ("place", "spoil"),
    [
        (0, lambda pairs: pairs + 2),
        (0, lambda pairs: pairs * 0),
        (0, lambda pairs: pairs.astype(np.int64)),
        (1, lambda singles: singles[1:]),
        (2, lambda angles: np.repeat(angles, 2)[::2]),
        (3, lambda inputs: inputs[1:]),
        (4, lambda outputs: outputs.real.copy()),
    ],
)
def test_a_wrong_array_is_refused(compiled, place, spoil):
    arguments = [*random_ansatz(3, 4), columns_of(3, 4), columns_of(3, 4)]
    arguments[place] = spoil(arguments[place])
    with pytest.raises(ValueError, match=r"array|pair|rows"):
        compiled.propagate(*arguments)

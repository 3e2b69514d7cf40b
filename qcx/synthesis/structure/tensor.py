"""The rule for tensor products, on any qubits and up to swaps, which cost 3 CNOTs each.

Join each input qubit to the output qubits that it influences. The factors are the connected
components of that graph.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import Gate, GateList
from qcx.linalg.influence import find_influence
from qcx.linalg.qubits import reorder_qubits
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.plan import Plan, Solve, compose_plans, is_close


def plan_tensor_product(matrix: Array, solve: Solve) -> Iterator[Plan]:
    """Yield a plan that splits off one tensor factor, if there is one."""
    width = qubit_count(len(matrix))
    for inputs, outputs in _find_components(find_influence(matrix)):
        if len(inputs) != len(outputs) or len(inputs) == width:
            continue
        swaps, sources = plan_swaps(_match_qubits(inputs, outputs), width)
        order = inputs + [qubit for qubit in range(width) if qubit not in inputs]
        factors = _split_product(
            reorder_qubits(matrix, [sources[q] for q in order], order), 1 << len(inputs)
        )
        if factors is not None:
            first, second = solve(factors[0]).on(inputs), solve(factors[1]).on(order[len(inputs) :])
            yield compose_plans(Method.TENSOR_PRODUCT, first, second, swaps)
            return


def is_product(plan: Plan | None) -> bool:
    """Return whether the plan is a tensor product without swaps.

    Its factors are then independent, and no other method needs to be tried on the whole.
    """
    return (
        plan is not None
        and plan.origin[:1] == (Method.TENSOR_PRODUCT,)
        and Method.QUBIT_SWAPS not in plan.origin
    )


def plan_swaps(moves: Mapping[int, int], width: int) -> tuple[Plan, list[int]]:
    """Return the fewest swaps that take each qubit q in `moves` to `moves[q]`.

    The second result lists where each of the `width` qubits is after them.
    """
    holders, gates = list(range(width)), []
    for source, place in moves.items():
        now = holders.index(source)
        if now != place:
            holders[now], holders[place] = holders[place], source
            gates += [Gate("cx", (now, place)), Gate("cx", (place, now)), Gate("cx", (now, place))]
    places = [holders.index(qubit) for qubit in range(width)]
    return compose_plans(Method.QUBIT_SWAPS if gates else None, GateList.of(gates)), places


def _find_components(reach: Array) -> list[tuple[list[int], list[int]]]:
    """Return the inputs and the outputs of each component, first those that need no swap."""
    related = reach @ reach.T
    for _ in range(len(reach).bit_length()):
        related = related @ related
    parts = {tuple(np.flatnonzero(row).tolist()) for row in related if row.any()}
    pairs = [(list(p), np.flatnonzero(reach[list(p)].any(axis=0)).tolist()) for p in parts]
    return sorted(pairs, key=lambda pair: (pair[0] != pair[1], len(pair[0]), pair[0]))


def _match_qubits(inputs: list[int], outputs: list[int]) -> dict[int, int]:
    """Pair the qubits that are only inputs with those that are only outputs."""
    leaving = [qubit for qubit in inputs if qubit not in outputs]
    arriving = [qubit for qubit in outputs if qubit not in inputs]
    return dict(zip(leaving, arriving, strict=True))


def _split_product(matrix: Array, size: int) -> tuple[Array, Array] | None:
    """Return the unitaries with matrix = first ⊗ second, or None. The first has this `size`."""
    rest = len(matrix) // size
    tensor = matrix.reshape(size, rest, size, rest)
    heaviest = np.abs(tensor[:, :, 0, 0]).max(axis=1).argmax()
    second = tensor[heaviest, :, 0, :]
    second = second * (np.sqrt(rest) / np.linalg.norm(second))
    first = np.einsum("aibj,ij->ab", tensor, second.conj()) / rest
    return (
        (first, second) if is_close(tensor, first[:, None, :, None] * second[:, None, :]) else None
    )

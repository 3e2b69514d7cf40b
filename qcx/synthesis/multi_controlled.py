"""Multi-controlled gates without ancillas, in a linear number of CNOTs.

| Controls k | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10 | more |
|---|---|---|---|---|---|---|---|---|---|---|
| Rz | 4 | 8 | 16 | 24 | 32 | 44 | 56 | 68 | 80 | 12k − 40 |
| A phase, such as Z | 6 | 14 | 30 | 54 | 86 | 130 | 186 | 254 | 334 | under 76k |

Each half of the controls borrows the other half as dirty ancillas. A subcircuit that is undone
later needs to be right only up to a diagonal. An angle may be an array, for many gates at once.

Sources: Vale et al., arXiv:2302.06377, for the commutator of two halves of the controls; Zindorf
and Bose, arXiv:2404.02279, for 12 CNOTs a control; Gidney, "Constructing large controlled nots"
(2015), for a phase from increments; Takahashi, Tani and Kunihiro, arXiv:0910.2530, for the adder.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import pi
from typing import Any

from qcx.arrays import qubit_count
from qcx.ir.gates import Gate

_MOST_CONTROLS_BY_GRAY_CODE = 4
_CONTROLS_OF_THE_INNER_GATE = 3
_FEWEST_QUBITS_TO_HALVE = 12


def synthesize_controlled_rz(controls: int, angle: Any) -> list[Gate]:
    """Return gates for Rz(angle) on qubit k, controlled by the qubits 0 … k − 1."""
    if controls <= _MOST_CONTROLS_BY_GRAY_CODE:
        return _build_gray_code_rz(range(controls), controls, angle)
    first, second = range(controls // 2), range(controls // 2, controls)
    flips = [
        _build_controlled_z(first, second, controls),
        _build_controlled_z(second, first, controls),
    ]
    gates = [Gate("h", (controls,))]
    for flip, sign in zip([*flips, *map(_invert, flips)], (-1, 1, -1, 1), strict=True):
        gates += [*flip, Gate("rx", (controls,), (sign * angle / 4,))]
    return [*gates, Gate("h", (controls,))]


def synthesize_controlled_phase(width: int, angle: Any) -> tuple[list[Gate], Any]:
    """Return gates that multiply |1…1⟩ by e^{i·angle}, and the global phase to add to them.

    Each round deals with one qubit, or half of them, and leaves a smaller angle on the others.
    """
    gates: list[Gate] = []
    while width:
        settled = 1 if width < _FEWEST_QUBITS_TO_HALVE else (width - 1) // 2
        width, step = width - settled, angle / 2.0**settled
        if settled == 1:
            gates += synthesize_controlled_rz(width, angle)
        else:
            gates += _build_wrapping_phase(range(width), range(width, width + settled), step)
        angle = step
    return gates, angle


def _build_margolus(first: int, second: int, target: int) -> list[Gate]:
    """Return Margolus's gate, a Toffoli up to one sign. It has 3 CNOTs and is its own inverse."""
    forth, back = (Gate("ry", (target,), (angle,)) for angle in (pi / 4, -pi / 4))
    outer, inner = Gate("cx", (second, target)), Gate("cx", (first, target))
    return [forth, outer, forth, inner, back, outer, back]


def _build_gray_code_rz(controls: Sequence[int], target: int, angle: Any) -> list[Gate]:
    """Return gates for an Rz with k controls, in 2ᵏ CNOTs."""
    count, gates = 1 << len(controls), []
    for step in range(1, count + 1):
        gates.append(Gate("rz", (target,), ((-1) ** (step + 1) * angle / count,)))
        if controls:
            changed = min(qubit_count(step & -step), len(controls) - 1)
            gates.append(Gate("cx", (controls[-1 - changed], target)))
    return gates


def _build_controlled_z(
    controls: Sequence[int], ancillas: Sequence[int], target: int
) -> list[Gate]:
    """Return gates for a multi-controlled Z, up to a diagonal on the other qubits.

    They take 6 CNOTs a control. Between two Toffolis that add c·b to a, the sign (−1)^(f·a) gains
    the factor (−1)^(f·c·b).
    """
    inner, outer = controls[:_CONTROLS_OF_THE_INNER_GATE], controls[_CONTROLS_OF_THE_INNER_GATE:]
    ladder = [*ancillas[: len(outer)], target]
    gates = _build_gray_code_rz(inner, ladder[0], pi)
    for control, holder, source in zip(outer, ladder, ladder[1:], strict=False):
        toffoli = _build_margolus(control, source, holder)
        gates = [*toffoli, *gates, *toffoli]
    return gates


def _build_wrapping_phase(controls: Sequence[int], counter: Sequence[int], step: Any) -> list[Gate]:
    """Return gates for the controlled phase step·(x − (x + 1)), where x is the counter's value.

    That phase is −step for every x but the highest, at which x + 1 wraps round to zero.
    """
    fan = [Gate("cx", (counter[0], qubit)) for qubit in counter[1:]]
    hadamard = Gate("h", (counter[0],))
    negation = [
        *fan,
        hadamard,
        *_build_controlled_z(controls, counter[1:], counter[0]),
        hadamard,
        *fan,
    ]

    def build_gradient(slope: Any) -> list[Gate]:
        half = [Gate("rz", (q,), (slope * 2.0 ** (k - 1),)) for k, q in enumerate(counter)]
        return [*half, *negation, *_invert(half), *_invert(negation)]

    # Adding any number and then its complement subtracts one.
    addition = _build_adder(controls[: len(counter)], counter)
    complement = [Gate("x", (qubit,)) for qubit in controls[: len(counter)]]
    decrement = [*addition, *complement, *addition, *complement]
    return [*build_gradient(step), *_invert(decrement), *build_gradient(-step), *decrement]


def _build_adder(source: Sequence[int], total: Sequence[int]) -> list[Gate]:
    """Return gates that add `source` to `total`, up to a diagonal. The lowest bits come first."""
    across = [Gate("cx", pair) for pair in zip(source, total, strict=True)]
    along = [Gate("cx", pair) for pair in pairwise(source[1:])]
    carries = [_build_margolus(*trio) for trio in zip(total, source, source[1:], strict=False)]
    gates = [*across[1:], *along[::-1], *(gate for carry in carries for gate in carry)]
    for cnot, carry in zip(across[:0:-1], carries[::-1], strict=True):
        gates += [cnot, *carry]
    return [*gates, *along, *across]


def _invert(gates: Sequence[Gate]) -> list[Gate]:
    """Return the inverse of gates that are each a rotation or their own inverse."""
    return [gate._replace(params=tuple(-angle for angle in gate.params)) for gate in gates[::-1]]

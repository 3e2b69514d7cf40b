"""The named gates of OpenQASM and the frameworks, each with its matrix and its decomposition.

Importing this module fills `NAMED`. Each decomposition has the fewest CNOTs known, and is written
as text such as "cx 0 1, rz 1", in the order in which the gates act.

`u3` is the textbook matrix, whose top left entry is cos(θ/2), as Qiskit, Cirq and Braket read it.
Sources: Barenco et al., arXiv:quant-ph/9503016, for the controlled gates; Maslov,
arXiv:1508.03273, for `rccx` and `rc3x`.
"""

from collections.abc import Callable
from functools import partial
from math import pi
from typing import Any

import numpy as np

from qcx.arrays import Array
from qcx.ir.table import GPI, gate_matrices, turn_about
from qcx.linalg.paulis import IDENTITY, X, Y, Z
from qcx.linalg.qubits import block_diagonal
from qcx.translation.calls import PHASE, SX_INVERSE, TABLE, Call, Definition, define_gate

NAMED: dict[str, Definition] = {**TABLE, "sxdg": SX_INVERSE, "gphase": PHASE}
_SWAP = np.eye(4)[[0, 2, 1, 3]]


def _parse_calls(text: str, *angles: Any) -> list[Call]:
    """Return the calls in text such as "cx 0 1, rz 1". Each takes the next angles that it needs."""
    calls: list[Call] = []
    waiting = list(angles)
    for step in filter(None, text.split(", ")):
        name, *qubits = step.split()
        count = NAMED[name].params
        calls.append((NAMED[name], tuple(map(int, qubits)), tuple(waiting[:count])))
        del waiting[:count]
    return calls


def _add_fixed(name: str, matrix: Any, text: str, *angles: float) -> None:
    """Add a gate without parameters, whose decomposition `text` takes the `angles`."""
    calls, array = _parse_calls(text, *angles), np.asarray(matrix, complex)
    NAMED[name] = define_gate(len(array).bit_length() - 1, 0, lambda: calls, lambda: array)


def _add_gate(
    name: str,
    matrix: Callable[..., Array],
    text: str,
    angles: Callable[..., tuple[Any, ...]],
    base: Definition | None = None,
) -> None:
    """Add a gate. `angles` maps its parameters to the angles of its decomposition `text`."""
    count = angles.__code__.co_argcount
    qubits = matrix(*[0.0] * count).shape[-1].bit_length() - 1
    NAMED[name] = define_gate(
        qubits, count, lambda *p: _parse_calls(text, *angles(*p)), matrix, base
    )


def _add_controlled(
    name: str, base: str, text: str, angles: Callable[..., tuple[Any, ...]] = lambda: ()
) -> None:
    """Add the gate `base` under as many controls as `name` has leading letters c."""
    inner, size = NAMED[base].matrix, 2 << len(name) - len(name.lstrip("c"))

    def matrix(*params: Any) -> Array:
        assert inner is not None
        block = inner(*params)
        whole = np.tile(np.eye(size, dtype=complex), (*block.shape[:-2], 1, 1))
        whole[..., -2:, -2:] = block
        return whole

    _add_gate(name, matrix, text, angles, NAMED[base])


def _compute_u3(theta: Any, phi: Any, lam: Any, gamma: Any = 0.0) -> Array:
    """Return the matrix e^{iγ}·U(θ, φ, λ), or a stack of them if the angles are arrays."""
    cosine, sine = np.cos(theta / 2), np.sin(theta / 2)
    turn, early, late = np.exp(1j * gamma), np.exp(1j * lam), np.exp(1j * phi)
    entries = np.broadcast_arrays(cosine + 0j, -early * sine, late * sine, early * late * cosine)
    return np.asarray(np.stack([turn * x for x in entries], -1).reshape(*entries[0].shape, 2, 2))


def _add_pair_rotation(name: str, first: Array, second: Array, text: str, *turns: float) -> None:
    """Add exp(−iθ·first⊗second/2). Its `text` takes the `turns`, θ, and the negated `turns`."""
    matrix = partial(turn_about, np.kron(first, second))
    _add_gate(name, matrix, text, lambda angle: (*turns, angle, *(-turn for turn in turns)))


def _add_one_qubit_gates() -> None:
    turns = "rz 0, ry 0, rz 0, gphase"
    _add_gate("u3_phase", _compute_u3, turns, lambda t, p, m, g: (m, t, p, (p + m) / 2 + g))
    _add_gate("u3", _compute_u3, turns, lambda t, p, m: (m, t, p, (p + m) / 2))
    _add_gate(
        "u2",
        lambda p, m: _compute_u3(pi / 2, p, m),
        turns,
        lambda p, m: (m, pi / 2, p, (p + m) / 2),
    )
    _add_gate("p", lambda m: _compute_u3(0.0, 0.0, m), "rz 0, gphase", lambda m: (m, m / 2))
    _add_gate(
        "r",
        lambda t, p: _compute_u3(t, p - pi / 2, pi / 2 - p),
        "rz 0, rx 0, rz 0",
        lambda t, p: (-p, t, p),
    )
    _add_gate("u0", lambda duration: _compute_u3(0 * duration, 0.0, 0.0), "", lambda duration: ())
    _add_fixed("id", IDENTITY, "")
    _add_fixed("y", Y, "ry 0, gphase", pi, pi / 2)
    for name, angle in {"s": pi / 2, "sdg": -pi / 2, "t": pi / 4, "tdg": -pi / 4}.items():
        _add_fixed(name, np.diag([1, np.exp(1j * angle)]), "rz 0, gphase", angle, angle / 2)


def _add_two_qubit_gates() -> None:
    _add_fixed("swap", _SWAP, "cx 0 1, cx 1 0, cx 0 1")
    _add_fixed("dcx", np.eye(4)[[0, 2, 3, 1]], "cx 0 1, cx 1 0")
    _add_fixed("iswap", _SWAP * [1, 1j, 1j, 1], "s 0, s 1, h 0, cx 0 1, cx 1 0, h 1")
    _add_pair_rotation("rxx", X, X, "cx 0 1, rx 0, cx 0 1")
    _add_pair_rotation("rzz", Z, Z, "cx 0 1, rz 1, cx 0 1")
    _add_pair_rotation("rzx", Z, X, "h 1, rzz 0 1, h 1")
    _add_pair_rotation("ryy", Y, Y, "rx 0, rx 1, rzz 0 1, rx 0, rx 1", pi / 2, pi / 2)
    _add_controlled("cy", "y", "rz 1, cx 0 1, rz 1", lambda: (-pi / 2, pi / 2))
    _add_controlled("ch", "h", "ry 1, cx 0 1, ry 1", lambda: (pi / 4, -pi / 4))
    _add_controlled("crz", "rz", "rz 1, cx 0 1, rz 1, cx 0 1", lambda t: (t / 2, -t / 2))
    _add_controlled("cry", "ry", "ry 1, cx 0 1, ry 1, cx 0 1", lambda t: (t / 2, -t / 2))
    _add_controlled("crx", "rx", "h 1, crz 0 1, h 1", lambda t: (t,))
    _add_controlled("cp", "p", "p 0, crz 0 1", lambda m: (m / 2, m))
    _add_controlled("cs", "s", "cp 0 1", lambda: (pi / 2,))
    _add_controlled("csdg", "sdg", "cp 0 1", lambda: (-pi / 2,))
    _add_controlled("csx", "sx", "h 1, cs 0 1, h 1")
    _add_controlled(
        "cu",
        "u3_phase",
        "p 0, rz 1, cx 0 1, rz 1, ry 1, cx 0 1, ry 1, rz 1",
        lambda t, p, m, g: ((p + m) / 2 + g, (m - p) / 2, -(p + m) / 2, -t / 2, t / 2, p),
    )
    _add_controlled("cu3", "u3", "cu 0 1", lambda t, p, m: (t, p, m, 0.0))


def _add_wider_gates() -> None:
    onto_last = "cx 1 2, tdg 2, cx 0 2, t 2, cx 1 2, tdg 2, cx 0 2, t 2"
    _add_controlled("ccz", "z", f"{onto_last}, t 1, cx 0 1, tdg 1, t 0, cx 0 1")
    _add_controlled("ccx", "x", "h 2, ccz 0 1 2, h 2")
    # A Toffoli between two CNOTs. The first of those and the Toffoli's first make one gate.
    _add_fixed(
        "cswap",
        block_diagonal(np.array([np.eye(4), _SWAP])),
        f"cy 2 1, s 2, h 2, {onto_last.partition(', ')[2]}, t 1, cx 0 1, tdg 1, t 0, cx 0 1, "
        "h 2, cx 2 1",
    )
    _add_fixed(
        "rccx",
        block_diagonal(np.array([IDENTITY, IDENTITY, Z, Y])),
        "h 2, t 2, cx 1 2, tdg 2, cx 0 2, t 2, cx 1 2, tdg 2, h 2",
    )
    end = "h 3, t 3, cx 2 3, tdg 3, h 3"
    _add_fixed(
        "rc3x",
        block_diagonal(np.array([IDENTITY] * 6 + [1j * Z, 1j * Y])),
        f"{end}, cx 0 3, t 3, cx 1 3, tdg 3, cx 0 3, t 3, cx 1 3, tdg 3, {end}",
    )


def _add_vendor_gates() -> None:
    """Add the gates of Braket and Quantinuum, with the matrices that their SDKs give them."""

    def equator(phi: Any) -> Array:
        return gate_matrices(GPI, np.asarray(phi))

    def ms(first: Any, second: Any, theta: Any) -> Array:
        axes = np.einsum("...ij,...kl->...ikjl", equator(first), equator(second))
        return turn_about(axes.reshape(*axes.shape[:-4], 4, 4), theta)

    def canonical(xx: Any, yy: Any, zz: Any) -> Array:
        turns = [turn_about(np.kron(p, p), t) for p, t in ((X, xx), (Y, yy), (Z, zz))]
        return np.asarray(turns[0] @ turns[1] @ turns[2])

    def with_phase_on(states: list[int], matrix: Array, angle: Any) -> Array:
        exponents = np.multiply.outer(angle, np.isin(range(4), states))
        return np.asarray(np.exp(1j * exponents)[..., None] * matrix)

    _add_gate("gpi", equator, "rz 0, x 0, rz 0", lambda p: (-p, p))
    _add_gate("gpi2", lambda p: turn_about(equator(p), pi / 2), "r 0", lambda p: (pi / 2, p))
    _add_gate("ms", ms, "rz 0, rz 1, rxx 0 1, rz 0, rz 1", lambda a, b, t: (-a, -b, t, a, b))
    _add_gate(
        "xy",
        lambda t: canonical(-t / 2, -t / 2, 0 * t),
        "rx 0, rx 1, cx 0 1, rx 0, rz 1, cx 0 1, rx 0, rx 1",
        lambda t: (pi / 2, pi / 2, -t / 2, -t / 2, -pi / 2, -pi / 2),
    )
    shifted_swap = partial(with_phase_on, [1, 2], _SWAP)
    _add_gate("pswap", shifted_swap, "cx 0 1, p 1, cx 1 0, cx 0 1", lambda t: (t,))
    for state, flips in enumerate(("x 0, x 1", "x 0", "x 1")):
        shift, text = partial(with_phase_on, [state], np.eye(4)), f"{flips}, cp 0 1, {flips}"
        _add_gate(f"cphaseshift{state:02b}", shift, text, lambda t: (t,))
    _add_fixed("zz_max", turn_about(np.kron(Z, Z), pi / 2), "cz 0 1, s 0, s 1, gphase", -pi / 4)
    # A CNOT turns XX, YY and ZZ into X⊗1, −X⊗Z and 1⊗Z, and a CZ the second into −X⊗1.
    text = "cy 0 1, s 0, rx 0, cz 0 1, rx 0, rz 1, cx 0 1"
    _add_gate("rxxyyzz", canonical, text, lambda xx, yy, zz: (-yy, xx, zz))


_add_one_qubit_gates()
_add_two_qubit_gates()
_add_wider_gates()
_add_vendor_gates()

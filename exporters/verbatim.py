"""What a device on Braket needs of a verbatim box, which it runs without compiling."""

import math
from collections.abc import Collection

import qcx

from .common import find_idle_qubits, notify

# The gates of IonQ and AQT, whose devices couple all pairs of qubits.
_ALL_TO_ALL_BASES = (
    {"gpi", "gpi2", "rxx"},
    {"gpi", "gpi2", "rzz"},
    {"prx", "rz", "rxx"},
)
_IQM = {"prx", "cz"}
_RIGETTI = {"rx", "rz", "cz", "iswap", "sqrt_iswap"}
# Gates whose product is the identity, each with its values.
_IDLE_GATES = {
    "rz": [("rz", "0.0")],
    "p": [("p", "0.0")],
    "prx": [("prx", "0.0, 0.0")],
    "gpi": [("gpi", "0.0")] * 2,
    "gpi2": [("gpi2", "0.0"), ("gpi2", repr(math.pi))],
    "u": [("u", "0.0, 0.0, 0.0")],
    "u3": [("u3", "0.0, 0.0, 0.0")],
    "rx": [("rx", repr(math.pi / 2)), ("rx", repr(-math.pi / 2))],
    "ry": [("ry", "0.0")],
}


def choose_idle_gates(present: Collection[str]) -> list[tuple[str, str]]:
    """Return gates that multiply to the identity, of a kind that is `present`, or none.

    They keep an idle qubit in the program without bringing in a gate that the device may lack. Each
    comes with the text of its angles.
    """
    return next((gates for name, gates in _IDLE_GATES.items() if name in present), [])


def notify_of_obstacles(circuit: qcx.Circuit) -> None:
    """Give a notice for each reason why a device may refuse the box."""
    present = circuit.counts().keys()
    has_all_pairs = any(present <= gates for gates in _ALL_TO_ALL_BASES)
    if not (has_all_pairs or present <= _IQM or _has_rigetti_gates(circuit)):
        notify(
            f"no device on Braket runs the gates {', '.join(sorted(present))} verbatim; give a "
            "basis such as iqm, rigetti or ionq_forte"
        )
    if not has_all_pairs and not circuit.pinned:
        notify(
            "the box names physical qubits that the device may lack or not couple, as IQM's count "
            "from 1; list its edges as the coupling"
        )


def is_measuring_needed(circuit: qcx.Circuit) -> bool:
    """Return whether only a measurement can keep the idle qubits, and give a notice if so.

    Braket drops a qubit that no statement names.
    """
    if circuit.measurements or choose_idle_gates(circuit.counts()) or not find_idle_qubits(circuit):
        return False
    notify("every qubit is measured, since the box has no native gate that could name an idle one")
    return True


def _has_rigetti_gates(circuit: qcx.Circuit) -> bool:
    """Return whether the gates are Rigetti's, whose rx takes only quarter turns."""
    turns = (gate.params[0] / (math.pi / 2) for gate in circuit if gate.name == "rx")
    return circuit.counts().keys() <= _RIGETTI and all(abs(t - round(t)) < 1e-12 for t in turns)

"""What a device on Braket needs of a verbatim box, which it runs with no compiling."""

import math
from collections.abc import Collection

import qcx

from .common import idle_qubits, notify

_WITH_ALL_PAIRS = (
    {"gpi", "gpi2", "rxx"},
    {"gpi", "gpi2", "rzz"},
    {"prx", "rz", "rxx"},
)  # IonQ, AQT
_IQM = {"prx", "cz"}
_RIGETTI = {"rx", "rz", "cz", "iswap", "sqrt_iswap"}
# Gates whose product is the identity, each with its values.
_IDLING = {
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


def own_idling(present: Collection[str]) -> list[tuple[str, str]]:
    """Return gates of a kind that is present which only name a qubit, if there is such a kind."""
    return next((gates for name, gates in _IDLING.items() if name in present), [])


def mention_obstacles(circuit: qcx.Circuit) -> None:
    """Give a notice for each reason why a device may refuse the box."""
    present = circuit.counts().keys()
    has_all_pairs = any(present <= gates for gates in _WITH_ALL_PAIRS)
    if not (has_all_pairs or present <= _IQM or _fits_rigetti(circuit)):
        notify(
            f"no device on Braket runs the gates {', '.join(sorted(present))} verbatim; give a "
            "basis such as iqm, rigetti or ionq_forte"
        )
    if not has_all_pairs and not circuit.pinned:
        notify(
            "the box names physical qubits that the device may lack or not couple, as IQM's count "
            "from 1; list its edges as the coupling"
        )


def needs_measuring(circuit: qcx.Circuit) -> bool:
    """Return whether only a measurement can name the idle qubits, which Braket would else drop."""
    if circuit.measurements or own_idling(circuit.counts()) or not idle_qubits(circuit):
        return False
    notify("every qubit is measured, since the box has no native gate that could name an idle one")
    return True


def _fits_rigetti(circuit: qcx.Circuit) -> bool:
    """Return whether the gates are Rigetti's, whose rx takes only quarter turns."""
    turns = (gate.params[0] / (math.pi / 2) for gate in circuit if gate.name == "rx")
    return circuit.counts().keys() <= _RIGETTI and all(abs(t - round(t)) < 1e-12 for t in turns)

"""The check that a layout has only renumbered a program's qubits, in their order."""

from collections.abc import Sequence

import numpy as np

from qcx.device.device import Device
from qcx.ir.gates import NO_CONTROL
from qcx.ir.program import Program
from qcx.verify.blocks import require


def check_layout(before: Program, after: Program, places: Sequence[int], device: Device) -> float:
    """Check that `after` is `before` with qubit q at `places[q]`, on qubits that the device has."""
    is_ascending = [*places] == sorted(set(places) & set(range(after.num_qubits)))
    require(
        is_ascending and len(places) == before.num_qubits, "the qubits have changed their order"
    )
    known = (
        range(device.size)
        if device.size
        else {q for edge in device.edges or () for q in edge} or {0}
    )
    require(
        len(after.wires) == after.num_qubits and all(wire in known for wire in after.wires),
        "a qubit is not on the device",
    )
    old, new, numbers = before.rows, after.rows, np.array([*places, NO_CONTROL])
    expected = old.codes, numbers[old.targets], numbers[old.controls], old.angles, old.extras
    found = new.codes, new.targets, new.controls, new.angles, new.extras
    require(
        all(map(np.array_equal, expected, found)) and old.phase == new.phase, "a gate has changed"
    )
    old_meaning, new_meaning = (
        (p.registers, p.qubit_order, p.keeps_wires) for p in (before, after)
    )
    require(old_meaning == new_meaning, "the registers or the qubit order have changed")
    return 0.0

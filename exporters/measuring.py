"""A circuit's final measurements, in the terms that a target can hold."""

import re
from collections.abc import Callable

import qcx

from .common import notify

Registers = dict[str, int]
Outcome = tuple[int, str, int]  # a qubit, a register and a bit


def measurements(circuit: qcx.Circuit, measure: bool) -> tuple[Registers, list[Outcome]]:
    """The circuit's own. If it has none, `measure` puts qubit k into bit k of the register c."""
    if circuit.measurements or not measure:
        return dict(circuit.registers), list(circuit.measurements)
    return {"c": circuit.num_qubits}, [(k, "c", k) for k in range(circuit.num_qubits)]


def renamed(
    registers: Registers, outcomes: list[Outcome], usable: Callable[[str], object]
) -> tuple[Registers, list[Outcome]]:
    """With a like name, and a notice, for each register whose own is not `usable`."""
    names, taken = {}, set(registers)
    for name in registers:
        names[name] = name
        if not usable(name):
            new = re.sub(r"\W", "_", name, flags=re.ASCII)
            new = new if usable(new) else "c_" + new
            while new in taken:
                new += "_"
            taken.add(new)
            names[name] = new
            notify(f"the register {name!r} is called {new} here, as its own name is not allowed")
    sizes = {names[name]: size for name, size in registers.items()}
    return sizes, [(qubit, names[name], bit) for qubit, name, bit in outcomes]

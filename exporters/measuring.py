"""A circuit's final measurements, in the terms that a target can hold."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any

import qcx

from .common import notify

_MOST_REMARKS = 32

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


def written_bits(registers: Registers, outcomes: list[Outcome]) -> dict[str, dict[int, int]]:
    """Return, for each register, the qubit that each of its written bits ends with, in order."""
    found: dict[str, dict[int, int]] = {name: {} for name in registers}
    for qubit, name, bit in outcomes:
        found[name][bit] = qubit
    return {name: dict(sorted(bits.items())) for name, bits in found.items()}


def as_one_register(
    registers: Registers, outcomes: list[Outcome]
) -> tuple[Registers, list[Outcome]]:
    """Return them as Braket reports them: one register without gaps, and no qubit twice."""
    bits_of: dict[int, list[str]] = {}
    for name, bits in written_bits(registers, outcomes).items():
        for bit, qubit in bits.items():
            bits_of.setdefault(qubit, []).append(f"{name}[{bit}]")
    name = next(iter(registers)) if len(registers) == 1 else "c"
    if bits_of and registers != {name: len(bits_of)}:
        meanings = (f"{name}[{k}] is {' and '.join(b)}" for k, b in enumerate(bits_of.values()))
        notify(
            f"Braket reports one register, with a bit for each measured qubit: {_listed(meanings)}"
        )
    merged = [(qubit, name, bit) for bit, qubit in enumerate(bits_of)]
    return {name: len(merged)} if merged else {}, merged


def mention_wires(circuit: qcx.Circuit, labels: Sequence[Any]) -> None:
    """Say which wires a QNode must sample for each register, unless those are all, in order."""
    registers, outcomes = measurements(circuit, False)
    bits = written_bits(registers, outcomes)
    is_whole = [*registers.values()] == [len(labels)]
    if bits and not (is_whole and [*bits.values()] == [{k: k for k in range(len(labels))}]):
        samples = (
            f"qml.sample(wires={[labels[qubit] for qubit in own.values()]}) gives {name}"
            + (f"{[*own]}" if len(own) < registers[name] else "")
            for name, own in bits.items()
            if own
        )
        notify(f"PennyLane has no classical registers: {_listed(samples)}")


def _listed(remarks: Iterable[str]) -> str:
    shown = [*islice(remarks, _MOST_REMARKS + 1)]
    return ", ".join(shown[:_MOST_REMARKS]) + ", and so on in order" * (len(shown) > _MOST_REMARKS)

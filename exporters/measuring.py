"""Adapting a circuit's final measurements to what an output format can hold."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any

import qcx

from .common import notify

_MOST_LISTED = 32

RegisterSizes = dict[str, int]
MeasuredBit = tuple[int, str, int]  # a qubit, a register and a bit


def resolve_measurements(
    circuit: qcx.Circuit, measure: bool
) -> tuple[RegisterSizes, list[MeasuredBit]]:
    """Return the circuit's registers and measurements.

    If it has no measurements and `measure` is true, qubit k goes into bit k of a register c.
    """
    if circuit.measurements or not measure:
        return dict(circuit.registers), list(circuit.measurements)
    return {"c": circuit.num_qubits}, [(k, "c", k) for k in range(circuit.num_qubits)]


def rename_registers(
    registers: RegisterSizes, outcomes: list[MeasuredBit], usable: Callable[[str], object]
) -> tuple[RegisterSizes, list[MeasuredBit]]:
    """Give each register whose name is not `usable` a similar name that is, with a notice."""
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


def map_written_bits(
    registers: RegisterSizes, outcomes: list[MeasuredBit]
) -> dict[str, dict[int, int]]:
    """Return each register's written bits in order, each with the qubit last measured to it."""
    found: dict[str, dict[int, int]] = {name: {} for name in registers}
    for qubit, name, bit in outcomes:
        found[name][bit] = qubit
    return {name: dict(sorted(bits.items())) for name, bits in found.items()}


def merge_registers(
    registers: RegisterSizes, outcomes: list[MeasuredBit]
) -> tuple[RegisterSizes, list[MeasuredBit]]:
    """Return the measurements as Braket reports them: one register, no gaps, no qubit twice."""
    bits_of: dict[int, list[str]] = {}
    for name, bits in map_written_bits(registers, outcomes).items():
        for bit, qubit in bits.items():
            bits_of.setdefault(qubit, []).append(f"{name}[{bit}]")
    name = next(iter(registers)) if len(registers) == 1 else "c"
    if bits_of and registers != {name: len(bits_of)}:
        meanings = (f"{name}[{k}] is {' and '.join(b)}" for k, b in enumerate(bits_of.values()))
        listed = _join_first(meanings)
        notify(f"Braket reports one register, with a bit for each measured qubit: {listed}")
    merged = [(qubit, name, bit) for bit, qubit in enumerate(bits_of)]
    return {name: len(merged)} if merged else {}, merged


def notify_of_sampled_wires(circuit: qcx.Circuit, labels: Sequence[Any]) -> None:
    """Give a notice of which wires a QNode must sample for each register.

    There is none if one register holds all wires in order.
    """
    registers, outcomes = resolve_measurements(circuit, False)
    bits = map_written_bits(registers, outcomes)
    is_whole = [*registers.values()] == [len(labels)]
    if bits and not (is_whole and [*bits.values()] == [{k: k for k in range(len(labels))}]):
        samples = (
            f"qml.sample(wires={[labels[qubit] for qubit in own.values()]}) gives {name}"
            + (f"{[*own]}" if len(own) < registers[name] else "")
            for name, own in bits.items()
            if own
        )
        notify(f"PennyLane has no classical registers: {_join_first(samples)}")


def _join_first(items: Iterable[str]) -> str:
    shown = [*islice(items, _MOST_LISTED + 1)]
    return ", ".join(shown[:_MOST_LISTED]) + ", and so on in order" * (len(shown) > _MOST_LISTED)

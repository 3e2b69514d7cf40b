"""The pass that chooses a program's physical qubits on a device. It adds no gates."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from qcx.device.coupling import Coupling, connecting_coupling
from qcx.device.device import Device
from qcx.errors import QcxError, format_labels, notify
from qcx.ir.gates import NO_CONTROL
from qcx.ir.program import Program
from qcx.ir.table import is_two_qubit
from qcx.passes.lowering import lower_multiplexors
from qcx.passes.runner import Pass
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.verify.layout import check_layout


def layout_passes(device: Device) -> list[Pass]:
    """Return the passes that place a program on the device's graph, if it has one.

    A program stays on its own wires if the device can run it there, and further qubits may then
    lend a path. Otherwise it moves to the best qubits, with a notice.
    """
    if device.edges is None:
        return []
    check = partial(check_layout, device=device)
    place = Pass("choose the layout", partial(_place, device), check, "the matrix up to a layout")
    return [lower_multiplexors(), place]


def with_layout(program: Program, device: Device, layout: tuple[int, ...]) -> Program:
    """Return the program with these physical qubits, or raise if it measures an unreadable one."""
    pinned = program.pinned or device.shape is None
    program = program._replace(
        num_qubits=len(layout), layout=layout, pinned=pinned, labels=device.labels_of(layout)
    )
    if device.unreadable and program.registers:
        if unread := _unreadable(program, device, _measured_qubits(program)):
            raise QcxError(
                f"the device cannot measure the qubits {format_labels(unread)}, and has no room "
                "elsewhere; leave out their measurements"
            )
    elif device.unreadable and (unread := _unreadable(program, device, _active_qubits(program))):
        notify(
            f"the circuit uses the qubits {format_labels(unread)}, which the device cannot measure"
        )
    return program


def _place(device: Device, program: Program) -> tuple[Program, Sequence[int]]:
    """Return the placed program; the witness is the new number of each qubit."""
    places: Sequence[int] = range(program.num_qubits)
    if device.is_backend and not program.keeps_wires and not program.layout:
        graph = device.best_coupling(program.num_qubits)  # a matrix has no wires to keep
    elif isinstance(own := _own_coupling(program, device), str):
        graph = _move(program, device, obstacle=own)
    else:
        graph, numbers = own, {wire: qubit for qubit, wire in enumerate(own.layout)}
        places = [numbers[wire] for wire in program.wires]
        if lent := sorted(numbers.keys() - set(program.wires)):
            notify(f"the circuit gains the qubits {format_labels(lent)}, to join its wires")
    return with_layout(program.on(places), device, graph.layout), places


def _own_coupling(program: Program, device: Device) -> Coupling | str:
    """Return the graph on which the program keeps its wires, or else the reason why it cannot."""
    graph = connecting_coupling(device.working_edges, program.wires)
    if graph is None and device.is_backend and program.keeps_wires:
        graph = _coupling_of_active_wires(program, device)
    # Further qubits would change a matrix, though not what a circuit does to its wires.
    if graph is None or (len(graph.layout) > program.num_qubits and not program.keeps_wires):
        return "the graph does not join the circuit's wires"
    if unread := _unreadable(program, device, _measured_qubits(program)):
        return f"the device cannot measure the qubits {format_labels(unread)}"
    return graph


def _coupling_of_active_wires(program: Program, device: Device) -> Coupling | None:
    """Return a graph of the program's own wires, of which the idle ones need not work."""
    wires, gates = np.array(program.wires), program.gates
    if not device.dead.isdisjoint(wires[[*_active_qubits(program)]].tolist()):
        return None
    paired = gates.take(is_two_qubit(gates.codes))
    pairs = zip(wires[paired.controls].tolist(), wires[paired.targets].tolist(), strict=True)
    return device.coupling_around(wires.tolist(), set(pairs))


def _move(program: Program, device: Device, obstacle: str) -> Coupling:
    try:
        graph = device.best_coupling(program.num_qubits)
    except QcxError as error:
        if not device.is_backend:
            raise
        raise QcxError(f"{obstacle}, and they cannot move: {error}") from None
    notify(f"{obstacle}, so they move to {format_labels(graph.layout)}")
    return graph


def _unreadable(program: Program, device: Device, qubits: Iterable[int]) -> list[int]:
    """Return the physical numbers of those of the qubits that the device cannot measure."""
    return sorted(device.unreadable.intersection(program.wires[qubit] for qubit in qubits))


def _measured_qubits(program: Program) -> set[int]:
    return {measurement.qubit for measurement in program.measurements}


def _active_qubits(program: Program) -> set[int]:
    gates = lower_multiplexed(program.gates)
    return {*np.union1d(gates.targets, gates.controls).tolist()} - {NO_CONTROL}

"""Where a circuit goes: the arguments `basis`, `coupling` and `device`, as one value."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qcx.api.circuit import Circuit
from qcx.device.coupling import Coupling, Pair, best_connected_coupling, connecting_coupling
from qcx.device.device import Device
from qcx.errors import QcxError, notify
from qcx.ir.gates import NO_CONTROL
from qcx.ir.table import is_two_qubit
from qcx.readers import is_named_coupling, read_coupling
from qcx.readers.frameworks import listed
from qcx.request import Request


class Site(NamedTuple):
    """A `coupling` argument or a device, or neither."""

    coupling: Any = None
    device: Device | None = None

    def has_graph(self) -> bool:
        return self.coupling is not None or bool(self.device and self.device.edges is not None)

    def is_pinned(self) -> bool:
        return self.has_graph() and not is_named_coupling(self.coupling)

    def edges(self, width: int) -> list[Pair]:
        return self.device.working_edges() if self.device else read_coupling(self.coupling, width)

    def graph(self, width: int, edges: Sequence[Pair] | None = None) -> Coupling | None:
        """The best part of it for so many qubits. A stream of `edges` can be read only once."""
        if self.device:
            self.device.check_room(width)
        if not self.has_graph():
            return None
        return (
            self.device.best(width)
            if self.device
            else best_connected_coupling(edges or self.edges(width), width)
        )

    def marked(self, circuit: Circuit, graph: Coupling) -> Circuit:
        """Return the circuit with the graph's qubits as its layout."""
        labels = self.device.labels_of(graph.layout) if self.device else None
        pinned = circuit.pinned or self.is_pinned()
        circuit = circuit._changed(layout=graph.layout, pinned=pinned, labels=labels)
        self._check_readout(circuit)
        return circuit

    def placed(self, circuit: Circuit) -> tuple[Circuit, Coupling | None, Sequence[int]]:
        """On its own wires if the graph has them all; otherwise where `compile` would put it.

        It is not yet routed. The graph comes with it, and the new number of each qubit.
        """
        wires = circuit.layout or range(circuit.num_qubits)
        if not self.has_graph():
            self._check_readout(circuit)
            return circuit, self.graph(wires[-1] + 1), range(len(wires))
        edges = self.edges(wires[-1] + 1)
        graph, obstacle = (
            connecting_coupling(edges, wires),
            "the graph does not join the circuit's wires",
        )
        if self.device and graph is None and circuit.keeps_wires:
            graph = _around_active_wires(circuit, self.device)
        if graph and (unread := self._unreadable(circuit, _measured(circuit))):
            graph, obstacle = None, f"the device cannot measure the qubits {listed(unread)}"
        # Qubits that only lend a path would change a matrix, which has no wires of its own to keep.
        is_free = self.device is not None and not circuit.keeps_wires and not circuit.layout
        if graph and not is_free and (circuit.keeps_wires or len(graph.layout) == len(wires)):
            numbers = {wire: qubit for qubit, wire in enumerate(graph.layout)}
            places = [numbers[wire] for wire in wires]
        else:
            try:
                graph, places = self.graph(len(wires), edges), list(range(len(wires)))
            except QcxError as error:
                is_stuck = self.device is not None and not is_free
                raise (
                    QcxError(f"{obstacle}, and they cannot move: {error}") if is_stuck else error
                ) from None
            assert graph is not None
            if not is_free:
                notify(f"{obstacle}, so they move to {listed(graph.layout)}")
        circuit = circuit._changed(
            _gates=circuit._lowered().on(places),
            num_qubits=len(graph.layout),
            measurements=tuple(m._replace(qubit=places[m.qubit]) for m in circuit.measurements),
        )
        return self.marked(circuit, graph), graph, places

    def _unreadable(self, circuit: Circuit, qubits: Iterable[int]) -> list[int]:
        """Return the physical numbers of those of the qubits that the device cannot measure."""
        wires = circuit.layout or range(circuit.num_qubits)
        return sorted(self.device.unreadable & {wires[q] for q in qubits}) if self.device else []

    def _check_readout(self, circuit: Circuit) -> None:
        if not (self.device and self.device.unreadable):
            return
        if unread := self._unreadable(circuit, _measured(circuit)):
            raise QcxError(
                f"the device cannot measure the qubits {listed(unread)}, and has no room "
                "elsewhere; leave out their measurements"
            )
        if not circuit.measurements and (unread := self._unreadable(circuit, _active(circuit))):
            notify(f"the circuit uses the qubits {listed(unread)}, which the device cannot measure")


def _measured(circuit: Circuit) -> set[int]:
    return {measurement.qubit for measurement in circuit.measurements}


def _active(circuit: Circuit) -> set[int]:
    gates = circuit._lowered()
    return {*np.union1d(gates.targets, gates.controls).tolist()} - {NO_CONTROL}


def _around_active_wires(circuit: Circuit, device: Device) -> Coupling | None:
    """Return a coupling of the circuit's own wires, of which the idle ones need not work."""
    wires, gates = np.array(circuit.layout or range(circuit.num_qubits)), circuit._lowered()
    if not device.dead.isdisjoint(wires[[*_active(circuit)]].tolist()):
        return None
    paired = gates.take(is_two_qubit(gates.codes))
    pairs = zip(wires[paired.controls].tolist(), wires[paired.targets].tolist(), strict=True)
    return device.around(wires.tolist(), set(pairs))


def site_of(request: Request, coupling: Any, device: Any) -> tuple[Request, Site]:
    """The request gets the device's gates."""
    if device is None:
        return request, Site(coupling)
    if request.basis is not None or coupling is not None:
        other = "basis" if request.basis is not None else "coupling"
        raise QcxError(
            f"device and {other} cannot be combined, since a device has its own gates and "
            f"couplings; leave out {other}, or give basis and coupling in place of device"
        )
    from qcx.readers.devices import read_device

    found = read_device(device)
    return replace(request, basis=found.basis), Site(None, found)

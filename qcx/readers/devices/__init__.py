"""Turning the arguments `basis`, `coupling` and `device` into one `Device`."""

import os
from collections.abc import Callable
from typing import Any

from qcx.device.basis import Basis, parse_basis
from qcx.device.coupling import validate_edges
from qcx.device.device import Device
from qcx.errors import QcxError
from qcx.ir.gates import Gate
from qcx.readers.frameworks import detect_framework

_UNCONSTRAINED = Device()


def resolve_device(
    basis: Any, coupling: Any, device: Any, to_cirq: Callable[[Gate], Any]
) -> Device:
    """Return the one device that a verb's arguments describe.

    `to_cirq` gives a gate as the exporter writes it, which a Cirq device is asked to validate.

    Raises:
        QcxError: The arguments conflict, or one of them is unusable.
    """
    if device is None and basis is None and coupling is None:
        return _UNCONSTRAINED
    if device is None:
        return _with_coupling(None if basis is None else parse_basis(basis), coupling)
    if basis is not None or coupling is not None:
        other = "basis" if basis is not None else "coupling"
        raise QcxError(
            f"device and {other} cannot be combined, since a device has its own gates and "
            f"couplings; leave out {other}, or give basis and coupling in place of device"
        )
    if detect_framework(device) == "cirq" and hasattr(device, "validate_operation"):
        from qcx.readers.devices.from_cirq import read_cirq_device

        return read_cirq_device(device, to_cirq)
    target = getattr(device, "target", device)
    if detect_framework(target) == "qiskit" and hasattr(target, "operation_from_name"):
        from qcx.readers.devices.from_qiskit import read_qiskit_target

        return read_qiskit_target(target)
    raise QcxError(
        f"device must be a Qiskit backend or Target, or a Cirq device, not {str(device)[:40]!r}; "
        "for a vendor's gates by name, use basis"
    )


def _with_coupling(basis: Basis | None, coupling: Any) -> Device:
    if coupling is None or (isinstance(coupling, str) and coupling in ("line", "ring")):
        return Device(basis, shape=coupling)
    if isinstance(coupling, str) and not os.path.exists(coupling):
        raise QcxError(f"unknown coupling {coupling!r}; give line, ring or a file of edges")
    from qcx.readers.graphs.objects import list_coupling_edges

    return Device(basis, validate_edges(list_coupling_edges(coupling)))

"""A Qiskit `Target` as a `Device`: its gates, its working edges, and their error rates."""

from collections import defaultdict
from math import pi, tau
from typing import Any

import numpy as np
from qiskit.circuit.library import get_standard_gate_name_mapping

from qcx.device.basis import Basis
from qcx.device.device import Device, GateProperties
from qcx.errors import QcxError
from qcx.ir.table import CODES, MEASURE, SX, TWO_QUBIT
from qcx.readers.devices.assembly import assemble_device

# Qiskit's name for each gate that a device may have, and ours.
NATIVE_NAMES = {n: n for n in "rx ry rz h x z sx cx cz ecr u u3 p rzz rxx iswap".split()} | {
    "r": "prx"
}

_BROKEN = 0.5  # vendors give a gate that does not work the error 1
_ANGLES_TRIED = np.arange(-512, 513) * tau / 512


def read_qiskit_target(target: Any) -> Device:
    """Return the device that a `Target` describes."""
    codes, basis = _usable_gates(target)
    properties = {
        (code, qubits): GateProperties(getattr(own, "error", None), getattr(own, "duration", None))
        for name, code in (codes | {"measure": MEASURE}).items()
        if name in target
        for qubits, own in target[name].items()
    }
    gates: dict[Any, set[int]] = defaultdict(set)  # by qubits; None stands for all
    for (code, qubits), (error, _) in properties.items():
        if (error or 0) < _BROKEN:
            gates[qubits].add(code)
    if TWO_QUBIT.intersection(codes.values()) and not any(TWO_QUBIT & c for c in gates.values()):
        raise QcxError(
            f"the device gives each of its two-qubit gates an error of {_BROKEN} or more, so none "
            "works; to compile for it all the same, give its basis and coupling in place of device"
        )
    qubits = range(target.num_qubits or 0)
    lists_readout = "measure" in target and MEASURE not in gates[None]
    known = Device(
        basis,
        size=target.num_qubits,
        qubit_order="little",
        properties={key: value for key, value in properties.items() if key[1] is not None},
        unreadable=frozenset(q for q in qubits if lists_readout and MEASURE not in gates[q,]),
    )
    return assemble_device({place: own - {MEASURE} for place, own in gates.items()}, known)


def _usable_gates(target: Any) -> tuple[dict[str, int], Basis]:
    """Return the code of each gate of the target that qcx can use, and limits on angles."""
    standard, codes, limits, steps_as_rx = get_standard_gate_name_mapping(), {}, {}, False
    for name in sorted(NATIVE_NAMES.keys() & set(target.operation_names)):
        operation, code = target.operation_from_name(name), CODES[NATIVE_NAMES[name]]
        if getattr(operation, "base_class", None) is not standard[name].base_class:
            continue
        if not _takes_any_angle(target, name):
            angles = [t for t in _ANGLES_TRIED.tolist() if _takes(target, name, t)]
            if name == "rx" and angles == [pi / 2] and "sx" not in target.operation_names:
                code, steps_as_rx = SX, True
            elif len(angles) > 1:
                limits[code] = angles[0], angles[-1]
            else:
                continue
        codes[name] = code
    return codes, Basis(frozenset(), steps_as_rx, limits=limits)


def _takes_any_angle(target: Any, name: str) -> bool:
    is_fixed = any(
        isinstance(value, float | int) for value in target.operation_from_name(name).params
    )
    # Bounds on angles came with Qiskit 2.2.
    has_bounds = hasattr(target, "gate_has_angle_bounds") and target.gate_has_angle_bounds(name)
    return not is_fixed and not has_bounds


def _takes(target: Any, name: str, angle: float) -> bool:
    values = target.operation_from_name(name).params
    if len(values) != 1 or isinstance(values[0], float | int):
        return len(values) == 1 and abs(values[0] - angle) < 1e-14
    return bool(target.supported_angle_bound(name, [angle]))
